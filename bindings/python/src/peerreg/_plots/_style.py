"""What the plots share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

MAIN, ACCENT, FAINT = "#1f6fb2", "#d9730d", "#a0a0a0"
# The responses whose names fit one panel.
MOST_NAMED = 40

# Names are text, whatever "$" and "\" they hold, and whatever the user's rcParams say.
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def shorten(name: str, most: int = 28) -> str:
    """The name on one line. Long names often differ only at one end, so keep both."""
    name, half = "".join(c if c.isprintable() else repr(c)[1:-1] for c in name), most // 2
    return name if len(name) <= most else f"{name[: half - 1]}…{name[-half:]}"


def whole_ticks(axes: Axes, bins: int = 5) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(nbins=bins, integer=True, min_n_ticks=1))


@contextmanager
def new_figure(size: tuple[float, float], style: Any) -> Iterator[Figure]:
    # The first figure starts a notebook's backend, whose settings the context would undo.
    figure = plt.figure(figsize=size, layout="constrained")
    with plt.rc_context(style):
        yield figure
    if "inline" in plt.get_backend():
        # A notebook shows both the open figures and the value of a cell.
        plt.close(figure)
