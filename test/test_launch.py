"""The installed launch files, under `ros2 launch`. They need a sourced ROS: the wheels have no launch_ros."""

import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager

import pytest
from support import installation

# Not `launch`, which from the repository's root is the folder of launch files.
pytest.importorskip("launch_ros", reason="launch_ros is absent: source a ROS installation")
pytest.importorskip("ros2launch")

import rclpy  # noqa: E402
from ament_index_python.packages import get_packages_with_prefixes  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from rclpy.qos import DurabilityPolicy, QoSProfile  # noqa: E402
from std_msgs.msg import String  # noqa: E402

FORTRESS = os.environ.get("ROS_DISTRO") == "humble" or not shutil.which("gz")
needs_gazebo = pytest.mark.skipif(
    "ros_gz_bridge" not in get_packages_with_prefixes() or not shutil.which("ign" if FORTRESS else "gz"),
    reason="Gazebo or ros_gz_bridge is absent",
)

# The goal is away from the start, so only a robot that was driven can succeed.
MISSION = """
robot:
  model: double_integrator
  dt: 0.5
  max_speed: 0.8
  max_accel: 1.5
  radius: 0.2
  disturbance: 0.02
  drive: {type: differential, look_ahead: 0.2, max_linear: 1.5, max_angular: 7}
workspace: {x: [0, 6], y: [0, 6]}
start: {x: 2, y: 2, yaw: 1}
regions: {goal: {x: [2.3, 5], y: [2.3, 5]}}
task: G[4s,5s] goal
"""


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    return installation.install(tmp_path_factory.mktemp("install"))


@pytest.fixture
def environment(prefix):
    private = {"IP": "127.0.0.1", "PARTITION": f"stl_mpc_test_{os.getpid()}"}
    gazebo = {f"{name}_{key}": value for name in ("GZ", "IGN") for key, value in private.items()}
    return installation.environment(prefix) | gazebo


@pytest.fixture
def mission(tmp_path):
    file = tmp_path / "my mission.yaml"
    file.write_text(MISSION)
    return file


def launch(name, *arguments):
    return ["ros2", "launch", "stl_mpc_ros", f"{name}.launch.py", *arguments]


@contextmanager
def running(command, environment):
    process = subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, start_new_session=True)
    try:
        yield
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGINT)
        process.wait(timeout=60)


def outcome(namespace):
    """The state in which the controller's mission ends."""
    context = rclpy.Context()
    rclpy.init(context=context)
    node = rclpy.create_node("launch_test", context=context)
    states = ["silent"]
    latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    topic = f"/{namespace}/stl_controller/state"
    node.create_subscription(String, topic, lambda message: states.append(message.data), latched)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    deadline = time.monotonic() + 90
    while states[-1] in ("silent", "waiting", "running") and time.monotonic() < deadline:
        executor.spin_once(0.1)
    node.destroy_node()
    context.shutdown()
    return states[-1]


@pytest.mark.parametrize("name", ["sim", "robot", "gazebo"])
def test_a_launch_file_has_the_usual_arguments(name, environment):
    shown = subprocess.check_output(launch(name, "--show-args"), env=environment, text=True, timeout=60)
    for argument in ("mission", "namespace", "use_sim_time", "params_file", "autostart", "rviz"):
        assert f"'{argument}':" in shown


@pytest.mark.parametrize("simulated", ["false", "true"])
def test_sim_finishes_a_mission_on_either_clock(environment, mission, simulated):
    arguments = f"mission:={mission}", f"namespace:=sim_{simulated}", f"use_sim_time:={simulated}"
    with running(launch("sim", *arguments), environment):
        assert outcome(f"sim_{simulated}") == "succeeded"


def test_robot_drives_a_base_that_is_started_apart(prefix, environment, mission):
    settings = ["--ros-args", "-r", "__ns:=/apart", "-p", f"mission:={mission}"]
    with (
        running([prefix / "lib/stl_mpc_ros/simulator_node", *settings], environment),
        running(launch("robot", f"mission:={mission}", "namespace:=apart"), environment),
    ):
        assert outcome("apart") == "succeeded"


@needs_gazebo
@pytest.mark.parametrize("stamped", ["true", "false"])
def test_gazebo_finishes_a_mission_with_either_cmd_vel(environment, mission, tmp_path, stamped):
    parameters = tmp_path / "params.yaml"
    parameters.write_text(f"/**:\n  ros__parameters:\n    enable_stamped_cmd_vel: {stamped}\n")
    arguments = f"mission:={mission}", f"params_file:={parameters}", f"namespace:=gazebo_{stamped}"
    with running(launch("gazebo", *arguments, "gui:=false", f"fortress:={FORTRESS}"), environment):
        assert outcome(f"gazebo_{stamped}") == "succeeded"


@needs_gazebo
def test_gazebo_names_a_bad_mission_and_starts_nothing(environment, tmp_path):
    command = launch("gazebo", f"mission:={tmp_path / 'absent.yaml'}")
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
    assert result.returncode != 0
    assert "absent.yaml" in result.stdout
    assert "process started" not in result.stdout
