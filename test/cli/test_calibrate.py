import json

import pytest
from ruamel.yaml import YAML
from support import bags, missions

from stl_mpc_ros import Mission
from stl_mpc_ros.cli.main import main


def test_the_lines_paste_into_a_mission_and_round_up(tmp_path, capsys):
    stamps = [bags.EPOCH + tick * 250_000_000 for tick in range(3)]
    rows = [(0.0, 0.0, 0.0, 0.0), (0.00001231, 0.0, 0.0, 0.0), (0.00001231, 0.0, 0.0, -0.02)]
    records = bags.entries("/odom", [bags.odometry(s, *row) for s, row in zip(stamps, rows, strict=True)])
    records += bags.entries("/cmd_accel", [bags.command(stamp, 0.0, 0.0) for stamp in stamps])
    assert main(["calibrate", str(bags.write(tmp_path / "run", records))]) == 0

    lines, yaml = capsys.readouterr().out, YAML(typ="safe")
    assert "lower estimate" in lines
    data = yaml.load(missions.path("case_study"))
    data["robot"].update(yaml.load(lines)["robot"])
    robot = Mission.from_dict(data).robot
    assert (robot.dt, robot.disturbance.tolist()) == (0.25, [0.0000124, 0.02] * 2)


@pytest.mark.parametrize("name", ["husky", "jackal"])
def test_a_real_bag_without_commands_says_what_was_assumed(capsys, name):
    assert main(["calibrate", str(bags.real_bag(name)), "--look-ahead", "0.2", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert 0 < result["disturbance"]["position"] < 0.5
    assert all(
        word in " ".join(result["notes"]) for word in ("tick of 0.5 s", "no commands", "lower estimate")
    )


@pytest.mark.parametrize("flag", ["--dt=0", "--dt=nan", "--look-ahead=-1", "--look-ahead=inf"])
def test_a_senseless_flag_is_refused(capsys, flag):
    assert main(["calibrate", "run", flag]) == 2
    assert flag.split("=")[0] in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "No such file"), (b"", "empty"), (b"t,x\n", "not a ROS")]
)
def test_what_is_not_a_bag_exits_with_2(tmp_path, capsys, content, cause):
    if content is not None:
        (tmp_path / "run.mcap").write_bytes(content)
    assert main(["calibrate", str(tmp_path / "run.mcap")]) == 2
    assert cause in capsys.readouterr().err
