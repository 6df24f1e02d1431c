"""The nodes as separate processes."""

import signal

import pytest

pytest.importorskip("rclpy")

from support import missions, ros_judge
from support.ros_bench import PATIENCE
from support.ros_judge import errand, errand_robustness
from support.ros_robot import Body

HANG = """
import threading
from stl_mpc_ros import Controller
Controller.refinement = lambda self: threading.Event().wait
"""
INTERRUPT = """
import signal, sys
def interrupt(event, arguments):
    if event == "import" and arguments[0] == "numpy":
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(interrupt)
"""


def test_the_controller_needs_no_file_and_outlives_the_offline_node(bench, tmp_path):
    path = tmp_path / "mission.yaml"
    path.write_text(missions.path("case_study").read_text())
    robot = bench.add_robot(Body(3 + 8j, yaw=-2.0), disturbance=0.01)
    offline = bench.spawn("offline", mission=path)
    bench.until(lambda: robot.said("certified"))
    path.unlink()
    bench.spawn_controller(use_sim_time=True)
    bench.begin()
    offline.terminate()
    assert offline.wait(PATIENCE) == 0
    bench.finish()

    assert robot.state == "succeeded"
    assert ros_judge.case_study(robot.ticks) > 1.2


def test_a_hung_milp_stops_neither_the_mission_nor_the_exit(bench, tmp_path):
    robot = bench.add_robot(Body(1 + 1j), disturbance=0.03)
    controller = bench.spawn_controller(HANG, use_sim_time=True)
    bench.spawn("offline", mission=errand(tmp_path))
    bench.begin()
    bench.finish()

    assert errand_robustness(robot.ticks) > 0.9
    controller.send_signal(signal.SIGINT)
    assert controller.wait(PATIENCE) == 0


@pytest.mark.parametrize(("number", "clock_runs"), [(signal.SIGINT, True), (signal.SIGTERM, False)])
def test_a_signal_stops_the_robot_before_the_exit(bench, tmp_path, number, clock_runs):
    robot = bench.add_robot(Body(1 + 1j))
    controller = bench.spawn_controller(use_sim_time=True)
    bench.offline(errand(tmp_path, goal=(7, 6), robot={"max_accel": 0.5}))
    bench.begin()
    bench.run(4.0)
    before, velocity = len(robot.accelerations), robot.body.velocity
    controller.send_signal(number)
    bench.until(lambda: robot.ended and len(robot.accelerations) > before)
    if clock_runs:
        bench.finish()
    bench.until(lambda: robot.halted and robot.said(number.name))

    assert controller.wait(PATIENCE) == 0
    assert robot.state == "stopped"
    assert abs(velocity) > 0.5
    assert 0.5 * sum(each for _, each in robot.accelerations[before:]) == pytest.approx(-velocity)


@pytest.mark.parametrize("simulated", [False, True])
def test_the_three_nodes_finish_a_mission_on_their_own(bench, tmp_path, simulated):
    """The goal holds the start, so that a busy machine cannot make the run miss it."""
    path = errand(tmp_path, goal=(1.5, 1.5), task="G[0s,1s] goal")
    watcher = bench.add_robot(Body(0j))
    bench.clock = None
    bench.spawn("simulator", mission=path, use_sim_time=simulated, publish_clock=simulated)
    bench.spawn_controller(use_sim_time=simulated, odom_timeout=60)
    bench.offline(path)
    bench.until(lambda: watcher.halted)
    assert watcher.state == "succeeded"


@pytest.mark.parametrize("node", ["offline", "controller", "simulator"])
def test_ctrl_c_during_the_imports_ends_a_node_quietly(bench, tmp_path, capfd, node):
    assert bench.spawn(node, INTERRUPT, mission=errand(tmp_path)).wait(PATIENCE) == 0
    assert "Traceback" not in capfd.readouterr().err


def test_a_node_without_ros_says_how_to_get_it(bench, capfd):
    assert bench.spawn("controller", "import sys; sys.modules['rclpy'] = None").wait(PATIENCE) == 2
    assert "pip install '.[ros]'" in capfd.readouterr().err


def test_a_bad_parameter_exits_with_2_and_no_traceback(bench, capfd):
    assert bench.spawn("simulator", mission="absent.yaml").wait(PATIENCE) == 2
    error = capfd.readouterr().err
    assert "absent.yaml" in error
    assert "Traceback" not in error
