"""Files that a release wrote must keep working. See fixtures/README.md."""

import json

import pytest
from support import bags

from stl_mpc_ros import Certificate, Mission
from stl_mpc_ros.cli.main import main
from stl_mpc_ros.testing import assert_replays


@pytest.mark.parametrize("run", bags.RUNS, ids=lambda run: run.name)
def test_a_stored_recording_has_the_robustness_that_its_controller_measured(run, capsys):
    assert main(["monitor", str(run / "mission.yaml"), str(run / "recording"), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    last = [message for topic, _, message in bags.read(run / "recording") if topic == "/diagnostics"][-1]
    measured = next(float(pair.value) for pair in last.status[0].values if pair.key == "robustness")
    assert result["robustness"] == pytest.approx(measured, rel=1e-5)
    assert result["robustness"] >= Certificate.load(run / "mission.cert").margin > 0
    assert not result["warnings"]


def test_the_newest_stored_recording_replays():
    pytest.importorskip("rclpy")
    run = bags.RUNS[-1]
    assert (
        assert_replays(run / "mission.cert", run / "recording") == Mission.load(run / "mission.yaml").horizon
    )
