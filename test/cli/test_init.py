import numpy as np
import pytest
from support.mission_files import write_map

import stl_mpc_ros
from stl_mpc_ros.cli.main import main


def certified(file):
    return stl_mpc_ros.certify(stl_mpc_ros.Mission.load(file))


def test_the_starter_certifies_with_either_drive(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["init"]) == 0
    file = tmp_path / "mission.yaml"
    assert certified(file).margin > 0.5
    file.write_text(file.read_text().replace("# drive:", "drive:"))
    assert certified(file).mission.robot.drive.differential


@pytest.mark.parametrize(("room", "resolution"), [(20, 0.05), (150, 0.1), (3, 1)])
def test_the_starter_for_a_map_certifies_from_another_folder(tmp_path, monkeypatch, room, resolution):
    pixels = np.full((room + 9, 2 * room), 205)
    pixels[2 : 2 + room, room // 2 :] = 254
    maps = tmp_path / "maps: #1 é"
    maps.mkdir()
    file = write_map(maps, pixels, resolution=resolution, origin=[-7.3, 5000, 0])
    (tmp_path / "missions").mkdir()
    monkeypatch.chdir(maps)
    assert main(["init", "../missions/m.yaml", "--map", file.name]) == 0
    assert certified(tmp_path / "missions" / "m.yaml").margin > 0


def test_a_map_with_no_room_is_refused_and_nothing_is_written(tmp_path, capsys):
    file = write_map(tmp_path, np.full((5, 50), 254), resolution=0.05)
    assert main(["init", str(tmp_path / "m.yaml"), "--map", str(file)]) == 2
    assert "too small" in capsys.readouterr().err
    assert not (tmp_path / "m.yaml").exists()


def test_init_never_overwrites(tmp_path, capsys):
    (tmp_path / "m.yaml").write_text("mine")
    assert main(["init", str(tmp_path / "m.yaml")]) == 2
    assert "exists already" in capsys.readouterr().err
    assert (tmp_path / "m.yaml").read_text() == "mine"
