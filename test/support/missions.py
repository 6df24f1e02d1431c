"""The benchmark missions, by name: ``case_study``, ``stlpy/door_puzzle`` and so on."""

from pathlib import Path

import pytest
from ruamel.yaml import YAML

import stl_mpc_ros

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "benchmarks" / "missions"
NAMES = sorted(file.relative_to(FOLDER).with_suffix("").as_posix() for file in FOLDER.rglob("*.yaml"))


def path(name):
    """The mission's file. Skips the test if its map, which the repository does not hold, is absent."""
    file = FOLDER / f"{name}.yaml"
    map_file = YAML(typ="safe").load(file).get("map")
    if map_file and not (file.parent / map_file).exists():
        pytest.skip(f"the map of {name} is in ../shared/data, which is absent")
    return file


def load(name):
    """The mission itself, skipping as `path` does."""
    return stl_mpc_ros.Mission.load(path(name))
