"""Plots along the predictors: a Manhattan plot by block, and a map of the responses that move."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from peerreg._engine._model import Model
from peerreg._plots._style import ACCENT, AS_TEXT, FAINT, MAIN, shorten, whole_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVEL = 0.05
# On a linear scale, a peak this many times the threshold would flatten all that is near the latter.
_TOWERING = 10
_MOST_NAMED_BLOCKS = 30
# More points than this are drawn as an image inside a vector file.
_MOST_SHAPES = 5000


@dataclass(frozen=True)
class Layout:
    """Each predictor's place on the axis and its block, with the blocks one after another."""

    places: NDArray[np.int64]
    blocks: NDArray[np.int64]
    names: list[str]
    title: str

    @classmethod
    def of(cls, model: Model) -> "Layout":
        labels = model.items("blocks")
        names = list(dict.fromkeys(labels))
        number = {name: i for i, name in enumerate(names)}
        count = len(model.numbers("inclusion"))
        blocks = np.array([number[label] for label in labels] or [0] * count, np.int64)
        title = "Chromosome" if model.items("alleles") else "Predictors, by block"
        return cls(np.argsort(np.argsort(blocks, kind="stable")), blocks, names, title)

    def label(self, axes: "Axes") -> None:
        margin = max(0.5, len(self.places) / 100)
        axes.set_xlim(-margin, len(self.places) - 1 + margin)
        if not self.names:
            axes.set_xlabel("Predictor (column of X)")
            whole_ticks(axes, 10)
            return
        sizes = np.bincount(self.blocks)
        middles, step = np.cumsum(sizes) - (sizes + 1) / 2, -(-len(sizes) // _MOST_NAMED_BLOCKS)
        names = [shorten(name, 8) for name in self.names[::step]]
        axes.set_xticks(middles[::step], names, **AS_TEXT)
        axes.set_xlabel(self.title)


def draw_manhattan(axes: "Axes", model: Model, layout: Layout, top: int) -> None:
    """The p-values; or the inclusion probabilities, for a model that has none."""
    if model.why_no_p_values:
        heights, least_top = model.numbers("inclusion"), 1.0
        axes.set_ylabel("Posterior inclusion probability")
    else:
        heights = -np.nan_to_num(model.numbers("log10_p_values"))
        least_top = -np.log10(_LEVEL / len(heights))
        axes.axhline(least_top, color="black", linewidth=0.6, linestyle="--", label="Bonferroni 5%")
        axes.set_ylabel("\N{MINUS SIGN}log\N{SUBSCRIPT ONE}\N{SUBSCRIPT ZERO} p")
    dots: dict[str, Any] = {"markersize": 3, "rasterized": len(heights) > _MOST_SHAPES}
    for parity, colour in enumerate((MAIN, FAINT)):
        shown = layout.blocks % 2 == parity
        axes.plot(layout.places[shown], heights[shown], ".", color=colour, **dots)
    sizes = model.numbers("signal_size")
    leads = model.numbers("signal_predictors")[np.cumsum(sizes) - sizes]
    if len(leads):
        key = "Likeliest predictor of a signal"
        axes.plot(
            layout.places[leads], heights[leads], "o", color=ACCENT, markersize=3.5, label=key
        )
    _number(axes, layout.places[leads[:top]], heights[leads[:top]], len(heights) / 25)
    if heights.max() > _TOWERING * least_top:
        axes.set_yscale("function", functions=(lambda y: np.sqrt(np.maximum(y, 0)), np.square))
        ceiling = 1.18**2 * heights.max()
        axes.set_yticks(_root_ticks(ceiling))
        axes.set_ylabel(f"{axes.get_ylabel()} (square-root scale)")
        axes.set_ylim(0, ceiling)
    else:
        axes.set_ylim(0, 1.18 * max(least_top, heights.max()))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)
    numbered = ""
    if len(leads):
        numbered = f"; the first {top} of {len(leads):,}" if len(leads) > top else ";"
        numbered += " signals are numbered"
    axes.set_title(f"Association with any response{numbered}", loc="left")
    layout.label(axes)


def _root_ticks(top: float) -> list[float]:
    """0, then as many of 1, 2, 5, 10, ... as have room on a square-root scale."""
    steps = np.outer(10.0 ** np.arange(np.log10(top) + 1), [1, 2, 5]).ravel()
    return [0, *steps[(steps > top / 50) & (steps < top)]]


def _number(
    axes: "Axes", places: NDArray[np.int64], heights: NDArray[np.float64], gap: float
) -> None:
    """Number the points from 1. Those within the gap of each other share a label."""
    runs: list[list[int]] = []
    for i in np.argsort(places, kind="stable").tolist():
        if runs and places[i] - places[runs[-1][-1]] < gap:
            runs[-1].append(i)
        else:
            runs.append([i])
    for run in runs:
        label = ", ".join(str(i + 1) for i in sorted(run))
        place = (float(places[run].mean()), heights[run].max())
        axes.annotate(label, place, (0, 4), textcoords="offset points", ha="center", va="bottom")


def draw_map(axes: "Axes", content: dict[str, Any], layout: Layout) -> None:
    """A dot for each signal and response. Local effects form a diagonal, and hotspots columns."""
    findings = content["findings"]
    places = layout.places[np.array(findings["position"], np.int64)]
    effects = np.array(findings["standardised"])
    responses, response_of = np.unique(np.array(findings["column"], np.int64), return_inverse=True)
    by_size = np.lexsort((-np.abs(effects), response_of))
    largest = by_size[np.unique(response_of[by_size], return_index=True)[1]]
    rows = np.argsort(np.argsort(places[largest], kind="stable"))[response_of] + 1
    size = np.clip(60 / np.sqrt(max(1, len(responses))), 2, 6)
    for shown, colour, key in ((effects >= 0, ACCENT, "Raises"), (effects < 0, MAIN, "Lowers")):
        axes.plot(places[shown], rows[shown], ".", color=colour, markersize=size, label=key)
    for edge in np.cumsum(np.bincount(layout.blocks))[:-1][: 4 * _MOST_NAMED_BLOCKS]:
        axes.axvline(edge - 0.5, color="#e5e5e5", linewidth=0.6, zorder=0)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)
    count = len(content["responses"]["response"])
    axes.set_title(f"The {len(responses):,} of {count:,} responses that a signal moves", loc="left")
    axes.set_ylabel("Response, in order of its largest effect's place")
    axes.set_ylim(0, 1.02 * len(responses) + 1)
    axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    layout.label(axes)
