import cmath

import numpy as np
import pytest

from stl_mpc_ros.dynamics.drives import Drive


def test_a_held_twist_carries_the_steered_point_along_the_wanted_velocity():
    drive, seconds = Drive(look_ahead=0.08), 0.02
    for forward, left in np.random.default_rng(0).uniform(-0.15, 0.15, (200, 2)):
        linear, angular = drive.twist(np.array([forward, left, 0.0]), seconds)
        facing = cmath.exp(1j * angular * seconds)
        moved = linear[0] * (facing - 1) / (1j * angular) + 0.08 * (facing - 1)
        assert moved / seconds == pytest.approx(complex(forward, left), abs=1e-4)
        assert not linear[1:].any()


def test_a_twist_past_the_wheels_limits_keeps_its_direction():
    drive = Drive(look_ahead=0.2, max_linear=0.5, max_angular=1.0)
    for velocity in np.random.default_rng(1).uniform(-3, 3, (200, 3)) * [1, 1, 0]:
        linear, angular = drive.twist(velocity, 0.0)
        steered = drive.steered_velocity(linear, angular)
        assert abs(linear[0]) <= 0.5
        assert abs(angular) <= 1.0
        np.testing.assert_allclose(steered / np.linalg.norm(steered), velocity / np.linalg.norm(velocity))


def test_an_omnidirectional_base_takes_the_velocity_as_it_is():
    linear, angular = Drive().twist(np.array([1.0, -2.0, 3.0]), 0.02)
    assert (linear.tolist(), angular) == ([1.0, -2.0, 3.0], 0.0)
