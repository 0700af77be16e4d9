"""From someone's result and circuit to what a job folder holds."""
