"""The package imports in the order of the layers in CONTRIBUTING.md, and never in a circle."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

from support import ROOT

import peerreg

PACKAGE = Path(peerreg.__file__).parent
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imported_by(module):
    """Imports inside functions count too."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in MODULES else node.module for name in names}
    return found & MODULES.keys()


def stated_layers():
    """The row of each name in the table whose first cells hold names such as `_engine`."""
    rows = re.findall(r"^\| (`_.*?) \|", (ROOT / "CONTRIBUTING.md").read_text("utf-8"), re.M)
    return {name: i for i, row in enumerate(rows) for name in re.findall(r"`(\w+)`", row)}


def test_no_import_runs_in_a_circle():
    graph = {module: imported_by(module) for module in MODULES}
    assert "peerreg._input._scheduler" in graph["peerreg._input._matrices"]
    assert list(TopologicalSorter(graph).static_order())[-1] == "peerreg"


def test_nothing_imports_from_a_later_layer():
    layers = stated_layers()
    parts = {module: module.split(".")[1] for module in MODULES if module != "peerreg"}
    assert set(parts.values()) == set(layers)
    for module, part in parts.items():
        for other in imported_by(module):
            assert layers[parts[other]] <= layers[part], f"{module} imports {other}"
