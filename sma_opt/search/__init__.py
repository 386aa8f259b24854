"""Compiled moves, VNTS, and the paper's rival heuristics."""
