"""What the wrapper makes of each way in which HiGHS can end."""

import subprocess
import sys
from itertools import product

import highspy
import numpy as np
import pytest
from support.missions import ROOT

from stl_mpc_ros.solver.highs import LEAN, Solver, solve
from stl_mpc_ros.solver.program import Builder


def knapsack(size, seed=0):
    """The program, and its worths, weights and capacities."""
    random, builder = np.random.default_rng(seed), Builder()
    weights = random.integers(20, 100, (5, size))
    worths, capacities = weights.mean(axis=0) + random.uniform(0, 5, size), weights.sum(axis=1) // 2
    taken = builder.variables(size, 0, 1, -worths, integer=True)
    builder.rows(np.tile(taken, (5, 1)), weights, high=capacities)
    return builder.build(), worths, weights, capacities


def triangle(coefficient=1.0):
    """Maximise ``x + 2 y`` with ``coefficient * x + y <= 4`` and both at least 0."""
    builder = Builder()
    columns = builder.variables(2, low=0.0, cost=(-1.0, -2.0))
    rows = builder.rows([columns], [coefficient, 1.0], high=4.0)
    return builder.build(), columns, rows


@pytest.mark.parametrize("options", [{}, LEAN], ids=["plain", "lean"])
def test_an_optimum_is_that_of_brute_force(options):
    program, worths, weights, capacities = knapsack(10)
    choices = np.array(list(product((0, 1), repeat=10)))
    best = (choices @ worths)[np.all(choices @ weights.T <= capacities, axis=1)].max()
    solution = solve(program, **options, mip_rel_gap=0.0)
    assert solution.finished
    assert solution.point @ worths == pytest.approx(best)


def test_each_change_counts_in_the_next_solve():
    program, columns, rows = triangle()
    solver = Solver(program)
    assert solver.solve().point == pytest.approx([0, 4])
    solver.bound(columns[1:], np.zeros(1), np.ones(1))
    assert solver.solve().point == pytest.approx([3, 1])
    solver.bound_rows(rows, np.full(1, -np.inf), np.full(1, -1.0))
    infeasible = solver.solve()
    assert (infeasible.point, infeasible.finished) == (None, True)
    solver.bound_rows(rows, np.full(1, -np.inf), np.full(1, 2.0))
    solver.price(columns, np.array([-1.0, 1.0]))
    assert solver.solve().point == pytest.approx([2, 0])


def test_bounds_that_cross_give_no_point():
    program, columns, _ = triangle()
    solver = Solver(program, presolve="off")
    solver.solve()
    solver.bound(columns, np.ones(2), np.zeros(2))
    assert solver.solve().point is None


@pytest.mark.parametrize("presolve", ["on", "off"])
def test_an_unbounded_program_is_not_called_finished(presolve):
    assert not solve(triangle(-1.0)[0], presolve=presolve).finished


def test_a_program_that_highs_rejects_is_not_called_infeasible():
    solution = solve(triangle(1e16)[0])
    assert (solution.point, solution.finished) == (None, False)


@pytest.mark.parametrize("limit", [{"mip_max_nodes": 5}, {"objective_target": -100.0}], ids=str)
def test_a_search_that_stops_early_gives_the_same_feasible_point_and_no_proof(limit):
    program, _, weights, capacities = knapsack(40)
    solution = solve(program, **LEAN, **limit)
    assert not solution.finished
    assert np.all(weights @ solution.point.round() <= capacities)
    assert np.array_equal(solve(program, **LEAN, **limit).point, solution.point)


def test_highs_knows_each_lean_option():
    highs = highspy.Highs()
    assert {highs.setOptionValue(*option) for option in LEAN.items()} == {highspy.HighsStatus.kOk}


def test_a_process_that_has_run_highs_on_more_threads_can_still_certify():
    """HiGHS keeps one pool of threads, and refuses a run that asks for another number."""
    script = (
        "import highspy, stl_mpc_ros as s\n"
        "highs = highspy.Highs()\n"
        "highs.setOptionValue('threads', 2)\n"
        "highs.maximize(highs.addVariable(0, 1))\n"
        "s.certify(s.Mission.load('benchmarks/missions/case_study.yaml'))\n"
    )
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=300
    )
    assert result.returncode == 0, result.stderr
