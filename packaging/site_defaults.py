"""A Griffe extension that shows the values of defaults in the Python reference."""

from typing import Any

import griffe


class PathDefaults(griffe.Extension):
    """peer_path wraps its defaults in private constants, whose names tell a reader nothing."""

    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        module = pkg["_secure._path"]
        for parameter in module["peer_path"].parameters:
            while isinstance(parameter.default, griffe.ExprName):
                value = module[parameter.default.name].value
                wrapped = isinstance(value, griffe.ExprCall)
                parameter.default = value.arguments[0] if wrapped else value
