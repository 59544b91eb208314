"""Fit adelie's cross-validated group lasso to the arrays in a folder, and print the seconds taken.

It runs in an environment of its own, as adelie needs an older NumPy than the project does.
"""

import sys
import time
from pathlib import Path

import adelie
import numpy as np


def main(folder: Path, folds: int, lambdas: int) -> None:
    X, Y, new = (np.load(folder / f"{name}.npy") for name in ("X", "Y", "new"))
    X = np.asfortranarray(X)
    start = time.perf_counter()
    responses = adelie.glm.multigaussian(np.ascontiguousarray(Y))
    quiet = {"progress_bar": False, "min_ratio": 0.01}
    validated = adelie.cv.cv_grpnet(
        X, responses, n_folds=folds, lmda_path_size=lambdas, seed=0, **quiet
    )
    path = validated.lmdas[: validated.best_idx + 1]
    state = adelie.grpnet(X, responses, lmda_path=path, early_exit=False, **quiet)
    coef = state.betas[-1].toarray().reshape(X.shape[1], Y.shape[1])
    print(time.perf_counter() - start)
    np.save(folder / "predicted.npy", new @ coef + state.intercepts[-1])


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
