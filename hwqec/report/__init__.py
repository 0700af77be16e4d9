"""Results and chips as people read them."""
