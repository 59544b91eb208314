"""The figures of a model. Importing any of these modules needs matplotlib."""

try:
    import matplotlib.pyplot  # noqa: F401
except ImportError as error:
    raise ImportError("plot() needs matplotlib, which the extra peerreg[plot] installs") from error
