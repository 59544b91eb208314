"""An X that stays on Dask workers: serving it to a fit, and applying a model to it."""
