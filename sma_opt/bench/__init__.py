"""The instance generator, and experiments that compare methods."""
