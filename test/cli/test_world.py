import json
import shutil
from xml.etree import ElementTree

import pytest
from support.missions import ROOT

from stl_mpc_ros import Mission, certify
from stl_mpc_ros.cli.main import main

COURIER = ROOT / "config" / "missions" / "courier.yaml"


def world(*words):
    return main(["world", *map(str, words)])


@pytest.mark.parametrize(("flags", "prefix"), [([], "gz-sim"), (["--fortress"], "ignition-gazebo")])
def test_the_world_is_written_for_the_chosen_gazebo(tmp_path, capsys, flags, prefix):
    file = tmp_path / "courier.sdf"
    assert world(COURIER, "-o", file, "--json", *flags) == 0
    assert json.loads(capsys.readouterr().out)["output"] == str(file)
    assert ElementTree.parse(file).find("world/plugin").get("filename") == f"{prefix}-physics-system"


def test_an_edited_world_is_replaced_only_by_force(tmp_path, capsys):
    file = tmp_path / "courier.sdf"
    assert world(COURIER, "-o", file) == world(COURIER, "-o", file) == 0
    written = file.read_text()
    file.write_text(written + "<!-- mine -->")
    assert world(COURIER, "-o", file) == 2
    assert "--force" in capsys.readouterr().err
    assert file.read_text() == written + "<!-- mine -->"
    assert world(COURIER, "-o", file, "--force") == 0
    assert file.read_text() == written


def test_the_mission_is_never_replaced(tmp_path):
    file = shutil.copy(COURIER, tmp_path)
    assert world(file, "-o", file, "--force") == 2
    assert (tmp_path / COURIER.name).read_text() == COURIER.read_text()


@pytest.mark.parametrize("name", ["", "absent/courier.sdf"])
def test_a_path_that_cannot_be_written_is_named(tmp_path, capsys, name):
    assert world(COURIER, "-o", tmp_path / name) == 2
    assert f"cannot write {tmp_path / name}" in capsys.readouterr().err


def test_the_example_mission_is_certified():
    assert certify(Mission.load(COURIER)).margin > 0.3
