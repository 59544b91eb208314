"""A model's spectrum and, for each factor, its weights, its loadings and its path."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peerreg._model import Model
from peerreg._paths import FactorPath, read_paths
from peerreg._summary import FactorSummary, factor_summaries, labels, printable

try:
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError("plot() needs matplotlib, which the extra peerreg[plot] installs") from error

_DEFAULT_FACTORS = 6
_LABEL_LENGTH = 28
_LINEAR_PREDICTORS = 100
_MAIN, _ACCENT, _FAINT = "#1f6fb2", "#d9730d", "#a0a0a0"

# Names are text, whatever "$" and "\" they hold, and whatever the user's rcParams say.
_AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def _shorten(name: str) -> str:
    """Long names often differ only at one end, so keep both."""
    name, half = printable(name), _LABEL_LENGTH // 2
    return name if len(name) <= _LABEL_LENGTH else f"{name[: half - 1]}…{name[-half:]}"


def _whole_ticks(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(nbins=5, integer=True, min_n_ticks=1))


def _draw_spectrum(axes: Axes, values: NDArray[np.float64], rank: int) -> None:
    axes.set_title(f"Singular values of Y; chosen rank {rank}")
    if not values.size:
        axes.text(0.5, 0.5, "None were computed", ha="center", transform=axes.transAxes)
        axes.set_axis_off()
        return
    order = np.arange(1, len(values) + 1)
    axes.plot(order, values, "o-", color=_FAINT, markersize=4)
    axes.plot(order[:rank], values[:rank], "o", color=_MAIN)
    axes.axvline(rank + 0.5, color=_ACCENT, linestyle="--")
    axes.set_xlabel("component")
    axes.set_xlim(0, max(len(values), rank) + 1)
    axes.set_ylim(0, 1.1 * values.max() or 1)
    _whole_ticks(axes)


def _draw_rank_errors(axes: Axes, model: Model, rank: int) -> None:
    ranks = model.numbers("cv_ranks")
    axes.plot(ranks, model.numbers("cv_error").T, color=_FAINT, linewidth=0.6)
    axes.plot(ranks, model.numbers("cv_mean_error"), "o-", color=_MAIN, markersize=4)
    axes.axvline(rank, color=_ACCENT, linestyle="--")
    axes.set(title="Cross-validated error", xlabel="rank")
    _whole_ticks(axes)


def _draw_bars(axes: Axes, names: list[str], values: NDArray[np.float64], slots: int) -> None:
    places = np.arange(len(values))
    axes.barh(places, values, color=[_MAIN if value > 0 else _ACCENT for value in values])
    axes.set_yticks(places, [_shorten(name) for name in names], fontsize=8, **_AS_TEXT)
    axes.set_ylim(slots - 0.4, -0.6)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.locator_params(axis="x", nbins=4)


def _draw_weights(axes: Axes, k: int, factor: FactorSummary, top: int) -> None:
    count = len(factor.predictors)
    slots = max(min(count, top), 4)
    _draw_bars(axes, factor.predictors[:top], factor.scaled_weights[:top], slots)
    shown = f"top {top} of {count:,}" if count > top else f"{count} selected"
    axes.set(title=f"Factor {k + 1} weights ({shown})", xlabel="weight × SD of the predictor")


def _draw_loadings(
    axes: Axes, k: int, loadings: NDArray[np.float64], names: list[str] | None, top: int
) -> None:
    count = len(loadings)
    if count > 2 * top and names is None:
        axes.vlines(np.arange(count), 0, loadings, color=_MAIN, linewidth=0.8)
        axes.axhline(0, color="black", linewidth=0.6)
        axes.set(title=f"Factor {k + 1} loadings", xlabel="response", ylabel="loading")
        _whole_ticks(axes)
        return
    # A few responses keep their order, which may mean something, such as time.
    shown = np.arange(count) if count <= 2 * top else np.argsort(-np.abs(loadings))[:top]
    _draw_bars(axes, labels(names, shown.tolist(), "y"), loadings[shown], max(len(shown), 4))
    note = f" (top {top} of {count:,})" if len(shown) < count else ""
    axes.set(title=f"Factor {k + 1} loadings{note}", xlabel="loading")


def _draw_path(axes: Axes, k: int, path: FactorPath) -> None:
    by_lambda = len(path.lam) > 1 and path.lam[-1] > 0 and (np.diff(path.lam) < 0).all()
    steps = path.lam if by_lambda else path.nonzero
    axes.plot(steps, path.criterion, ".-", color=_MAIN, markersize=4, linewidth=1)
    axes.plot(steps[path.chosen], path.criterion[path.chosen], "o", color=_ACCENT)
    axes.set(title=f"Factor {k + 1} path (chosen: {path.nonzero[path.chosen]:,} predictors)")
    axes.set_ylabel(path.measure, **_AS_TEXT)
    if by_lambda:
        axes.set(xscale="log", xlabel="λ")
        axes.invert_xaxis()
        # On a short log axis the default minor labels run into each other.
        axes.set_xticks(np.geomspace(steps[0], steps[-1], 4))
        axes.xaxis.set_major_formatter("{x:.2g}")
        axes.minorticks_off()
    elif steps.max() > _LINEAR_PREDICTORS:
        # A blend's path ends with a leap to every predictor.
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        axes.set(xlabel="predictors", xlim=(0, 1.5 * steps.max()))
    else:
        axes.set_xlabel("predictors")
        _whole_ticks(axes)


def plot_model(model: Model, top: int, factors: Sequence[int] | None) -> Figure:
    rank = model.integer("rank")
    shown = list(range(min(rank, _DEFAULT_FACTORS)) if factors is None else factors)
    if top < 1:
        raise ValueError(f"top must be at least 1, not {top}")
    if any(k not in range(rank) for k in shown):
        raise ValueError(f"factors count from 0 and must be below the rank, {rank}: got {shown}")

    summaries, loadings = factor_summaries(model), model.numbers("V")
    paths = read_paths(model, with_weights=False)
    n_responses = model.integer("n_responses")
    most_bars = max(
        [n_responses if n_responses <= 2 * top else top]
        + [min(len(summaries[k].predictors), top) for k in shown]
    )
    heights = [2.4] + [max(2.4, 0.9 + 0.14 * most_bars)] * len(shown)
    with plt.rc_context({"axes.titlesize": 10}):
        figure = plt.figure(figsize=(13 if shown else 8, sum(heights)), layout="constrained")
        bands = figure.add_gridspec(len(heights), 1, height_ratios=heights)
        upper = figure.add_subfigure(bands[0])
        cross_validated = bool(model.numbers("cv_ranks").size)
        overview = upper.subplots(1, 1 + cross_validated, squeeze=False)[0]
        _draw_spectrum(overview[0], model.numbers("singular_values"), rank)
        if cross_validated:
            _draw_rank_errors(overview[1], model, rank)
        if shown:
            grid = figure.add_subfigure(bands[1:]).subplots(len(shown), 3, squeeze=False)
            for k, (left, middle, right) in zip(shown, grid, strict=True):
                _draw_weights(left, k, summaries[k], top)
                _draw_loadings(middle, k, loadings[k], model.response_names, top)
                _draw_path(right, k, paths[k])
    if factors is None and rank > len(shown):
        figure.supxlabel(f"{len(shown)} of {rank} factors; pass factors= for others", fontsize=9)
    if "inline" in plt.get_backend():
        # A notebook shows both the open figures and the value of a cell.
        plt.close(figure)
    return figure
