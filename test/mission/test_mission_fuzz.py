import json
import os
import subprocess
import sys

from support.missions import ROOT


def test_damaged_missions_are_read_or_refused_within_the_caps():
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(ROOT / "test"), *sys.path])}
    command = [sys.executable, "-m", "support.mission_fuzz", "0", "400"]
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    outcomes = json.loads(result.stdout)
    assert min(outcomes["read"], outcomes["refused"]) > 50
