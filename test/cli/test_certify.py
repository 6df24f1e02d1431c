import json
import shutil
import signal
import subprocess
import sys

import pytest
from PIL import Image
from support import missions

from stl_mpc_ros import Certificate
from stl_mpc_ros.cli.main import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copy(missions.path("case_study"), tmp_path / "mission.yaml")
    monkeypatch.chdir(tmp_path)


def test_the_saved_certificate_verifies_without_its_mission(tmp_path, capsys):
    assert main(["certify", "mission.yaml", "-o", "out.cert", "--json", "--plot", "out.png"]) == 0
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert result["margin"] == Certificate.load("out.cert").margin >= 1.21
    assert result["cuts"] == [0, 12, 25]
    assert printed.err.strip()
    with Image.open("out.png") as picture:
        assert picture.format == "PNG"
    (tmp_path / "mission.yaml").unlink()
    assert main(["verify", "out.cert"]) == 0


def test_nothing_is_written_unless_asked(tmp_path, capsys):
    assert main(["certify", "mission.yaml"]) == 0
    assert "case_study is certified with margin 1.2" in capsys.readouterr().out
    assert [file.name for file in tmp_path.iterdir()] == ["mission.yaml"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["-o", "mission.yaml"], "is not a certificate"),
        (["-o", "link.cert"], "is not a certificate"),
        (["-o", "."], "folder"),
        (["-o", "absent/out.cert"], "folder does not exist"),
        (["-o", "out.png", "--plot", "out.png"], "file of its own"),
    ],
)
def test_a_bad_output_is_refused_before_the_work_and_nothing_is_lost(tmp_path, capsys, flags, words):
    (tmp_path / "link.cert").symlink_to("mission.yaml")
    assert main(["certify", "mission.yaml", *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
    assert (tmp_path / "mission.yaml").read_bytes() == missions.path("case_study").read_bytes()
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("old", [b"", b"stl_mpc_ros certificate 1 trunc"])
def test_an_empty_file_or_an_old_certificate_is_replaced(tmp_path, old):
    (tmp_path / "out.cert").write_bytes(old)
    assert main(["certify", "mission.yaml", "-o", "out.cert"]) == 0
    assert Certificate.load("out.cert").mission.name == "case_study"


def test_an_infeasible_mission_exits_with_1_and_writes_nothing(tmp_path, capsys):
    file = tmp_path / "mission.yaml"
    file.write_text(file.read_text().replace("F[0,6]", "F[0,1]"))
    assert main(["certify", "mission.yaml", "-o", "out.cert", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["conflict"] == ["F[0,1] A1"]
    assert list(tmp_path.iterdir()) == [file]


def test_ctrl_c_ends_without_a_traceback_or_a_file(tmp_path):
    command = [
        sys.executable,
        "-m",
        "stl_mpc_ros",
        "certify",
        missions.path("patrol"),
        "-o",
        tmp_path / "out",
    ]
    with subprocess.Popen(
        command,
        cwd=missions.ROOT,
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts its background jobs with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=60)[1]
    # A shell shows both as 130. Python ends by the signal itself if it came while a dataclass was made.
    assert process.returncode in (128 + signal.SIGINT, -signal.SIGINT)
    assert errors.endswith("interrupted\n")
    assert "Traceback" not in errors
    assert [file.name for file in tmp_path.iterdir()] == ["mission.yaml"]
