"""Plan how a fleet of SAR satellites images a large area."""
