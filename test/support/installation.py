"""The package as pip installs it, in a prefix of its own."""

import os
import shutil
import subprocess
import sys
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import pytest
from packaging.version import Version
from support.missions import ROOT

_SOURCES = ["config", "launch", "resource", "scripts", "stl_mpc_ros"]
_FILES = ["LICENSE", "package.xml", "pyproject.toml", "setup.cfg", "setup.py"]


def install(folder):
    """Builds a copy of the sources, which keeps the checkout clean, and returns the prefix."""
    # Neither is imported, because both change how this process imports distutils.
    if not (find_spec("pip") and find_spec("setuptools")) or Version(version("setuptools")) < Version("70.1"):
        pytest.skip("building offline needs pip and setuptools 70.1")
    copy, prefix = folder / "source", folder / "a prefix"
    for name in _SOURCES:
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in _FILES:
        shutil.copy(ROOT / name, copy)
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile"]
    # Without --ignore-installed, pip would first remove the installation that the tests run from.
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--ignore-installed", *offline]
    subprocess.run([*pip, "--prefix", prefix, copy], check=True, timeout=300)
    shutil.rmtree(copy)
    return prefix


def package_folder(prefix):
    """Where the Python package went."""
    (folder,) = Path(prefix).glob("lib/python*/*-packages/stl_mpc_ros")
    return folder


def environment(prefix):
    """This process's environment, with the prefix sourced on top."""
    paths = {"AMENT_PREFIX_PATH": prefix, "PATH": prefix / "bin", "PYTHONPATH": package_folder(prefix).parent}
    return os.environ | {
        name: os.pathsep.join(filter(None, [str(path), os.environ.get(name)])) for name, path in paths.items()
    }
