"""Orbits, radar viewing, opportunities, the grid and footprints: builds a problem, measures a plan."""
