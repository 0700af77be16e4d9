"""Decoders turn detection events into predictions, and say how sure they are. They never see a logical outcome."""
