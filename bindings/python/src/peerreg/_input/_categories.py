"""Columns of labels as numbers: 0 and 1 for a binary response, and indicators for a covariate."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import nanoarrow as na
import numpy as np
from numpy.typing import NDArray

from peerreg._engine._data import Data, Rows
from peerreg._input import _arrow, _columns, _frames, _labels, _matrices
from peerreg._input._convertible import is_arrow, is_instance, is_pandas

_SHOWN_LEVELS = 5
_EXTENSIONS = "pandas.api.extensions"


@dataclass(frozen=True)
class _Column:
    # What messages call it.
    what: str
    # A Series or a vector.
    values: Any
    # The categories of a categorical column, in their order.
    declared: list[str] | None = None

    @property
    def has_labels(self) -> bool:
        kind = self.values.dtype.kind
        is_text = kind in "OSUT" and any(isinstance(value, str | bytes) for value in self.values)
        return is_text or self.declared is not None

    def labels(self) -> list[str | None]:
        return _columns.as_labels(self.values.tolist())

    def levels(self) -> list[str]:
        """The labels that occur, in their declared or else their alphabetical order."""
        seen = {label for label in self.labels() if label is not None}
        return sorted(seen) if self.declared is None else [d for d in self.declared if d in seen]

    def indicators(self, known: Sequence[str], wanted: Sequence[str]) -> list[NDArray[np.float64]]:
        """For each wanted level, 1 where the label is that and 0 elsewhere; NaN for no label."""
        code: dict[str | None, int] = {None: -1} | {level: i for i, level in enumerate(known)}
        try:
            codes = np.array([code[label] for label in self.labels()])
        except KeyError as error:
            raise ValueError(
                f"{self.what} has the label {error.args[0]!r}, which the fit did not see"
            ) from None
        return [np.where(codes < 0, np.nan, codes == code.get(level, -2)) for level in wanted]

    def as_arrow(self, *, nan_is_null: bool) -> Any:
        if is_pandas(self.values):
            return _frames.column(self.what, self.values, nan_is_null=nan_is_null)
        return _columns.column(self.what, self.values, None, nan_is_null=nan_is_null)


@dataclass(frozen=True)
class _Table:
    """A container that may hold labels, column by column."""

    argument: str
    columns: list[_Column]
    names: list[str] | None
    rows: Rows | None
    is_vector: bool

    def with_columns(self, arrays: list[Any], names: list[str] | None) -> Data:
        data = _arrow.table(self.argument, arrays)
        data.rows, data.is_vector = self.rows, self.is_vector
        data.set_names(names)
        return data


def _of_pandas(series: Any) -> tuple[Any, list[str] | None]:
    categories = getattr(series.dtype, "categories", None)
    return series, None if categories is None else list(map(_labels.as_text, categories))


def _of_arrow(column: Any) -> tuple[Any, list[str] | None]:
    values = np.fromiter(column.iter_py(), object, len(column))
    if column.schema.type != na.Type.DICTIONARY:
        return values, None
    dictionaries = (na.Array(chunk.dictionary) for chunk in na.c_array_stream(column))
    levels = (_labels.as_text(level) for one in dictionaries for level in one.iter_py())
    # Unless it is marked as ordered, a dictionary lists its labels as they first occur.
    is_ordered = column.schema.dictionary_ordered
    return values, list(dict.fromkeys(levels)) if is_ordered else sorted(set(levels))


def _split(argument: str, value: Any) -> _Table | None:
    """None for what can hold only numbers, or is no table."""
    inner = _matrices.computed(argument, value)
    values, rows = inner.values, inner.rows
    if is_instance(values, "pyarrow", "Table", "RecordBatch") and values.schema.pandas_metadata:
        values = values.to_pandas()
    if is_instance(values, "pandas", "Index") or is_instance(values, _EXTENSIONS, "ExtensionArray"):
        values = sys.modules["pandas"].Series(values)
    if is_pandas(values):
        _matrices.check_shape(argument, values.shape)
        is_vector, frame = values.ndim == 1, values.to_frame() if values.ndim == 1 else values
        names, rows = _labels.column_names(frame.columns), rows or Rows(frame.index)
        parts = [_of_pandas(series) for _, series in frame.items()]
    elif is_arrow(values):
        whole = na.Array(values)
        is_vector = whole.schema.type != na.Type.STRUCT
        arrays = [whole] if is_vector else list(whole.iter_children())
        names = [array.schema.name or "" for array in arrays]
        names, parts = names if any(names) else None, list(map(_of_arrow, arrays))
    elif isinstance(values, list | tuple | np.ndarray):
        array = _matrices.as_numpy(argument, values)
        _matrices.check_shape(argument, array.shape)
        if array.dtype.kind not in "OSUT":
            return None
        if np.ma.is_masked(array):
            array = np.where(array.mask, np.array(None), array.data)
        is_vector, names = array.ndim == 1, None
        parts = [(column, None) for column in np.asarray(array).reshape(len(array), -1).T]
    else:
        return None
    columns = [
        _Column(_columns.describe(argument, names, j), *part) for j, part in enumerate(parts)
    ]
    return _Table(argument, columns, names, rows, is_vector)


def _listed(levels: list[str]) -> str:
    more = ", ..." if len(levels) > _SHOWN_LEVELS else ""
    return ", ".join(map(repr, levels[:_SHOWN_LEVELS])) + more


def _two_levels(column: _Column) -> list[str]:
    levels = column.declared if len(column.declared or ()) == 2 else column.levels()
    if levels is None or len(levels) != 2:
        found = column.levels()
        raise ValueError(
            f"{column.what} is binomial, so it needs two labels, but it has {len(found)}: "
            f"{_listed(found)}. Mark a missing response with None or NaN"
        )
    return levels


def responses(
    value: Any, family: Any, fitted: list[list[str]] | None = None
) -> tuple[Data, list[list[str]] | None]:
    """Y, and for each response the two labels that became 0 and 1, if there are any.

    `fitted` is None for a fit, and otherwise that fit's labels.
    """
    families = np.atleast_1d(family).tolist()
    if "binomial" not in families:
        return _matrices.responses(value), None
    value = _matrices.computed("Y", _arrow.replayable(value)) if value is not None else None
    table = _split("Y", value)
    if table is None or not any(column.has_labels for column in table.columns):
        return _matrices.responses(value), None
    arrays, levels = [], []
    for j, column in enumerate(table.columns):
        pair = fitted[j] if fitted and j < len(fitted) else []
        is_binomial = families[j % len(families)] == "binomial"
        if column.has_labels and is_binomial and (fitted is None or pair):
            pair = pair or _two_levels(column)
            (is_second,) = column.indicators(pair, pair[1:])
            arrays.append(_arrow.numbers(is_second, nan_is_null=True))
        else:
            arrays.append(column.as_arrow(nan_is_null=True))
        levels.append(pair)
    return table.with_columns(arrays, table.names), levels


def _is_number(label: str) -> bool:
    try:
        float(label)
    except ValueError:
        return False
    return True


def _check_categories(column: _Column, levels: list[str]) -> None:
    """Text need not be categories: one word among numbers makes text of a whole column."""
    if not levels:
        raise ValueError(f"{column.what} has no label in any row")
    if column.declared is not None:
        return
    words = [level for level in levels if not _is_number(level)]
    if 0 < len(words) < len(levels):
        raise TypeError(
            f"{column.what} mixes numbers with text such as {words[0]!r}. If that marks a missing "
            'value, read it as one; if all are categories, use astype("category")'
        )
    if 2 * len(levels) > len(column.values):
        raise TypeError(
            f"{column.what} is text with {len(levels)} different values in {len(column.values)} "
            f"rows, such as {_listed(levels)}. If they are IDs, make them the index; if they are "
            'numbers, convert them; if they are categories, use astype("category")'
        )


# An indicator is named "sex[male vs female]", or "sex[male]" where there is no reference level. So
# a model's names alone say how to code new rows, also after it has been saved.
def _shown(level: str) -> str:
    return repr(level) if " vs " in level else level


def _new_indicators(name: str, column: _Column, *, keep_all: bool) -> dict[str, Any]:
    levels = column.levels()
    _check_categories(column, levels)
    keep_all = keep_all or len(levels) == 1
    wanted, ending = (levels, "]") if keep_all else (levels[1:], f" vs {_shown(levels[0])}]")
    names = [f"{name}[{_shown(level)}{ending}" for level in wanted]
    return dict(zip(names, column.indicators(levels, wanted), strict=True))


def _fitted_indicators(name: str, column: _Column, fitted: list[str]) -> dict[str, Any]:
    def level_of(indicator: str, levels: list[str]) -> str:
        def is_named(level: str) -> bool:
            start = f"{name}[{_shown(level)}"
            return indicator == f"{start}]" or indicator.startswith(f"{start} vs ")

        # A level that no new row has gives a column of zeros.
        return next(filter(is_named, levels), indicator)

    levels = column.levels()
    wanted = [level_of(indicator, levels) for indicator in fitted]
    known = [one for one in levels if one in wanted or fitted[0].endswith(f" vs {_shown(one)}]")]
    return dict(zip(fitted, column.indicators(known, wanted), strict=True))


def covariates(value: Any, fitted: list[str] | None = None, *, intercept: bool = True) -> Data:
    """The covariates, with indicators in place of each column of labels.

    `fitted` is None for a fit, and otherwise the names of that fit's covariates. The first level
    is the reference; without an intercept, the first column of labels keeps all its levels.
    """
    value = _matrices.computed("covariates", _arrow.replayable(value))
    table = _split("covariates", value)
    arrays: list[Any] = []
    names: list[str] = []
    is_coded = False
    for j, column in enumerate(table.columns if table else ()):
        name = table.names[j] if table and table.names else f"c{j}"
        known = [one for one in fitted or () if one.startswith(f"{name}[")]
        if fitted is None and column.has_labels:
            coded = _new_indicators(name, column, keep_all=not (intercept or is_coded))
        elif fitted and known and name not in fitted:
            coded = _fitted_indicators(name, column, known)
        else:
            arrays.append(column.as_arrow(nan_is_null=False))
            names.append(name)
            continue
        arrays.extend(map(_arrow.numbers, coded.values()))
        names.extend(coded)
        is_coded = True
    if table is None or not is_coded:
        return _matrices.matrix("covariates", value, allow_vector=True)
    return table.with_columns(arrays, names)
