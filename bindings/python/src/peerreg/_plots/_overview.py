"""A model on one page: its signals, its factors and how well it should predict."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from numpy.typing import NDArray

from peerreg._engine._model import Model
from peerreg._input._labels import as_text
from peerreg._plots._genome import draw_manhattan, draw_map
from peerreg._plots._style import AS_TEXT, MAIN, MOST_NAMED, new_figure, shorten, whole_ticks

_MOST_FACTORS = 8
# In inches: a journal's page, the upper panel, a named response, and the labels about them.
_WIDTH, _UPPER, _ROW, _MARGINS = 7.2, 2.0, 0.12, 2.2
# The map, and the row of panels below it.
_MAP, _STRIP = 4.4, 1.5
_STYLE = {"font.size": 8, "axes.titlesize": 8, "xtick.labelsize": 7, "ytick.labelsize": 7}
_STYLE |= {"axes.spines.top": False, "axes.spines.right": False}


def _title(what: str, shown: int, count: int) -> str:
    return what if shown == count else f"{what} ({shown} of {count})"


def _draw_heat_map(
    axes: Axes, columns: NDArray[np.float64], labels: list[str], key: str, limit: float = 0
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
    bar.set_label(key, fontsize=7)


def _draw_effects(axes: Axes, content: dict[str, Any], top: int) -> None:
    table, captions = content["signals"], content["captions"]
    count = len(table["name"])
    shown = min(top, count)
    others = [f" +{size - 1}" if size > 1 else "" for size in table["size"]]
    labels = [f"{i + 1}: {shorten(table['predictor'][i], 18)}{others[i]}" for i in range(shown)]
    effects, clear = np.array(content["effects"][:shown]), np.array(content["clear"][:shown], bool)
    # Between nearly collinear signals an unclear effect can be huge, and would pale all the rest.
    _draw_heat_map(axes, effects, labels, captions["effect"], np.abs(effects[clear]).max(initial=0))
    axes.plot(*np.nonzero(clear), "o", ms=3, mfc="black", mec="white", mew=0.4)
    axes.set_xlabel(_title("Signals", shown, count) + "\ndots mark clear effects")


def _draw_loadings(axes: Axes, content: dict[str, Any]) -> None:
    shares = content["factors"]["share"]
    shown = min(_MOST_FACTORS, len(shares))
    labels = [f"{i + 1}: {share:.1%}" for i, share in enumerate(shares[:shown])]
    loadings = np.array(content["loadings"][:shown])
    _draw_heat_map(axes, loadings, labels, content["captions"]["loading"])
    axes.set_xlabel(_title("Factors", shown, len(shares)) + "\nand variance explained")


def _scores(content: dict[str, Any]) -> tuple[NDArray[np.float64], str]:
    """What X adds to the covariates, if there are any, and its caption."""
    kind = "gain" if "gain" in content["captions"] else "score"
    return np.array(content["responses"][f"expected_{kind}"]), content["captions"][kind]


def _draw_scores(axes: Axes, content: dict[str, Any]) -> None:
    scores, caption = _scores(content)
    axes.barh(np.arange(len(scores)), scores, color=MAIN, height=0.7)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.set(xlabel=caption, xlim=(min(0, max(-1, scores.min())), 1))
    axes.grid(axis="x", color="#e5e5e5")
    axes.set_axisbelow(True)
    axes.tick_params(axis="y", length=0)


def _draw_by_response(figure: SubFigure, content: dict[str, Any], top: int) -> None:
    responses = content["responses"]["response"]
    painters: list[tuple[float, Callable[..., None]]] = []
    if content["effects"]:
        painters.append((4, partial(_draw_effects, top=top)))
    if content["loadings"]:
        painters.append((3.2, _draw_loadings))
    painters.append((3, _draw_scores))
    widths = [width for width, _ in painters]
    (panels,) = figure.subplots(1, len(widths), sharey=True, squeeze=False, width_ratios=widths)
    for axes, (_, paint) in zip(panels, painters, strict=True):
        paint(axes, content)
    labels = [shorten(name) for name in responses]
    panels[0].set_yticks(range(len(labels)), labels, **AS_TEXT)
    panels[0].set_ylim(len(labels) - 0.5, -0.5)


def _draw_in_bulk(figure: SubFigure, content: dict[str, Any]) -> None:
    """What is left to say of responses that are too many to name."""
    shares = content["factors"]["share"]
    shown = min(_MOST_FACTORS, len(shares))
    (panels,) = figure.subplots(1, 2 if shown else 1, squeeze=False)
    if shown:
        panels[0].bar(np.arange(shown) + 1, 100 * np.array(shares[:shown]), color=MAIN)
        panels[0].set(xlabel=_title("Factors", shown, len(shares)), ylabel="% of variance")
        whole_ticks(panels[0], _MOST_FACTORS)
    scores, caption = _scores(content)
    scores = np.maximum(scores, -1)
    panels[-1].hist(scores, bins=40, range=(min(0, scores.min()), 1), color=MAIN)
    panels[-1].set(xlabel=caption, ylabel="Responses")


def plot_manhattan(model: Model, top: int, region: Any, axes: Axes | None) -> Any:
    parts = None if region is None else list(map(as_text, np.array(region, object).ravel()))
    content = model.summary_content(axes=True, region=parts)
    if axes is not None:
        draw_manhattan(axes, model, content, top, locus=region is not None)
        return axes.figure
    with new_figure((_WIDTH, _UPPER), _STYLE) as figure:
        draw_manhattan(figure.subplots(), model, content, top, locus=region is not None)
    return figure


def plot_overview(model: Model, top: int) -> Figure:
    count = len(model.numbers("expected_score"))
    named = count <= MOST_NAMED
    content = model.summary_content(effects=named, axes=True)
    moves = max(content["findings"]["column"], default=-1) >= 0
    mapped = moves and (not named or "response_axis" in content)
    lower = _MARGINS + _ROW * max(count, 8) if named else _STRIP
    heights = [_UPPER + _MAP * mapped, lower]
    with new_figure((_WIDTH, sum(heights)), _STYLE) as figure:
        bands = figure.add_gridspec(2, 1, height_ratios=heights)
        above, below = figure.add_subfigure(bands[0]), figure.add_subfigure(bands[1])
        if mapped:
            manhattan, effects = above.subplots(2, 1, height_ratios=[_UPPER, _MAP])
            draw_map(effects, content)
        else:
            manhattan = above.subplots()
        draw_manhattan(manhattan, model, content, top)
        if named:
            _draw_by_response(below, content, top)
        else:
            _draw_in_bulk(below, content)
    return figure
