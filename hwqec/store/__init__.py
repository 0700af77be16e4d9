"""The job folder, and readers for other people's files."""
