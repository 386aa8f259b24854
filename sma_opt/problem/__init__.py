"""The selection problem as arrays: reach, candidates, profit and side rules. No orbits, no solver."""
