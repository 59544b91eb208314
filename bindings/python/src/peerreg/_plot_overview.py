"""A model on one page: its signals, its factors and how well it should predict."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from peerreg._model import Model
from peerreg._plot_style import (
    ACCENT,
    AS_TEXT,
    FAINT,
    MAIN,
    finished,
    shorten,
    styled_figure,
    whole_ticks,
)
from peerreg._signals import read_signals

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_FACTORS = 8
_MOST_NAMED_RESPONSES = 40
# A smaller probability is less than a pixel high.
_VISIBLE = 0.002
# In inches: the page, the upper panel, a named response, and the titles and labels about them.
_WIDTH, _UPPER, _ROW, _MARGINS = 10, 2.1, 0.15, 2.3


def _draw_inclusion(axes: "Axes", model: Model, top: int) -> None:
    inclusion, signals = model.numbers("inclusion"), read_signals(model)
    visible = np.flatnonzero(inclusion > _VISIBLE)
    axes.vlines(visible, 0, inclusion[visible], color=FAINT, linewidth=0.8)
    axes.plot(visible, inclusion[visible], ".", color=FAINT, markersize=3)
    for signal in signals:
        at = signal.positions
        axes.vlines(at, 0, inclusion[at], color=ACCENT, linewidth=1)
        axes.plot(at, inclusion[at], "o", color=ACCENT, markersize=4)
    leads = [int(signal.positions[0]) for signal in signals[:top]]
    for group in _neighbours(leads, len(inclusion) / 40):
        near = [leads[i] for i in group]
        label = ", ".join(str(i + 1) for i in group)
        place = (float(np.mean(near)), inclusion[near].max())
        axes.annotate(label, place, (0, 4), textcoords="offset points", ha="center", va="bottom")
    margin = max(0.5, len(inclusion) / 100)
    axes.set(xlim=(-margin, len(inclusion) - 1 + margin), ylim=(0, 1.18), yticks=[0, 0.5, 1])
    axes.set(xlabel="Predictor (column of X)", ylabel="Probability")
    marked = "; signals are numbered" if signals else ""
    axes.set_title(f"Probability that a predictor has an effect of its own{marked}", loc="left")
    whole_ticks(axes, 10)


def _neighbours(positions: list[int], gap: float) -> list[list[int]]:
    """The indices of the positions, in runs so close that they must share a label."""
    groups: list[list[int]] = []
    for i in sorted(range(len(positions)), key=positions.__getitem__):
        if groups and positions[i] - positions[groups[-1][-1]] < gap:
            groups[-1].append(i)
        else:
            groups.append([i])
    return groups


def _title(what: str, shown: int, count: int) -> str:
    return what if shown == count else f"{what} ({shown} of {count})"


def _draw_heat_map(axes: "Axes", columns: NDArray[np.float64], labels: list[str], key: str) -> None:
    limit = np.abs(columns).max() or 1
    image = axes.imshow(
        columns.T, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto", interpolation="nearest"
    )
    axes.set_xticks(range(len(labels)), labels, rotation=90, **AS_TEXT)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(True)
    bar = axes.figure.colorbar(image, ax=axes, location="top", aspect=25, pad=0.02, fraction=0.05)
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
    _draw_heat_map(axes, np.array(content["effects"][:shown]), labels, captions["effect"])
    if len(content["responses"]["response"]) <= _MOST_NAMED_RESPONSES:
        axes.plot(
            *np.nonzero(content["clear"][:shown]), "o", ms=3, mfc="black", mec="white", mew=0.4
        )
        axes.set_xlabel(_title("Signals", shown, count) + "; dots mark clear effects")
    else:
        axes.set_xlabel(_title("Signals", shown, count))


def _draw_loadings(axes: "Axes", content: dict[str, Any]) -> None:
    shares = content["factors"]["share"]
    shown = min(_MOST_FACTORS, len(shares))
    if not shown:
        _draw_note(axes, "The model has no factors")
        axes.set_xlabel("Factors")
        return
    labels = [f"{i + 1}: {share:.1%}" for i, share in enumerate(shares[:shown])]
    loadings = np.array(content["loadings"][:shown])
    _draw_heat_map(axes, loadings, labels, content["captions"]["loading"])
    axes.set_xlabel(_title("Factors", shown, len(shares)) + " and variance explained")


def _draw_scores(axes: "Axes", content: dict[str, Any]) -> None:
    scores = np.array(content["responses"]["expected_score"])
    if len(scores) <= _MOST_NAMED_RESPONSES:
        axes.barh(np.arange(len(scores)), scores, color=MAIN, height=0.7)
    else:
        axes.stairs(scores, np.arange(len(scores) + 1) - 0.5, orientation="horizontal", fill=True)
        axes.patches[0].set_color(MAIN)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.set(xlabel=content["captions"]["score"], xlim=(min(0, max(-1, scores.min())), 1))
    axes.grid(axis="x", color="#e5e5e5")
    axes.set_axisbelow(True)
    axes.tick_params(axis="y", length=0)


def plot_overview(model: Model, top: int) -> "Figure":
    content = model.summary_content()
    if reason := content["captions"].get("no_inference"):
        raise ValueError(f'{reason}. plot(which="factors") draws what it has')
    responses = content["responses"]["response"]
    named = range(0, len(responses), -(-len(responses) // _MOST_NAMED_RESPONSES))
    lower = _MARGINS + _ROW * max(len(named), 16)
    style: Any = {"font.size": 9, "axes.titlesize": 10, "xtick.labelsize": 8, "ytick.labelsize": 8}
    style |= {"axes.spines.top": False, "axes.spines.right": False}
    with styled_figure((_WIDTH, _UPPER + lower), style) as figure:
        bands = figure.add_gridspec(2, 1, height_ratios=[_UPPER, lower])
        above, below = figure.add_subfigure(bands[0]), figure.add_subfigure(bands[1])
        _draw_inclusion(above.subplots(), model, top)
        widths = [4 if content["effects"] else 2, 4, 3]
        effects, loadings, scores = below.subplots(1, 3, sharey=True, width_ratios=widths)
        _draw_effects(effects, content, top)
        _draw_loadings(loadings, content)
        _draw_scores(scores, content)
        effects.set_yticks(named, [shorten(responses[j], 36) for j in named], **AS_TEXT)
        effects.set_ylim(len(responses) - 0.5, -0.5)
        below.align_xlabels([effects, loadings])
    return finished(figure)
