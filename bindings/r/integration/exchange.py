"""Python's side of languages.R: FOLDER N P Q, then `fit OPTIONS` or `predict MODEL...`."""

import json
import sys
import warnings
from pathlib import Path

import numpy as np

import peerreg


def main(folder: str, n: str, p: str, q: str, action: str, *rest: str) -> None:
    x = np.fromfile(Path(folder, "x")).reshape(int(p), int(n)).T
    y = np.fromfile(Path(folder, "y")).reshape(int(q), int(n)).T
    if action == "fit":
        peerreg.PEER(**json.loads(rest[0])).fit(x, y).save(Path(folder, "Python"))
        return
    # R's model has column names, and this array has none.
    warnings.filterwarnings("ignore", ".*feature names")
    for model in rest:
        peerreg.load(model).predict(x).tofile(f"{model}.Python")


if __name__ == "__main__":
    main(*sys.argv[1:])
