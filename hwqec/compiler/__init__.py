"""The compiler turns a user's logical gates into merges of patches, and works out which outcomes are certain."""
