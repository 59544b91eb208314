"""The credible sets of a fit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peerreg._model import Model


@dataclass(frozen=True, eq=False)
class Signal:
    """The smallest set of predictors that holds one real effect with probability 0.95.

    Attributes
    ----------
    positions : ndarray
        The predictors' columns in X, the likeliest first.
    predictors : list of str
        Their names, or "x0", "x1", ... where X had none.
    probabilities : ndarray
        Each one's probability of being the predictor with the effect.
    factor : int or None
        The column of `U_` and `V_` that it mostly drives; None if there is none, as at rank 0.
    effect, effect_sd : ndarray
        The change in each response, (q,), for one unit of the first predictor, and its
        standard error.
    log_odds : float
        The log of the odds that the effect exists.
    """

    positions: NDArray[np.int64]
    predictors: list[str]
    probabilities: NDArray[np.float64]
    factor: int | None
    effect: NDArray[np.float64]
    effect_sd: NDArray[np.float64]
    log_odds: float


def read_signals(model: Model) -> list[Signal]:
    ends = np.cumsum(model.numbers("signal_size"))
    positions = np.split(model.numbers("signal_predictors"), ends)
    probabilities = np.split(model.numbers("signal_probabilities"), ends)
    effects, effect_sds = model.numbers("signal_effect"), model.numbers("signal_effect_sd")
    log_odds, names = model.numbers("signal_log_odds"), model.predictor_names
    return [
        Signal(
            positions=positions[i],
            predictors=[names[j] if names else f"x{j}" for j in positions[i]],
            probabilities=probabilities[i],
            factor=int(factor) if factor >= 0 else None,
            effect=effects[i],
            effect_sd=effect_sds[i],
            log_odds=float(log_odds[i]),
        )
        for i, factor in enumerate(model.numbers("signal_factor"))
    ]
