"""Builds the engine's library into a wheel, and copies its sources into an sdist.

PEERREG_LIB names a prebuilt library to take instead, and PEERREG_WHEEL_TAG the platform that it is
for, if that is not this one.
"""

import os
import platform
import shutil
import subprocess
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ENGINE_IN_SDIST = "engine"
LICENCES = "THIRD_PARTY_LICENSES"


def engine_sources(engine: Path) -> Iterator[Path]:
    yield from map(Path, ("LICENSE", "go.mod", "go.sum"))
    for folder in ("capi", "include", "peer"):
        for path in sorted((engine / folder).rglob("*")):
            relative = path.relative_to(engine)
            is_test = path.name.endswith("_test.go") or {"tests", "testdata"} & set(relative.parts)
            if path.is_file() and not is_test:
                yield relative


def run_with_go(*command: str | Path) -> bytes:
    if shutil.which("go") is None:
        raise RuntimeError(
            "building peerreg needs Go (https://go.dev/dl) and a C compiler, or PEERREG_LIB set to "
            "the path of a prebuilt library; a wheel needs none of these"
        )
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def licences_of(engine: Path, scratch: Path) -> Path:
    """The licences of the Go modules, which an sdist holds ready."""
    if (engine / LICENCES).is_file():
        return engine / LICENCES
    (scratch / LICENCES).write_bytes(run_with_go("sh", engine / "capi" / "licences.sh"))
    return scratch / LICENCES


def library_of(engine: Path, destination: Path) -> Path:
    prebuilt = os.environ.get("PEERREG_LIB")
    if not prebuilt:
        run_with_go("sh", engine / "capi" / "build.sh", destination)
    elif Path(prebuilt).is_file():
        shutil.copy(prebuilt, destination)
    else:
        raise FileNotFoundError(f"PEERREG_LIB is {prebuilt}, which is not a file")
    return destination


def platform_tag() -> str:
    here = sysconfig.get_platform()
    if here.startswith("macosx"):
        # Python may be a universal binary for an older system; the library is neither.
        here = f"macosx_12_0_{platform.machine()}"
    return os.environ.get("PEERREG_WHEEL_TAG") or here.replace("-", "_").replace(".", "_")


# The number of its type parameters differs between releases of hatchling.
class EngineHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        root, scratch = Path(self.root).resolve(), Path(self.scratch.name)
        bundled = root / ENGINE_IN_SDIST
        engine = bundled if bundled.is_dir() else root.parent.parent
        included = build_data["force_include"]
        if self.target_name == "sdist":
            for path in engine_sources(engine):
                included[str(engine / path)] = f"{ENGINE_IN_SDIST}/{path}"
            included[str(licences_of(engine, scratch))] = f"{ENGINE_IN_SDIST}/{LICENCES}"
        elif version == "editable":
            # A link, so that `make lib` updates the installed package.
            run_with_go("make", "-C", engine, "lib")
            link = root / "src" / "peerreg" / "libpeer.so"
            link.unlink(missing_ok=True)
            link.symlink_to("../../../../build/libpeer.so")
        else:
            tag = platform_tag()
            name = "peer.dll" if tag.startswith("win") else "libpeer.so"
            included[str(library_of(engine, scratch / name))] = f"peerreg/{name}"
            for licence in (engine / "LICENSE", licences_of(engine, scratch)):
                build_data["extra_metadata"][str(licence)] = licence.name
            build_data["pure_python"] = False
            build_data["tag"] = f"py3-none-{tag}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
