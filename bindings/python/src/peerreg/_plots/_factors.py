"""A model's spectrum and, for each factor, its weights, its loadings and its path."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from peerreg._engine._model import Model
from peerreg._paths import FactorPath, read_paths
from peerreg._plots._style import ACCENT, AS_TEXT, FAINT, MAIN, new_figure, shorten, whole_ticks
from peerreg._summary import FactorSummary, factor_summaries

_DEFAULT_FACTORS = 6
_LINEAR_PREDICTORS = 100


def _draw_spectrum(axes: Axes, values: NDArray[np.float64], rank: int) -> None:
    axes.set_title(f"Singular values of Y; chosen rank {rank}")
    if not values.size:
        axes.text(0.5, 0.5, "None were computed", ha="center", transform=axes.transAxes)
        axes.set_axis_off()
        return
    order = np.arange(1, len(values) + 1)
    axes.plot(order, values, "o-", color=FAINT, markersize=4)
    axes.plot(order[:rank], values[:rank], "o", color=MAIN)
    axes.axvline(rank + 0.5, color=ACCENT, linestyle="--")
    axes.set_xlabel("component")
    axes.set_xlim(0, max(len(values), rank) + 1)
    axes.set_ylim(0, 1.1 * values.max() or 1)
    whole_ticks(axes)


def _draw_rank_errors(axes: Axes, model: Model, rank: int) -> None:
    ranks = model.numbers("cv_ranks")
    axes.plot(ranks, model.numbers("cv_error").T, color=FAINT, linewidth=0.6)
    axes.plot(ranks, model.numbers("cv_mean_error"), "o-", color=MAIN, markersize=4)
    axes.axvline(rank, color=ACCENT, linestyle="--")
    axes.set(title="Cross-validated error", xlabel="rank")
    whole_ticks(axes)


def _draw_bars(axes: Axes, names: list[str], values: NDArray[np.float64], slots: int) -> None:
    places = np.arange(len(values))
    axes.barh(places, values, color=[MAIN if value > 0 else ACCENT for value in values])
    axes.set_yticks(places, [shorten(name) for name in names], fontsize=8, **AS_TEXT)
    axes.set_ylim(slots - 0.4, -0.6)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.locator_params(axis="x", nbins=4)


def _draw_weights(axes: Axes, name: str, factor: FactorSummary, sign: float, top: int) -> None:
    count = len(factor.predictors)
    slots = max(min(count, top), 4)
    _draw_bars(axes, factor.predictors[:top], sign * factor.scaled_weights[:top], slots)
    shown = f"top {top} of {count:,}" if count > top else f"all {count}"
    axes.set(title=f"{name} weights ({shown})", xlabel="weight × SD of the predictor")


def _draw_loadings(
    axes: Axes, name: str, loadings: NDArray[np.float64], responses: list[str], top: int
) -> None:
    """Responses keep their order, which may mean something, such as time."""
    count = len(loadings)
    shown = np.arange(count) if count <= 2 * top else np.sort(np.argsort(-np.abs(loadings))[:top])
    _draw_bars(axes, [responses[j] for j in shown], loadings[shown], max(len(shown), 4))
    note = f" (top {top} of {count:,})" if len(shown) < count else ""
    axes.set_title(f"{name} loadings{note}")


def _draw_path(axes: Axes, name: str, path: FactorPath) -> None:
    by_lambda = len(path.lam) > 1 and path.lam[-1] > 0 and (np.diff(path.lam) < 0).all()
    steps = path.lam if by_lambda else path.nonzero
    axes.plot(steps, path.criterion, ".-", color=MAIN, markersize=4, linewidth=1)
    axes.plot(steps[path.chosen], path.criterion[path.chosen], "o", color=ACCENT)
    axes.set(title=f"{name} path (chosen: {path.nonzero[path.chosen]:,} predictors)")
    axes.set_ylabel(path.measure, **AS_TEXT)
    if by_lambda:
        axes.set(xscale="log", xlabel="λ")
        axes.invert_xaxis()
        # On a short log axis the default minor labels run into each other.
        axes.set_xticks(np.geomspace(steps[0], steps[-1], 4))
        axes.xaxis.set_major_formatter("{x:.2g}")
        axes.minorticks_off()
    elif steps.max() > _LINEAR_PREDICTORS:
        # The path of a blend in some models of format 1 or 2 ends with a leap to every predictor.
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        axes.set(xlabel="predictors", xlim=(0, 1.5 * steps.max()))
    else:
        axes.set_xlabel("predictors")
        whole_ticks(axes)


def plot_factors(model: Model, top: int, factors: Sequence[int] | None) -> Figure:
    rank, content = model.integer("rank"), model.summary_content()
    table, responses = content["factors"], content["responses"]["response"]
    shown = list(table["factor"][:_DEFAULT_FACTORS] if factors is None else factors)
    if any(k not in range(rank) for k in shown):
        raise ValueError(f"factors count from 0 and must be below the rank, {rank}: got {shown}")

    summaries, paths = factor_summaries(model), read_paths(model, with_weights=False)
    n_responses = len(responses)
    most_bars = max(
        [n_responses if n_responses <= 2 * top else top]
        + [min(len(summaries[k].predictors), top) for k in shown]
    )
    heights = [2.4] + [max(2.4, 0.9 + 0.14 * most_bars)] * len(shown)
    with new_figure((13 if shown else 8, sum(heights)), {"axes.titlesize": 10}) as figure:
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
                row = table["factor"].index(k)
                name = table["name"][row]
                _draw_weights(left, name, summaries[k], table["sign"][row], top)
                if row != k:
                    left.set_ylabel(f"column {k} of U_")
                _draw_loadings(middle, name, np.array(content["loadings"][row]), responses, top)
                middle.set_xlabel(content["captions"]["loading"])
                _draw_path(right, name, paths[k])
    if factors is None and rank > len(shown):
        figure.supxlabel(f"{len(shown)} of {rank} factors; pass factors= for others", fontsize=9)
    return figure
