"""Each way to install, in a clean venv outside the checkout."""

import os
import shutil
import subprocess
import sys
import venv
import zipfile

import pytest
from support import ROOT, TESTS, run_python

FIT = """
import sys, peerreg
assert peerreg.__file__.startswith(sys.prefix)
X, Y, *_ = peerreg.simulate(rank=3, missing=0.1)
model = peerreg.PEER().fit(X, Y)
assert model.rank_ == 3
assert not model.findings_.empty
"""
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def run(*arguments, env=ENVIRONMENT, **options):
    run_python(*arguments, env=env, timeout=900, **options)


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run("-m", "build", "--no-isolation", "--outdir", folder, TESTS.parent)
    return folder


def install_and_fit(requirement, folder, env=ENVIRONMENT):
    venv.create(folder / "venv")
    python = folder / "venv/bin/python"
    run(
        "-m", "pip", "--python", python, "install", "--no-compile", requirement, env=env, cwd=folder
    )
    run("-c", FIT, python=python, env=env, cwd=folder)


def test_a_wheel_needs_no_go(dist, tmp_path):
    (wheel,) = dist.glob("peerreg-*-py3-none-linux_*.whl")
    assert {"peerreg/libpeer.so", "peerreg/py.typed"} <= set(zipfile.ZipFile(wheel).namelist())
    install_and_fit(wheel, tmp_path, {**ENVIRONMENT, "PATH": os.path.dirname(sys.executable)})


def test_an_sdist(dist, tmp_path):
    (sdist,) = dist.glob("*.tar.gz")
    install_and_fit(sdist, tmp_path)


def test_an_sdist_takes_a_prebuilt_library_in_place_of_go(dist, tmp_path):
    (sdist,) = dist.glob("*.tar.gz")
    shutil.unpack_archive(sdist, tmp_path)
    (source,) = tmp_path.iterdir()
    build = ("-m", "build", "--no-isolation", "--wheel", source)
    without_go = {**ENVIRONMENT, "PATH": os.path.dirname(sys.executable)}
    with pytest.raises(AssertionError, match=r"needs Go.*or PEERREG_LIB"):
        run(*build, env=without_go)

    library = ROOT / "build/libpeer.so"
    run(*build, env={**without_go, "PEERREG_LIB": str(library)})
    (wheel,) = source.glob("dist/*.whl")
    with zipfile.ZipFile(wheel) as files:
        assert files.read("peerreg/libpeer.so") == library.read_bytes()
        assert any(name.endswith("/THIRD_PARTY_LICENSES") for name in files.namelist())


def test_a_git_url(tmp_path):
    if subprocess.run(["git", "-C", ROOT, "rev-parse"], capture_output=True).returncode:
        pytest.skip("not a git checkout")
    install_and_fit(f"git+{ROOT.as_uri()}#subdirectory=bindings/python", tmp_path)
