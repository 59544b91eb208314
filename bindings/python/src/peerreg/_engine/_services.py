"""What the engine works out for its wrappers, so that each language gives the same answer."""

import ctypes
import json
from typing import Any

from peerreg._engine import _abi, _host
from peerreg._engine._data import Data
from peerreg._engine._result import Result


def translate(topic: str, **request: Any) -> Any:
    """The answer of peer_translate, whose topics include/peer.h lists."""
    result, encoded = Result(), json.dumps(request).encode()
    _host.call(_abi.lib.peer_translate, topic.encode(), encoded, out=result.struct)
    return json.loads(result.items()[0])


def constant_column(x: Data) -> tuple[int, float] | None:
    """The first column that holds one value other than 0, and that value."""
    column, value = ctypes.c_int64(), ctypes.c_double()

    def find(host: object, out: object, error: object) -> int:
        return int(_abi.lib.peer_constant_column(x.struct, host, column, out, error))

    _host.call(find, out=value)
    return None if column.value < 0 else (column.value, value.value)
