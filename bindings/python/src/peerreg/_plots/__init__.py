"""The figures of a model. Importing any of these modules needs matplotlib."""
