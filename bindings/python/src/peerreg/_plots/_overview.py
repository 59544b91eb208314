"""A model on one page: its signals, its factors and how well it should predict."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from peerreg._engine._model import Model
from peerreg._plots._genome import Layout, draw_manhattan, draw_map
from peerreg._plots._style import AS_TEXT, MAIN, finished, shorten, styled_figure, whole_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

_MOST_FACTORS = 8
_MOST_NAMED_RESPONSES = 40
# In inches: the page, the upper panel, a named response, and the titles and labels about them.
_WIDTH, _UPPER, _ROW, _MARGINS = 10, 2.6, 0.15, 2.3
# The map, and the row of panels below it.
_MAP, _STRIP = 4.2, 1.9
_STYLE = {"font.size": 9, "axes.titlesize": 10, "xtick.labelsize": 8, "ytick.labelsize": 8}
_STYLE |= {"axes.spines.top": False, "axes.spines.right": False}


def _title(what: str, shown: int, count: int) -> str:
    return what if shown == count else f"{what} ({shown} of {count})"


def _draw_heat_map(
    axes: "Axes", columns: NDArray[np.float64], labels: list[str], key: str, limit: float = 0
) -> None:
    """The colours run to ±limit, or else to the largest value."""
    largest = np.abs(columns).max()
    limit = limit or largest or 1
    image = axes.imshow(
        columns.T, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto", interpolation="nearest"
    )
    axes.set_xticks(range(len(labels)), labels, rotation=90, **AS_TEXT)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(True)
    ends = "both" if largest > limit else "neither"
    bar = axes.figure.colorbar(
        image, ax=axes, location="top", aspect=25, pad=0.02, fraction=0.05, extend=ends
    )
    bar.ax.locator_params(nbins=4)
    bar.set_label(key, fontsize=8)


def _draw_note(axes: "Axes", note: str) -> None:
    note = textwrap.fill(note, 16)
    axes.text(0.5, 0.5, note, ha="center", va="center", transform=axes.transAxes)
    axes.set_xticks([])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(True)


def _draw_effects(axes: "Axes", content: dict[str, Any], top: int) -> None:
    table, captions = content["signals"], content["captions"]
    count = len(table["name"])
    shown = min(top, count)
    if not shown:
        _draw_note(axes, captions["no_signal"])
        axes.set_xlabel("Signals")
        return
    others = [f" +{size - 1}" if size > 1 else "" for size in table["size"]]
    labels = [f"{i + 1}: {shorten(table['predictor'][i], 18)}{others[i]}" for i in range(shown)]
    effects, clear = np.array(content["effects"][:shown]), np.array(content["clear"][:shown], bool)
    # Between nearly collinear signals an unclear effect can be huge, and would pale all the rest.
    _draw_heat_map(axes, effects, labels, captions["effect"], np.abs(effects[clear]).max(initial=0))
    axes.plot(*np.nonzero(clear), "o", ms=3, mfc="black", mec="white", mew=0.4)
    axes.set_xlabel(_title("Signals", shown, count) + "; dots mark clear effects")


def _draw_loadings(axes: "Axes", content: dict[str, Any]) -> None:
    shares = content["factors"]["share"]
    shown = min(_MOST_FACTORS, len(shares))
    if not shown:
        _draw_note(axes, "The model has no factors")
        axes.set_xlabel("Factors")
        return
    labels = [f"{i + 1}\n{100 * share:.1f}" for i, share in enumerate(shares[:shown])]
    loadings = np.array(content["loadings"][:shown])
    _draw_heat_map(axes, loadings, labels, content["captions"]["loading"])
    axes.tick_params(axis="x", labelrotation=0)
    axes.set_xlabel(_title("Factors", shown, len(shares)) + " and variance explained (%)")


def _draw_scores(axes: "Axes", content: dict[str, Any]) -> None:
    scores = np.array(content["responses"]["expected_score"])
    axes.barh(np.arange(len(scores)), scores, color=MAIN, height=0.7)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.set(xlabel=content["captions"]["score"], xlim=(min(0, max(-1, scores.min())), 1))
    axes.grid(axis="x", color="#e5e5e5")
    axes.set_axisbelow(True)
    axes.tick_params(axis="y", length=0)


def _draw_by_response(figure: "SubFigure", content: dict[str, Any], top: int) -> None:
    responses = content["responses"]["response"]
    widths = [4 if content["effects"] else 2, 4, 3]
    effects, loadings, scores = figure.subplots(1, 3, sharey=True, width_ratios=widths)
    _draw_effects(effects, content, top)
    _draw_loadings(loadings, content)
    _draw_scores(scores, content)
    effects.set_yticks(range(len(responses)), [shorten(name, 36) for name in responses], **AS_TEXT)
    effects.set_ylim(len(responses) - 0.5, -0.5)
    figure.align_xlabels([loadings, scores])


def _draw_in_bulk(figure: "SubFigure", content: dict[str, Any]) -> None:
    """What is left to say of responses that are too many to name."""
    factors, scores = figure.subplots(1, 2)
    shares = content["factors"]["share"]
    shown = min(_MOST_FACTORS, len(shares))
    factors.bar(np.arange(shown) + 1, 100 * np.array(shares[:shown]), color=MAIN)
    factors.set(xlabel=_title("Factors", shown, len(shares)), ylabel="Variance explained (%)")
    whole_ticks(factors, _MOST_FACTORS)
    expected = np.maximum(content["responses"]["expected_score"], -1)
    scores.hist(expected, bins=40, range=(min(0, expected.min()), 1), color=MAIN)
    scores.set(xlabel=content["captions"]["score"], ylabel="Responses")


def plot_manhattan(model: Model, top: int) -> "Figure":
    with styled_figure((_WIDTH, _UPPER), _STYLE) as figure:
        draw_manhattan(figure.subplots(), model, Layout.of(model), top)
    return finished(figure)


def plot_overview(model: Model, top: int) -> "Figure":
    count = len(model.numbers("expected_score"))
    named = count <= _MOST_NAMED_RESPONSES
    content, layout = model.summary_content(effects=named), Layout.of(model)
    mapped = not named and bool(content["findings"]["signal"])
    lower = _MARGINS + _ROW * max(count, 16) if named else _STRIP
    heights = [_UPPER + _MAP * mapped, lower]
    with styled_figure((_WIDTH, sum(heights)), _STYLE) as figure:
        bands = figure.add_gridspec(2, 1, height_ratios=heights)
        above, below = figure.add_subfigure(bands[0]), figure.add_subfigure(bands[1])
        if mapped:
            manhattan, effects = above.subplots(2, 1, height_ratios=[_UPPER, _MAP])
            draw_map(effects, content, layout)
        else:
            manhattan = above.subplots()
        draw_manhattan(manhattan, model, layout, top)
        if named:
            _draw_by_response(below, content, top)
        else:
            _draw_in_bulk(below, content)
    return finished(figure)
