import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import missions

from stl_mpc_ros import Mission
from stl_mpc_ros.simulation.plant import Plant


def test_a_tick_follows_the_closed_form_and_spreads_its_disturbance_evenly():
    plant = Plant(missions.load("case_study"))
    plant.step(np.array([2.0, -1.0]), np.array([0.01, 0.02, 0.0, 0.0]))
    assert plant.state == pytest.approx([3.26, 1.02, 7.875, -0.5])
    times = np.linspace(0, 0.5, len(plant.sweep))
    assert plant.sweep == pytest.approx(np.column_stack([3 + times**2 + 0.02 * times, 8 - times**2 / 2]))


def test_a_differential_base_moves_as_a_unicycle_that_steers_its_point():
    drive = {"type": "differential", "look_ahead": 0.2, "max_linear": 2, "max_angular": 10}
    robot = {"model": "double_integrator", "dt": 0.5, "max_speed": 1, "max_accel": 1, "disturbance": 0}
    data = {"workspace": {"x": [-9, 9], "y": [-9, 9]}, "start": {"x": 1, "y": 2, "yaw": 2.5}}
    plant = Plant(Mission.from_dict({"robot": robot | {"drive": drive}, "task": "F[0,9] x >= 0", **data}))
    assert plant.centre == pytest.approx([1, 0, 2, 0])

    def unicycle(_, pose, ax, ay):
        _, _, yaw, vx, vy = pose
        forward, left = vx * np.cos(yaw) + vy * np.sin(yaw), vy * np.cos(yaw) - vx * np.sin(yaw)
        return [forward * np.cos(yaw), forward * np.sin(yaw), left / 0.2, ax, ay]

    pose = [1, 2, 2.5, 0, 0]
    for command in np.random.default_rng(0).uniform(-1, 1, (9, 2)):
        pose = solve_ivp(unicycle, (0, 0.5), pose, args=command, rtol=1e-9, atol=1e-9).y[:, -1]
        plant.step(command, np.zeros(4))
        assert np.exp(1j * plant.yaw) == pytest.approx(np.exp(1j * pose[2]), abs=1e-3)
        assert plant.sweep[-1] == pytest.approx(pose[:2], abs=1e-3)
        assert plant.centre[[0, 2]] == pytest.approx(pose[:2], abs=1e-3)
        assert plant.centre[[1, 3]] == pytest.approx(unicycle(0, pose, 0, 0)[:2], abs=1e-3)
