import json

import pytest
from support.mission_files import FLOOR
from support.missions import ROOT

from stl_mpc_ros.cli.main import main


def check(folder, text, *flags, encoding="utf-8"):
    (folder / "m.yaml").write_text(text, encoding=encoding)
    return main(["check", str(folder / "m.yaml"), *flags])


def test_the_task_is_said_back_in_words(tmp_path, capsys):
    assert check(tmp_path, FLOOR) == 0
    assert "At every tick from 0 to 10 (0 s to 5 s), the robot is outside pond." in capsys.readouterr().out


def test_a_function_that_tasks_lack_is_not_taken_for_a_typo(tmp_path, capsys):
    assert check(tmp_path, FLOOR.replace("!pond", "max(x, y) <= 9")) == 2
    message = capsys.readouterr().err
    assert "the only function is abs" in message
    assert "did you mean" not in message


def test_a_certificate_in_place_of_the_mission_is_not_shown_as_text(capsys):
    assert main(["check", str(ROOT / "test" / "fixtures" / "run_1" / "mission.cert")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "binary data" in line


def test_json_holds_each_clause_and_any_warning(tmp_path, capsys):
    assert check(tmp_path, FLOOR + "obstacles: [{x: [0, 2]}]  # à côté", "--json", encoding="cp1252") == 0
    result = json.loads(capsys.readouterr().out)
    assert [clause["clause"] for clause in result["clauses"]] == ["F[0,10] goal", "G[0,10] !pond"]
    assert "Windows-1252" in result["warnings"][0]
    assert "start is inside an obstacle" in result["warnings"][1]


@pytest.mark.parametrize(("key", "status"), [("name: {}", 0), ("{}: 1", 2), ("map: {}", 2)])
def test_markup_and_control_characters_stay_text(tmp_path, capsys, key, status):
    assert check(tmp_path, FLOOR + key.format(r'"[red]a[/]\e[2J\u202e\x9b"')) == status
    printed = "".join(capsys.readouterr())
    assert r"[red]a[/]\x1b[2J\u202e\x9b" in printed
    assert printed.replace("\n", "").isprintable()


def test_a_mission_is_drawn_without_being_certified(tmp_path, capsys):
    impossible = FLOOR.replace("F[0,10]", "F[0,1]")
    assert check(tmp_path, impossible, "--plot", str(tmp_path / "m.png")) == 0
    assert (tmp_path / "m.png").read_bytes().startswith(b"\x89PNG")
    assert check(tmp_path, FLOOR, "--plot", str(tmp_path / "absent" / "m.png")) == 2
    assert "absent" in capsys.readouterr().err
