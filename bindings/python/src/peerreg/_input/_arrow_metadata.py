"""What Python needs from an Arrow table's metadata: the names and row labels of a pandas frame.

The engine reads the same metadata for the values, and leaves out the columns of the index.
"""

import json
import sys
from typing import Any

from peerreg._engine._data import Data, Rows


def _pandas_metadata(schema: Any) -> dict[str, Any]:
    text = dict((schema.metadata or {}).items()).get(b"pandas", b"{}")
    try:
        described = json.loads(text)
    except ValueError:
        return {}
    return described if isinstance(described, dict) else {}


def _row_labels(table: Any, levels: list[Any]) -> Any:
    """The index of the frame, from a table that can be read twice."""
    pandas, pyarrow = sys.modules.get("pandas"), sys.modules.get("pyarrow")
    if not (pandas and pyarrow and isinstance(table, pyarrow.Table | pyarrow.RecordBatch)):
        return None
    match levels:
        case [{"start": start, "stop": stop, "step": step}]:
            # A slice of the table keeps the range of the whole, and so has lost its labels.
            index = pandas.RangeIndex(start, stop, step)
            return index if len(index) == len(table) else None
        case [str(), *_] if all(table.column_names.count(level) == 1 for level in levels):
            return table.select(levels).to_pandas().index
    return None


def describe_table(data: Data, schema: Any, table: Any) -> None:
    """Give data the columns, names and row labels that the table's frame would have had."""
    described = _pandas_metadata(schema)
    levels = list(described.get("index_columns") or [])
    columns = [child for child in schema.children if child.name not in levels]
    names = [child.name or "" for child in columns]
    data.n_columns = len(columns)
    if (labels := _row_labels(table, levels)) is not None:
        data.rows = Rows(labels, "{0}.to_pandas().index", "{0}.to_pandas().loc[shared]")
    match described.get("column_indexes"):
        case [{"pandas_type": "int64"}] if names == list(map(str, range(len(names)))):
            pass  # pandas numbers the columns that have no names
        case _:
            data.names, data.struct.unnamed = names, 0
