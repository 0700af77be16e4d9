"""Circuit in, raw bits out."""
