from random import Random

import numpy as np
import pytest
from support.formulas import parse, random_formula, random_trace

from stl_mpc_ros.errors import InvalidInput
from stl_mpc_ros.stl import syntax as s
from stl_mpc_ros.stl.robustness import Verdict, robustness, verdict


def rtamt_text(node):
    match node:
        case s.Expression(constant, states, absolutes):
            factors = [*states, *[(f"abs({rtamt_text(inner)})", weight) for inner, weight in absolutes]]
            # rtamt has no unary minus, and gives + and - different precedences.
            text = "0.0"
            for factor, weight in [*factors, ("1.0", constant)]:
                text = f"({text} {'-' if weight < 0 else '+'} ({abs(weight):.17f} * {factor}))"
            return text
        case s.Comparison(low, high):
            return f"({rtamt_text(low)} <= {rtamt_text(high)})"
        case s.Region(name):
            return f"({name} >= 0)"
    parts = [rtamt_text(child) for child in s.children(node)]
    match node:
        case s.Not():
            return f"(not {parts[0]})"
        case s.Always(start, end) | s.Eventually(start, end):
            return f"({type(node).__name__.lower()}[{start}:{end}] {parts[0]})"
        case s.Until(start, end):
            # rtamt's until does not ask for the hold at the tick of the goal.
            return f"({parts[0]} until[{start}:{end}] ({parts[0]} and {parts[1]}))"
    return "(" + f" {type(node).__name__.lower()} ".join(parts) + ")"


def test_the_monitor_agrees_with_rtamt():
    rtamt = pytest.importorskip("rtamt")
    for seed in range(150):
        formula = random_formula(Random(seed), 3, truths=False)
        trace = random_trace(seed, s.reach(formula) + 2)
        monitor = rtamt.StlDiscreteTimeSpecification()
        for name in trace:
            monitor.declare_var(name, "float")
        monitor.spec = rtamt_text(formula)
        monitor.parse()
        columns = {name: signal.tolist() for name, signal in trace.items()}
        expected = monitor.evaluate({"time": list(range(len(trace["x"]))), **columns})[0][1]
        assert robustness(formula, trace, trace.get) == pytest.approx(expected, abs=1e-9), monitor.spec


def test_a_sliding_until_is_its_definition_at_every_tick():
    trace = random_trace(0, 60)
    # A hold that seldom binds lets late goals matter.
    trace["a"] += 2
    for start, end in [(0, 0), (0, 7), (3, 3), (2, 9), (10, 25)]:
        until = [
            max(min(trace["b"][met], *trace["a"][now : met + 1]) for met in range(now + start, now + end + 1))
            for now in range(30)
        ]
        for now, expected in enumerate(until):
            picked = {**trace, "c": np.where(np.arange(60) == now, np.inf, -np.inf)}
            formula = parse(f"F[0,29] (c & (a U[{start},{end}] b))")
            assert robustness(formula, picked, picked.get) == expected


def test_the_deciding_tick_holds_an_atom_with_the_robustness():
    def atoms(formula):
        return [atom for child in s.children(formula) for atom in atoms(child)] or [formula]

    for seed in range(200):
        formula = random_formula(Random(seed), 4)
        trace = random_trace(seed, s.reach(formula) + 1)
        found = verdict(formula, trace, trace.get)
        later = {name: signal[found.tick :] for name, signal in trace.items()}
        assert found.robustness == robustness(formula, trace, trace.get)
        assert abs(found.robustness) in [abs(robustness(atom, later, later.get)) for atom in atoms(formula)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("F[0,4] x >= 1", Verdict(2.0, 2)),
        ("G[1,4] x >= 1", Verdict(-2.0, 4)),
        ("x <= 2.5 U[0,4] x >= 3", Verdict(-0.5, 2)),
        ("G[2,3] true", Verdict(np.inf, 2)),
        ("G[0,0] 2*x <= 3", Verdict(3.0, 0)),
    ],
)
def test_verdicts_on_a_known_trace(text, expected):
    assert verdict(parse(text), {"x": np.array([0.0, 1, 3, 3, -1])}, {}.get) == expected


def test_a_trace_needs_exactly_the_ticks_that_the_formula_reaches():
    formula = parse("G[0,3] (a U[1,2] F[0,4] b)")
    trace = random_trace(0, 10)
    longer = {name: np.append(signal, np.nan) for name, signal in trace.items()}
    assert s.reach(formula) == 9
    assert robustness(formula, longer, longer.get) == robustness(formula, trace, trace.get)
    shorter = random_trace(0, 9)
    with pytest.raises(InvalidInput, match="9 ticks.*needs 10"):
        robustness(formula, shorter, shorter.get)


def test_wide_windows_over_a_long_trace_find_the_one_gap():
    visits = np.where(np.arange(100_000) % 5_000 == 0, 1.0, -1.0)
    formula = s.Always(0, 90_000, s.Until(0, 4_999, s.Truth(True), s.Region("a")))
    assert robustness(formula, {}, lambda name: visits) == 1.0
    visits[50_000] = -0.5
    assert verdict(formula, {}, lambda name: visits).robustness == -0.5
