"""The paper's case study, under every setting of the engine."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, HalfspaceIntersection
from support.driving import benchmark, broken, certified, drive, faults

from benchmarks.campaign import attacks
from stl_mpc_ros import Controller, InvalidMission, Mission

# The largest robust terminal set at tick 12 with margin 0: rows [p, v, bound] on either axis, and its area.
LARGEST = [
    (-1, 0, 0),
    (0, 1, 2.5),
    (0, -1, 2.5),
    (-2, -1, 0.73),
    (-2, -2, 2.95),
    (2, 0.5, 9.69),
    (2, 1.5, 8.7),
    (2, 2, 8.95),
]
LARGEST_AREA = 19.877


def study(disturbance=0.01, **control):
    keys = benchmark("case_study", {"disturbance": disturbance})
    return {**keys, "control": {**keys["control"], **control}}


@pytest.mark.parametrize("milp", [True, False])
def test_the_margin_is_kept_under_constant_corner_and_adversarial_disturbances(milp):
    (case, certificate), random, earlier = certified(study()), np.random.default_rng(1), []
    assert certificate.margin >= 1.21
    for kind in [attacks.constant, attacks.corners, attacks.wallward] + [None] * 4:
        attack = kind(random, case) if kind else attacks.searching(random, case, earlier)
        run, commands = drive(case, Controller(certificate, milp), attack)
        assert broken(case, certificate, run, commands) == {}
        earlier.append(run)


def test_the_terminal_set_lies_inside_the_largest_one_and_nearly_fills_it():
    (piece,) = certified(study(margin=0))[1].polytopes(tick=12, margin=0.0)
    for axis, (p, v, bound) in product(np.eye(2), LARGEST):
        assert -linprog(-np.kron(axis, [p, v]), piece.A, piece.b, bounds=(None, None)).fun <= bound + 1e-9
    corners = HalfspaceIntersection(np.column_stack([piece.A, -piece.b]), np.array([1.5, 0, 1.5, 0]))
    assert ConvexHull(corners.intersections).volume >= 0.9 * LARGEST_AREA**2


def test_the_controller_finishes_from_every_corner_of_the_terminal_set():
    case, certificate = certified(study())
    (piece,), random = certificate.polytopes(tick=12), np.random.default_rng(0)
    for _ in range(8):
        corner = linprog(random.normal(size=4), piece.A, piece.b - 1e-7, bounds=(None, None)).x
        controller, states = Controller(certificate, milp=False), [case.start]
        for tick in range(25):
            states[-1] = corner if tick == 12 else states[-1]
            command = controller.step(states[-1])
            assert command.margin == certificate.margin
            states.append(case.model.step(states[-1], command.input) + random.choice([-0.01, 0.01], 4))
        assert case.robustness(np.array(states)) >= certificate.margin


def test_the_mean_cost_is_below_the_papers():
    (case, certificate), random, costs = certified(study(margin=1.23)), np.random.default_rng(0), []
    for _ in range(8):
        run, _ = drive(case, Controller(certificate), lambda tick, state: random.uniform(-1, 1, (2, 4)))
        costs.append(0.67e-7 * np.sum(run.inputs[:25] ** 2) - run.robustness)
    assert np.mean(costs) < -1.2299


@pytest.mark.parametrize("cost", ["robustness", "worst_case", "energy"])
@pytest.mark.parametrize("stages", ["auto", "none", [12]], ids=str)
@pytest.mark.parametrize(
    ("tube", "robust"),
    [
        ("feedback", "tightening"),
        ("open_loop", "tightening"),
        ("lipschitz", "tightening"),
        ("open_loop", "cegis"),
        ("lipschitz", "cegis"),
    ],
)
def test_every_allowed_combination_is_certified_and_sound(tube, robust, stages, cost):
    keys = study(0.001, stages=stages, tube=tube, cost=cost, robust=robust)
    assert faults(keys, [attacks.constant]) == {}


def test_cegis_with_a_feedback_tube_is_refused_with_the_reason():
    with pytest.raises(InvalidMission, match="open_loop"):
        Mission.from_dict(study(robust="cegis"))


def test_each_cost_wins_by_its_own_measure():
    found = {}
    for cost in ("robustness", "worst_case", "energy"):
        case, certificate = certified(study(margin=0.5, cost=cost))
        run, _ = drive(case, Controller(certificate), attacks.corners(np.random.default_rng(0), case))
        found[cost] = run.robustness, np.sum(run.inputs[:25] ** 2)
    for cost in ("robustness", "worst_case"):
        assert found[cost][0] > found["energy"][0] + 0.3
        assert found[cost][1] > found["energy"][1]
