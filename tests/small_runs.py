"""Keywords for runs that are small enough to be quick."""

WITH_BARE = {"backend": "grid:8x8", "distance": 2, "bare": True}
SMALL_MEMORY = {"backend": "grid:5x5", "rounds": 3, "basis": "Z"}
TEN_SHOTS = {"rounds": 1, "shots": 10, "basis": "Z"}
SMALL_SWEEP = {"backend": "grid:5x5", "basis": "Z", "max_shots": 10, "workers": 1}
