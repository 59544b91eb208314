"""A model's factors by name, as text and as HTML."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

import numpy as np
from numpy.typing import NDArray

from peerreg._model import Model

_HEADINGS = ("predictor", "weight", "weight x SD")
_BLENDED = ("subset", "group", "ridge", "lasso")


@dataclass(frozen=True, eq=False)
class FactorSummary:
    """One factor. Its predictors descend by the size of `scaled_weights`, weight times SD."""

    strength: float
    lam: float
    predictors: list[str]
    positions: NDArray[np.int64]
    weights: NDArray[np.float64]
    scaled_weights: NDArray[np.float64]


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """What `PEER.summary` returns. Print it, show it in a notebook, or read `factors`."""

    factors: list[FactorSummary]
    _heading: list[str]
    _top: int | None

    def _sections(self) -> Iterable[tuple[str, list[tuple[str, str, str]], str]]:
        for k, factor in enumerate(self.factors):
            count = len(factor.predictors)
            title = (
                f"Factor {k + 1}: strength {factor.strength:.4g}, lambda {factor.lam:.3g}, "
                f"{_count(count, 'predictor')}"
            )
            rows = [
                (printable(name), f"{factor.weights[i]:.4g}", f"{factor.scaled_weights[i]:.4g}")
                for i, name in enumerate(factor.predictors[: self._top])
            ]
            yield title, rows, f"and {count - len(rows):,} more" if count > len(rows) else ""

    def __repr__(self) -> str:
        lines = list(self._heading)
        for title, rows, rest in self._sections():
            lines += ["", title]
            if rows:
                width = max(_width(row[0]) for row in (_HEADINGS, *rows))
                lines += [
                    f"  {name}{' ' * (width - _width(name))}  {weight:>11}  {scaled:>11}"
                    for name, weight, scaled in (_HEADINGS, *rows)
                ]
            if rest:
                lines.append(f"  {rest}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        # The two classes keep MathJax, versions 2 and 3, away from a "$" in a name.
        parts = ['<div class="tex2jax_ignore mathjax_ignore">']
        parts.append(f"<p>{'<br>'.join(map(escape, self._heading))}</p>")
        for title, rows, rest in self._sections():
            parts.append(f"<p><strong>{escape(title)}</strong></p>")
            if rows:
                body = "".join(_html_row("td", row) for row in rows)
                head = _html_row("th", _HEADINGS)
                parts.append(f"<table><thead>{head}</thead><tbody>{body}</tbody></table>")
            if rest:
                parts.append(f"<p>{rest}</p>")
        return "\n".join([*parts, "</div>"])


def _html_row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _width(text: str) -> int:
    """The cells that a terminal gives to the text."""
    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)


def printable(text: str) -> str:
    """The text on one line, with control characters spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def labels(names: list[str] | None, positions: Iterable[int], prefix: str) -> list[str]:
    """What to call columns. An empty or repeated name gains its position."""
    if names is None:
        return [f"{prefix}{j}" for j in positions]
    seen: set[str] = set()
    repeated: set[str] = set()
    for name in names:
        (repeated if name in seen else seen).add(name)
    return [
        f"{names[j]} [{j}]".lstrip() if names[j] in repeated or not names[j].strip() else names[j]
        for j in positions
    ]


def factor_summaries(model: Model) -> list[FactorSummary]:
    support, scale = model.numbers("support"), model.numbers("support_scale")
    names = labels(model.predictor_names, support.tolist(), "row " if model.unsupervised else "x")
    factors = []
    for weights, strength, lam in zip(
        model.numbers("support_U"), model.numbers("d"), model.numbers("lambda"), strict=True
    ):
        scaled = weights * scale
        order = np.argsort(-np.abs(scaled), kind="stable")
        order = order[weights[order] != 0]
        factors.append(
            FactorSummary(
                strength=float(strength),
                lam=float(lam),
                predictors=[names[i] for i in order],
                positions=support[order],
                weights=weights[order],
                scaled_weights=scaled[order],
            )
        )
    return factors


def _heading(model: Model) -> list[str]:
    rank = model.integer("rank")
    sizes = [_count(model.integer("n_samples"), "row")]
    sizes.append("no X" if model.unsupervised else _count(model.n_predictors, "predictor"))
    sizes.append(_count(model.integer("n_responses"), "response"))
    state = "converged" if model.items("converged")[0] else "NOT converged"
    lines = [
        f"PEER, {model.items('method')[0]} method: {', '.join(sizes)}",
        f"Rank {rank}, {model.numbers('support').size:,} selected, {state}",
    ]
    if rank == 0:
        lines.append("The model has no factors.")
    if (blend := model.numbers("blend")).size:
        shares = ", ".join(f"{n} {share:.0%}" for n, share in zip(_BLENDED, blend, strict=True))
        lines.append(f"A blend of fits ({shares}): read the size of a weight, not its presence.")
    if controls := model.numbers("controls").tolist():
        lines.append("Controls: " + ", ".join(labels(model.predictor_names, controls, "x")))
    lines += [f"Warning: {message}" for message in model.items("warnings")]
    return list(map(printable, lines))


def summarise(model: Model, top: int | None) -> Summary:
    if top is not None and top < 0:
        raise ValueError(f"top must be at least 0, or None, not {top}")
    return Summary(factor_summaries(model), _heading(model), top)
