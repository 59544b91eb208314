"""The engine's summary of a model, as text, as HTML and as data frames."""

import operator
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from peerreg._engine._model import Model

# The columns of the engine's tables that are not floats.
_TYPES: dict[str, type] = {"local": bool}
_TYPES |= dict.fromkeys(("response", "predictor", "chromosome", "allele"), object)
_TYPES |= dict.fromkeys(("signal", "position", "column", "hidden_factors", "size"), np.int64)

Top = int | Literal["auto"] | None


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
    """What `PEER.summary` returns. Print it, show it in a notebook, or read its tables.

    The tables are pandas data frames, and none of them depends on the units of X and Y.
    """

    _saved: bytes
    _content: dict[str, Any]
    _text: str

    @cached_property
    def factors(self) -> list[FactorSummary]:
        """Every nonzero weight, for each column of `U_`."""
        return factor_summaries(Model.from_bytes(self._saved))

    @cached_property
    def response_table(self) -> Any:
        """A row per response, as in `PEER.responses_` where the model has that."""
        return response_table(self._content)

    @cached_property
    def signal_table(self) -> Any:
        """A row per signal: its likeliest `predictor` and that one's `probability`, its `size`,
        all its `predictors`, and the `responses` that it clearly moves."""
        return _table(self._inferred["signals"], "name")

    @cached_property
    def factor_table(self) -> Any:
        """A row per factor, by the `share` of the variance that it explains: its column in `U_`
        and `V_` (`factor`), the `sign` that it is shown with, and the `responses` it moves most."""
        return _table(self._content["factors"], "name")

    @cached_property
    def effects(self) -> Any:
        """Responses by signals: the change in SDs for one SD of the signal's first predictor."""
        names = self._inferred["signals"]["name"]
        if "_saved" not in vars(self):  # a pickle from an earlier release holds them itself
            return self._by_response(self._content["effects"], names)
        effects = Model.from_bytes(self._saved).numbers("signal_standard_effect")
        return self._by_response(list(effects), names)

    @cached_property
    def loadings(self) -> Any:
        """Responses by factors: the change in SDs for one SD of the factor."""
        return self._by_response(self._content["loadings"], self._content["factors"]["name"])

    @property
    def _inferred(self) -> dict[str, Any]:
        if reason := self._content["captions"].get("no_inference"):
            raise AttributeError(reason)
        return self._content

    def _by_response(self, columns: list[list[float]], names: list[str]) -> Any:
        table = {"response": self._content["responses"]["response"]}
        return _table(table | dict(zip(names, columns, strict=True)), "response")

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        # The two classes keep MathJax, versions 2 and 3, away from a "$" in a name.
        parts = ['<div class="tex2jax_ignore mathjax_ignore">']
        parts.append(f"<p>{_html_lines(self._content['overview'])}</p>")
        for section in self._content["sections"]:
            parts.extend(_html_section(section))
        return "\n".join([*parts, "</div>"])


def long_table(columns: dict[str, list[Any]]) -> Any:
    """The engine's null and "" are missing values."""
    filled: dict[str, NDArray[Any]] = {
        name: np.array([None if one == "" else one for one in values], _TYPES.get(name, float))
        for name, values in columns.items()
    }
    return _table(filled, next(iter(columns))).reset_index()


def response_table(content: dict[str, Any]) -> Any:
    table = long_table(content["responses"]).set_index("response")
    if "n_observed" in table and table["n_observed"].notna().all():
        return table.astype({"n_observed": np.int64})
    return table


def finding_table(content: dict[str, Any]) -> Any:
    table = long_table(content["findings"])
    if not (moved := table["effect"].notna()).all():
        table["column"] = table["column"].astype("Int64").where(moved)
    # The engine gives 0 for a purity that an earlier release did not save.
    return table.assign(purity=table["purity"].where(table["purity"] > 0))


def _table(columns: dict[str, Any], index: str) -> Any:
    try:
        import pandas as pd
    except ImportError as error:
        raise ImportError("the tables of a summary are data frames, and need pandas") from error
    return pd.DataFrame(columns).set_index(index)


def _html_lines(lines: Iterable[str]) -> str:
    return "<br>".join(map(escape, lines))


def _html_section(section: dict[str, Any]) -> Iterator[str]:
    yield f"<p><strong>{escape(section['title'])}</strong><br>{_html_lines(section['lead'])}</p>"
    left = 'style="text-align: left; vertical-align: top"'
    rows = "".join(
        f"<tr><th {left}>{escape(entry['label'])}</th>"
        f"<td {left}>{_html_lines(entry['lines'])}</td></tr>"
        for entry in section["entries"]
    )
    if rows:
        yield f"<table><tbody>{rows}</tbody></table>"
    if section["notes"]:
        yield f"<p>{_html_lines(section['notes'])}</p>"


def labels(names: list[str] | None, positions: Iterable[int], prefix: str) -> list[str]:
    """What to call columns. An empty or repeated name gains its position."""
    if names is None:
        return [f"{prefix}{j}" for j in positions]
    uses = Counter(names)
    return [
        f"{names[j]} [{j}]".lstrip() if uses[names[j]] > 1 or not names[j].strip() else names[j]
        for j in positions
    ]


def factor_summaries(model: Model) -> list[FactorSummary]:
    ends = np.cumsum(model.numbers("ranked_size"))
    positions = model.numbers("ranked_predictors")
    names = labels(model.predictor_names, positions.tolist(), "row " if model.unsupervised else "x")
    weights, scaled = model.numbers("ranked_weights"), model.numbers("ranked_scaled")
    spans = map(slice, [0, *ends[:-1]], ends)
    return [
        FactorSummary(float(d), float(lam), names[own], positions[own], weights[own], scaled[own])
        for own, d, lam in zip(spans, model.numbers("d"), model.numbers("lambda"), strict=True)
    ]


def summarise(model: Model, top: Top) -> Summary:
    if isinstance(top, str) and top != "auto":
        raise ValueError(f'top must be a number, None or "auto", not {top!r}')
    most = None if top == "auto" else sys.maxsize if top is None else operator.index(top)
    return Summary(model.to_bytes(), model.summary_content(top=most), model.summary_text(top=most))
