"""Every fault ends in a stopped robot, with the reason in the diagnostics."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from lifecycle_msgs.msg import Transition
from support.ros_judge import errand
from support.ros_robot import SECOND, Body

from stl_mpc_ros import Controller


def odometry_ends(bench, monkeypatch):
    bench.robot.tamper = lambda message: None


def odometry_goes_stale(bench, monkeypatch):
    frozen = bench.robot.reading()
    bench.robot.tamper = lambda message: frozen


def only_the_stamp_freezes(bench, monkeypatch):
    frozen = bench.robot.reading().header

    def spoil(message):
        message.header = frozen
        return message

    bench.robot.tamper = spoil


def odometry_holds_nan(bench, monkeypatch):
    def spoil(message):
        message.twist.twist.linear.y = math.nan
        return message

    bench.robot.tamper = spoil


def clock_jumps_back(bench, monkeypatch):
    bench.robot.now -= 60 * SECOND


def stop_is_called(bench, monkeypatch):
    assert bench.trigger("stop").success


def node_is_deactivated(bench, monkeypatch):
    assert bench.transition(Transition.TRANSITION_DEACTIVATE)
    assert bench.transition(Transition.TRANSITION_CLEANUP)


def node_is_shut_down(bench, monkeypatch):
    assert bench.transition(Transition.TRANSITION_ACTIVE_SHUTDOWN)


def tick_raises(bench, monkeypatch):
    monkeypatch.setattr(Controller, "decide", lambda self, state: 1 / 0)


FAULTS = {
    odometry_ends: "odometry is stale",
    odometry_goes_stale: "odometry is stale",
    only_the_stamp_freezes: "odometry is stale",
    odometry_holds_nan: "NaN",
    clock_jumps_back: "clock jumped back by 60.000 s",
    stop_is_called: "~/stop",
    node_is_deactivated: "deactivated",
    node_is_shut_down: "shut down",
    tick_raises: "ZeroDivisionError",
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_brakes_both_topics_to_an_exact_zero_and_then_silence(bench, tmp_path, monkeypatch, fault):
    robot = bench.add_robot(Body(1 + 1j, yaw=1.0), step=0.1)
    bench.nodes(errand(tmp_path, goal=(7, 6), robot={"max_accel": 0.5}), velocity_rate=10.0)
    bench.begin()
    bench.run(4.2)
    assert abs(robot.body.velocity) > 0.5
    fault(bench, monkeypatch)
    if fault in (clock_jumps_back, stop_is_called, node_is_deactivated, node_is_shut_down):
        bench.until(lambda: robot.ended and robot.accelerations[-1][0] == robot.twists[-1][0] == robot.now)
    bench.finish()

    assert robot.states == ["waiting", "running", "stopped"]
    report = robot.said(FAULTS[fault])[0]
    assert report.level == report.ERROR
    assert abs(robot.body.velocity) < 1e-9
    assert max(max(abs(each.real), abs(each.imag)) for _, each in robot.accelerations) <= 0.5
    assert np.abs(np.diff([linear for _, linear, _ in robot.twists])).max() <= 0.1 * 0.5 * math.sqrt(2) + 1e-9
    sent = len(robot.accelerations), len(robot.twists)
    bench.run(2.0)
    bench.next_diagnostics()
    assert (len(robot.accelerations), len(robot.twists)) == sent


def test_braking_ends_even_if_the_robot_never_slows_down(bench, tmp_path):
    robot = bench.add_robot(Body(1 + 1j))
    bench.nodes(errand(tmp_path))
    bench.begin()
    bench.run(3.0)
    robot.body.velocity, robot.body.move = 0.9 + 0j, lambda seconds: None
    bench.step()
    bench.trigger("stop")
    bench.finish()
    assert len(robot.accelerations) < 16


def test_a_start_outside_every_certified_set_does_not_move_the_robot(bench, tmp_path):
    robot = bench.add_robot(Body(20 + 1j))
    bench.nodes(errand(tmp_path))
    bench.until(lambda: robot.said("outside every certified set"))
    answer = bench.trigger("start")

    assert not answer.success
    assert "x = 20.000" in answer.message
    assert (robot.states, robot.accelerations, robot.twists) == (["waiting"], [], [])
    robot.body.position = 1.1 + 0.9j
    bench.begin()
    bench.finish()
    assert robot.state == "succeeded"


def test_odometry_from_another_clock_is_named_and_starts_nothing(bench, tmp_path):
    def from_the_future(message):
        message.header.stamp.sec += 1000
        return message

    robot = bench.add_robot(Body(1 + 1j))
    robot.tamper = from_the_future
    bench.nodes(errand(tmp_path))
    bench.until(lambda: robot.said("check use_sim_time"))
    assert not bench.trigger("start").success
    assert not robot.accelerations
