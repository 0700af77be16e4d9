"""Many points, sampled in parallel and resumably, and the curves fitted to them."""
