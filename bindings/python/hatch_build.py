"""Builds libpeer.so into a wheel, and copies the engine's sources into an sdist."""

import shutil
import subprocess
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ENGINE_IN_SDIST = "engine"


def engine_sources(engine: Path) -> Iterator[Path]:
    yield from map(Path, ("LICENSE", "go.mod", "go.sum"))
    for folder in ("capi", "include", "peer"):
        for path in sorted((engine / folder).rglob("*")):
            relative = path.relative_to(engine)
            is_test = path.name.endswith("_test.go") or {"tests", "testdata"} & set(relative.parts)
            if path.is_file() and not is_test:
                yield relative


# The number of its type parameters differs between releases of hatchling.
class EngineHook(BuildHookInterface):  # type: ignore[type-arg]
    scratch: tempfile.TemporaryDirectory[str] | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root).resolve()
        bundled = root / ENGINE_IN_SDIST
        engine = bundled if bundled.is_dir() else root.parent.parent
        if self.target_name == "sdist":
            for path in engine_sources(engine):
                build_data["force_include"][str(engine / path)] = f"{ENGINE_IN_SDIST}/{path}"
        elif version == "editable":
            # A link, so that `make lib` updates the installed package.
            self.run(["make", "-C", str(engine), "lib"])
            link = root / "src" / "peerreg" / "libpeer.so"
            link.unlink(missing_ok=True)
            link.symlink_to("../../../../build/libpeer.so")
        else:
            self.scratch = tempfile.TemporaryDirectory()
            library = f"{self.scratch.name}/libpeer.so"
            self.run(["sh", str(engine / "capi" / "build.sh"), library])
            build_data["force_include"][library] = "peerreg/libpeer.so"
            build_data["extra_metadata"][str(engine / "LICENSE")] = "LICENSE"
            build_data["pure_python"] = False
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data["tag"] = f"py3-none-{platform}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self.scratch is not None:
            self.scratch.cleanup()

    @staticmethod
    def run(command: list[str]) -> None:
        if shutil.which("go") is None:
            raise RuntimeError("building peerreg needs Go and a C compiler; a wheel needs neither")
        subprocess.run(command, check=True)
