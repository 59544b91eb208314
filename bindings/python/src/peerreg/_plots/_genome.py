"""Plots along the predictors: a Manhattan plot, and a map of the responses that move."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from numpy.typing import NDArray

from peerreg._engine._model import Model
from peerreg._plots._style import ACCENT, AS_TEXT, FAINT, MAIN, MOST_NAMED, shorten

_LEVEL = 0.05
# On a linear scale, a peak this many times the threshold would flatten all that is near the latter.
_TOWERING = 10
# More points than this are drawn as an image inside a vector file.
_MOST_SHAPES = 5000
_SET_COLOURS = (ACCENT, MAIN, "#009e73", "#cc79a7", "#000000", "#56b4e9")
_ABOVE: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "frameon": False}
_ABOVE |= {"borderpad": 0, "ncols": 3, "columnspacing": 1, "handletextpad": 0.3, "fontsize": 7}


def _inches(axes: Axes) -> NDArray[np.float64]:
    return np.asarray(np.divide(axes.bbox.size, axes.figure.dpi))


def _label(axis: Axis, layout: dict[str, Any], characters: float) -> None:
    """One of the engine's axes, with those of its names that fit a length in characters."""
    edges = np.array(layout["edges"])
    axis.set_label_text(layout["title"], **AS_TEXT)
    ticks, free = {}, -np.inf
    for name, middle in zip(layout["names"], (edges[:-1] + edges[1:]) / 2, strict=False):
        half = (len(shorten(name, 8)) + 1) / 2 * np.ptp(edges) / characters
        if middle - half >= free:
            ticks[middle], free = shorten(name, 8), middle + half
    if ticks:
        axis.set_ticks(list(ticks), list(ticks.values()), **AS_TEXT)


def _label_predictors(axes: Axes, layout: dict[str, Any]) -> None:
    per_inch = 13
    axes.set_xlim(layout["edges"][0], layout["edges"][-1])
    axes.locator_params(axis="x", integer=np.ptp(layout["edges"]) >= 2, steps=[1, 2, 5, 10])
    _label(axes.xaxis, layout, per_inch * _inches(axes)[0])


def draw_manhattan(
    axes: Axes, model: Model, content: dict[str, Any], top: int, *, locus: bool = False
) -> None:
    """The p-values; or the inclusion probabilities, for a model that has none."""
    layout = content["predictor_axis"]
    places = np.array(layout["places"], float)
    if model.why_no("log10_p_values"):
        heights, least_top = model.numbers("inclusion"), 1.0
        axes.set_ylabel("Inclusion probability")
    else:
        heights = -np.nan_to_num(model.numbers("log10_p_values"))
        least_top = -np.log10(_LEVEL / len(heights))
        axes.axhline(least_top, color="black", linewidth=0.6, linestyle="--", label="Bonferroni 5%")
        axes.set_ylabel("\N{MINUS SIGN}log\N{SUBSCRIPT ONE}\N{SUBSCRIPT ZERO} p")
    drawn = ~np.isnan(places)
    dots: dict[str, Any] = {"markersize": 2.5, "rasterized": drawn.sum() > _MOST_SHAPES}
    odd = np.searchsorted(layout["edges"], places) % 2 == 1
    for shown, colour in ((drawn & odd, FAINT if locus else MAIN), (drawn & ~odd, FAINT)):
        axes.plot(places[shown], heights[shown], ".", color=colour, **dots)

    members = np.array(content["sets"]["position"], np.int64)
    signals = np.array(content["sets"]["signal"], np.int64)[drawn[members]]
    members = members[drawn[members]]
    numbers, first = np.unique(signals, return_index=True)
    leads = members[first]

    def mark(at: NDArray[np.int64], colour: str, key: str, zorder: float = 2) -> None:
        if len(at):
            axes.plot(places[at], heights[at], "o", c=colour, ms=3, label=key, zorder=zorder)

    if locus:
        named = numbers[: min(top, len(_SET_COLOURS))]
        for number, colour in zip(named, _SET_COLOURS, strict=False):
            mark(members[signals == number], colour, f"Signal {number}")
        mark(members[~np.isin(signals, named)], "#555555", "Other sets", zorder=1.9)
    else:
        _number(axes, places[leads[:top]], heights[leads[:top]], numbers, layout["edges"])
        numbered = f" ({top} of {len(leads):,} numbered)" if len(leads) > top else ""
        mark(leads, ACCENT, f"Signals{numbered}")

    peak = max(least_top, heights[drawn].max())
    axes.set_ylim(0, 1.18 * peak)
    if peak > _TOWERING * least_top:
        axes.set_yscale("function", functions=(lambda y: np.sqrt(np.maximum(y, 0)), np.square))
        axes.set_yticks(_root_ticks(1.18**2 * peak))
        axes.set_ylabel(f"{axes.get_ylabel()}\n(square-root scale)")
        axes.set_ylim(0, 1.18**2 * peak)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(**_ABOVE)
    _label_predictors(axes, layout)


