import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from ruamel.yaml import YAML
from support import bags

from stl_mpc_ros.errors import InvalidInput
from stl_mpc_ros.traces.recording import Recorder

STRING = "std_msgs/msg/String"


def cdr(message):
    return bytes(bags.TYPES.serialize_cdr(message, message.__msgtype__))


def test_a_recording_is_a_rosbag2_that_humble_can_parse(tmp_path):
    with Recorder(tmp_path / "runs" / "first") as recorder:
        recorder.write("/odom", "nav_msgs/msg/Odometry", 5, cdr(bags.odometry(4, 1.0, 0.0, 2.0, 0.0)))
        recorder.write("/state", STRING, 7, cdr(bags.text("running")))

    odometry, state = bags.read(tmp_path / "runs" / "first")
    assert (odometry[:2], odometry[2].pose.pose.position.y) == (("/odom", 5), 2.0)
    assert (state[:2], state[2].data) == (("/state", 7), "running")
    metadata = YAML(typ="safe").load(tmp_path / "runs/first/metadata.yaml")["rosbag2_bagfile_information"]
    assert (metadata["storage_identifier"], metadata["message_count"]) == ("mcap", 2)
    for topic in metadata["topics_with_message_count"]:
        assert isinstance(topic["topic_metadata"]["offered_qos_profiles"], str)


def test_nothing_is_overwritten_even_if_it_appears_late(tmp_path):
    late = Recorder(tmp_path / "run")
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "run.mcap").write_text("precious")
    with pytest.raises(InvalidInput, match="never overwrites"):
        Recorder(tmp_path / "run")
    with pytest.raises(InvalidInput, match="exists already"), late:
        pass
    assert (tmp_path / "run" / "run.mcap").read_text() == "precious"


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InvalidInput, match="cannot record to .*run"), Recorder(tmp_path / "file" / "run"):
        pass


def test_a_failed_write_is_reported_and_the_rest_is_kept(tmp_path):
    with pytest.raises(InvalidInput, match="cannot record"), Recorder(tmp_path / "run") as recorder:
        recorder.write("/odd", "no_msgs/msg/Such", 1, b"")
        recorder.write("/state", STRING, 2, cdr(bags.text("kept")))
    assert [message.data for _, _, message in bags.read(tmp_path / "run")] == ["kept"]


def test_threads_lose_no_message(tmp_path):
    with Recorder(tmp_path / "run") as recorder, ThreadPoolExecutor(4) as pool:
        for time in range(400):
            pool.submit(recorder.write, f"/topic{time % 7}", STRING, time, cdr(bags.text(str(time))))
    assert [int(message.data) for _, _, message in bags.read(tmp_path / "run")] == list(range(400))


def test_a_recording_is_whole_after_ctrl_c(tmp_path):
    script = f"""
import itertools, signal, sys
from stl_mpc_ros.traces.recording import Recorder
signal.signal(signal.SIGINT, signal.default_int_handler)
with Recorder(sys.argv[1]) as recorder:
    for time in itertools.count():
        recorder.write("/state", {STRING!r}, time, {cdr(bags.text("running"))!r})
        if time == 500:
            print(flush=True)
"""
    command = [sys.executable, "-c", script, str(tmp_path / "run")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in child.communicate(timeout=60)[1]
    times = [time for _, time, _ in bags.read(tmp_path / "run")]
    assert len(times) > 500
    assert times == list(range(len(times)))
