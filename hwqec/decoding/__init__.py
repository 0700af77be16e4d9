"""Raw bits to detection events, to predictions, to statistics."""
