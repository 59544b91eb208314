"""What `make dist` left in the folder DIST. `make test-artefacts` runs these."""

import hashlib
import io
import json
import os
import re
import struct
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DIST = Path(os.environ["DIST"])
VERSION = re.search(r'PEER_VERSION "(.*)"', (ROOT / "capi/version.h").read_text())[1]
HEADERS = "".join(header.read_text() for header in ROOT.glob("include/*.h"))
FUNCTIONS = set(re.findall(r"^[a-z].* (peer_\w+)\(", HEADERS, re.M))
TAGS = {
    "linux-amd64": "manylinux_2_28_x86_64",
    "linux-arm64": "manylinux_2_28_aarch64",
    "windows-amd64": "win_amd64",
    "darwin-arm64": "macosx_12_0_arm64",
    "darwin-amd64": "macosx_12_0_x86_64",
}


def run(*command: object, **environment: str) -> str:
    done = subprocess.run(
        list(map(str, command)), env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def members(archive: Path) -> dict[str, bytes]:
    if zipfile.is_zipfile(archive):
        with zipfile.ZipFile(archive) as files:
            return {name: files.read(name) for name in files.namelist()}
    with tarfile.open(archive) as files:
        return {item.name: files.extractfile(item).read() for item in files if item.isfile()}


def member(archive: Path, pattern: str) -> bytes:
    (found,) = (data for name, data in members(archive).items() if re.search(pattern, name))
    return found


def wheel(platform: str) -> Path:
    return DIST / f"peerreg-{VERSION}-py3-none-{TAGS[platform]}.whl"


def c_archive(platform: str) -> Path:
    ending = "zip" if platform.startswith("windows") else "tar.gz"
    return DIST / f"libpeer-{VERSION}-{platform}.{ending}"


def library(platform: str, folder: Path) -> Path:
    path = folder / "library"
    path.write_bytes(member(wheel(platform), r"^peerreg/(libpeer\.so|peer\.dll)$"))
    return path


def unpack(platform: str, folder: Path) -> Path:
    archive = c_archive(platform)
    if zipfile.is_zipfile(archive):
        run("unzip", archive, "-d", folder)
    else:
        run("tar", "-xf", archive, "-C", folder)
    return folder / f"libpeer-{VERSION}-{platform}"


@pytest.mark.parametrize("platform", ["linux-amd64", "linux-arm64"])
def test_a_linux_wheel_earns_its_tag(platform: str, tmp_path: Path) -> None:
    report = json.loads(run(sys.executable, "-m", "auditwheel", "show", "--json", wheel(platform)))
    policy = re.fullmatch(r"manylinux_2_(\d+)_(\w+)", report["overall_tag"])
    assert int(policy[1]) <= 28
    assert TAGS[platform].endswith(policy[2])
    exported = run("llvm-nm-14", "-Dj", "--defined-only", library(platform, tmp_path))
    assert set(exported.split()) == FUNCTIONS


@pytest.mark.parametrize(
    ("platform", "processor"), [("darwin-arm64", "ARM64"), ("darwin-amd64", "X86_64")]
)
def test_a_macos_library_exports_only_the_header(
    platform: str, processor: str, tmp_path: Path
) -> None:
    path = library(platform, tmp_path)
    exports = run("llvm-objdump-14", "--macho", "--exports-trie", path)
    assert set(re.findall(r"^0x\w+ +_(\S+)", exports, re.M)) == FUNCTIONS
    headers = run("llvm-objdump-14", "--macho", "--private-headers", path)
    assert re.search(rf"MH_MAGIC_64 +{processor} .* NOUNDEFS", headers)
    assert "minos 12.0" in headers
    assert all(
        name.startswith(("/usr/lib/", "/System/", "@rpath/libpeer."))
        for name in re.findall(r"^ +name (\S+)", headers, re.M)
    )


def test_the_signature_that_apple_silicon_demands_is_valid(tmp_path: Path) -> None:
    """Go edits the library after the linker has signed it."""
    path = library("darwin-arm64", tmp_path)
    headers = run("llvm-objdump-14", "--macho", "--private-headers", path)
    start = int(re.search(r"LC_CODE_SIGNATURE.*?dataoff (\d+)", headers, re.S)[1])
    image = path.read_bytes()
    directory = image[start + struct.unpack_from(">I", image, start + 16)[0] :]
    hashes, _, _, pages, limit = struct.unpack_from(">5I", directory, 16)
    code = io.BytesIO(image[:limit])
    expected = b"".join(
        hashlib.sha256(code.read(1 << directory[39])).digest() for _ in range(pages)
    )
    assert (limit, code.tell()) == (start, start)
    assert directory[hashes : hashes + len(expected)] == expected


def test_the_windows_library_needs_only_windows(tmp_path: Path) -> None:
    headers = run("llvm-objdump-14", "--private-headers", library("windows-amd64", tmp_path))
    assert set(re.findall(r"DLL Name: (\S+)", headers)) == {"KERNEL32.dll", "msvcrt.dll"}
    assert set(re.findall(r" (peer_\w+)$", headers, re.M)) == FUNCTIONS


@pytest.mark.parametrize("platform", TAGS)
def test_every_linked_module_has_its_licence(platform: str, tmp_path: Path) -> None:
    built_from = run("go", "version", "-m", library(platform, tmp_path))
    modules = re.findall(r"^\tdep\t(\S+\t\S+)", built_from, re.M)
    assert any("gonum" in module for module in modules)
    for archive in (
        wheel(platform),
        c_archive(platform),
        DIST / f"peerreg-{VERSION}.tar.gz",
        DIST / f"peerreg_{VERSION}.tar.gz",
    ):
        licences = member(archive, "/(THIRD_PARTY_LICENSES|COPYRIGHTS)$").decode()
        assert "The Go Authors" in licences
        for module in modules:
            assert f"= {' '.join(module.split())}: LICEN" in licences, archive.name


def build_demo(prefix: Path, folder: Path, *settings: str, **environment: str) -> None:
    source = ROOT / "examples/c"
    run("cmake", source, "-B", folder, f"-DCMAKE_PREFIX_PATH={prefix}", *settings, **environment)
    run("cmake", "--build", folder)


def test_the_linux_archive_serves_cmake_and_pkg_config(tmp_path: Path) -> None:
    prefix = unpack("linux-amd64", tmp_path)
    build_demo(prefix, tmp_path / "cmake")
    assert run(tmp_path / "cmake/demo").startswith(f"libpeer {VERSION}\n")

    flags = run(
        "pkg-config", "--cflags", "--libs", "peer", PKG_CONFIG_PATH=f"{prefix}/lib/pkgconfig"
    )
    run("cc", ROOT / "examples/c/demo.c", *flags.split(), "-o", tmp_path / "demo")
    assert "Rank: " in run(tmp_path / "demo", LD_LIBRARY_PATH=f"{prefix}/lib")


def test_the_windows_archive_serves_cmake(tmp_path: Path) -> None:
    prefix = unpack("windows-amd64", tmp_path)
    build_demo(prefix, tmp_path / "b", "-DCMAKE_SYSTEM_NAME=Windows", CC=os.environ["WINDOWS_CC"])
    assert "peer.dll" in run("llvm-objdump-14", "--private-headers", tmp_path / "b/demo.exe")


def test_a_program_links_with_the_macos_archive(tmp_path: Path) -> None:
    prefix = unpack("darwin-arm64", tmp_path)
    flags = run(
        "pkg-config", "--cflags", "--libs", "peer", PKG_CONFIG_PATH=f"{prefix}/lib/pkgconfig"
    )
    compiler = os.environ["MACOS_CC"].split()
    run(*compiler, ROOT / "examples/c/demo.c", *flags.split(), "-o", tmp_path / "demo")
    used = run("llvm-objdump-14", "--macho", "--dylibs-used", tmp_path / "demo")
    assert "@rpath/libpeer.0.dylib" in used
