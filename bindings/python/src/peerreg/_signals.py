"""The credible sets of a fit."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peerreg._engine._model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Signal:
    """A credible set: the fewest predictors that hold one real effect with probability 0.95.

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
    responses : ndarray
        The columns of Y that it moves, each with a probability of at least 0.95.
    purity : float
        The least absolute correlation between two of its predictors; NaN in a saved model
        that does not record it.
    """

    positions: NDArray[np.int64]
    predictors: list[str]
    probabilities: NDArray[np.float64]
    factor: int | None
    effect: NDArray[np.float64]
    effect_sd: NDArray[np.float64]
    log_odds: float
    responses: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    purity: float = np.nan

    def __repr__(self) -> str:
        members = list(map("{} ({:.2f})".format, self.predictors, self.probabilities))
        moved = sorted(self.responses, key=lambda j: -abs(self.effect[j]))
        effects = [f"{j} ({self.effect[j]:+.3g} +/- {self.effect_sd[j]:.2g})" for j in moved]
        return (
            f"Signal(log_odds={self.log_odds:.1f}, purity={self.purity:.2f},\n"
            f"  predictors: {_first(members)};\n  responses: {_first(effects) or 'none clearly'})"
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle from an earlier release lacks the fields that were added since.
        self.__dict__.update(vars(Signal(**state)))


def _first(items: list[str], most: int = 3) -> str:
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def read_signals(model: Model) -> list[Signal]:
    ends = np.cumsum(model.numbers("signal_size"))
    positions = np.split(model.numbers("signal_predictors"), ends)
    probabilities = np.split(model.numbers("signal_probabilities"), ends)
    effects, effect_sds = model.numbers("signal_effect"), model.numbers("signal_effect_sd")
    log_odds, names = model.numbers("signal_log_odds"), model.predictor_names
    moved_ends = np.cumsum(model.numbers("signal_response_count"))
    responses = np.split(model.numbers("signal_responses"), moved_ends)
    purity = model.numbers("signal_purity")
    return [
        Signal(
            positions=positions[i],
            predictors=[names[j] if names else f"x{j}" for j in positions[i]],
            probabilities=probabilities[i],
            factor=int(factor) if factor >= 0 else None,
            effect=effects[i],
            effect_sd=effect_sds[i],
            log_odds=float(log_odds[i]),
            responses=responses[i],
            purity=float(purity[i]) or np.nan,
        )
        for i, factor in enumerate(model.numbers("signal_factor"))
    ]