def _root_ticks(top: float) -> list[float]:
    """0, then as many of 1, 2, 5, 10, ... as have room on a square-root scale."""
    steps = np.outer(10.0 ** np.arange(np.log10(top) + 1), [1, 2, 5]).ravel()
    return [0, *steps[(steps > top / 50) & (steps < top)]]


def _number(axes: Axes, places: Any, heights: Any, numbers: Any, edges: list[float]) -> None:
    """Points within half an inch of each other share a label, which has room for three numbers."""
    gap = (edges[-1] - edges[0]) / _inches(axes)[0] / 2
    order = np.argsort(places)
    runs = np.split(order, np.flatnonzero(np.diff(places[order]) >= gap) + 1)
    for run in filter(len, runs):
        label = ",".join(map(str, np.sort(numbers[run])[:3])) + "…" * (len(run) > 3)
        room = gap * len(label) / 18
        middle = np.clip(places[run].mean(), edges[0] + room, edges[-1] - room)
        place = (middle, heights[run].max())
        axes.annotate(label, place, (0, 3), textcoords="offset points", ha="center", fontsize=7)


def draw_map(axes: Axes, content: dict[str, Any]) -> None:
    """A dot for each signal and response. Local effects form a diagonal, and hotspots columns."""
    findings, layout = content["findings"], content["predictor_axis"]
    moved = np.array(findings["column"]) >= 0
    columns, names = np.array(findings["column"])[moved], content["responses"]["response"]
    places = np.array(layout["places"], float)[findings["position"]][moved]
    effects = np.array(findings["standardised"], float)[moved]
    responses, ranks = np.unique(columns, return_inverse=True)
    genes = content.get("response_axis")
    rows = np.array(genes["places"], float)[columns] if genes else ranks + 1
    size = np.clip(60 / np.sqrt(len(responses)), 2, 6)
    for shown, colour, key in ((effects >= 0, ACCENT, "Raises"), (effects < 0, MAIN, "Lowers")):
        axes.plot(places[shown], rows[shown], ".", color=colour, markersize=size, label=key)
    grid: dict[str, Any] = {"color": "#e5e5e5", "linewidth": 0.6, "zorder": 0}
    axes.vlines(layout["edges"][1:-1], 0, 1, transform=axes.get_xaxis_transform(), **grid)
    if genes:
        axes.hlines(genes["edges"][1:-1], 0, 1, transform=axes.get_yaxis_transform(), **grid)
        axes.set_ylim(genes["edges"][0], genes["edges"][-1])
        _label(axes.yaxis, genes, 20 * _inches(axes)[1])
    else:
        named = np.arange(0, len(responses), -(-len(responses) // MOST_NAMED))
        labels = [shorten(names[j], 24) for j in responses[named]]
        axes.set_yticks(named + 1, labels, fontsize=6, **AS_TEXT)
        axes.set_ylim(len(responses) + 1, 0)
    axes.legend(**_ABOVE)
    axes.set_title(f"The {len(responses):,} of {len(names):,} responses that move", loc="left")
    _label_predictors(axes, layout)
