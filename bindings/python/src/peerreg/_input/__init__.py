"""Whatever a caller passes, turned into the engine's data and options."""
