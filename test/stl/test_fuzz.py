import os
import subprocess
import sys
from pathlib import Path


def test_mangled_tasks_are_parsed_or_refused_within_the_caps():
    script = Path(__file__).with_name("fuzz_tasks.py")
    paths = [str(script.parents[2]), str(script.parents[1]), *sys.path]
    # Each BLAS thread reserves address space, which would count against the cap.
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run([sys.executable, script, "4000"], env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert 100 < int(run.stdout) < 3900
