"""A job's life at IBM: priced, sent exactly once, followed and collected."""
