"""The candidates that each factor's weights were chosen from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peerreg._engine._model import Model


@dataclass(frozen=True, eq=False)
class FactorPath:
    """One factor's path. `lam`, `criterion` and `nonzero` hold one entry per step.

    Attributes
    ----------
    measure : str
        What `criterion` is, such as "GIC".
    chosen : int
        The step that the model uses.
    support, weights : ndarray or None
        With `keep_path`, `weights[step, i]` is the weight of predictor `support[i]`.
    """

    measure: str
    lam: NDArray[np.float64]
    criterion: NDArray[np.float64]
    nonzero: NDArray[np.int64]
    chosen: int
    support: NDArray[np.int64] | None
    weights: NDArray[np.float64] | None


def read_paths(model: Model, *, with_weights: bool) -> list[FactorPath]:
    chosen = model.numbers("path_chosen")
    return [
        FactorPath(
            measure=measure,
            lam=model.numbers(f"path_lambda/{k}"),
            criterion=model.numbers(f"path_criterion/{k}"),
            nonzero=model.numbers(f"path_nonzero/{k}"),
            chosen=int(chosen[k]),
            support=model.numbers(f"path_support/{k}") if with_weights else None,
            weights=model.numbers(f"path_weights/{k}") if with_weights else None,
        )
        for k, measure in enumerate(model.items("path_measure"))
    ]
