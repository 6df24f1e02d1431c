"""Holding measurements to their targets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean, mean

from . import targets
from .baseline import Plan
from .catalogue import Case
from .measure import Measurement


@dataclass(frozen=True)
class Result:
    """All that was measured on a case. ``plan`` is None where the baseline did not run."""

    case: Case
    ours: Measurement
    plan: Plan | None

    @property
    def credited(self) -> float | None:
        """The seconds that the baseline is credited with."""
        return None if self.plan is None else min(self.plan.seconds, self.case.target.credit)

    @property
    def speedup(self) -> float | None:
        """How many times faster ``certify`` was than the baseline; below 1, it lost."""
        return None if self.credited is None else self.credited / self.ours.offline


@dataclass(frozen=True)
class Check:
    """A figure and its bound, which is a floor if ``at_least`` and else a ceiling."""

    label: str
    value: float
    bound: float
    at_least: bool = False

    @property
    def met(self) -> bool:
        """Whether the figure is on the right side."""
        return self.value >= self.bound if self.at_least else self.value <= self.bound

    @property
    def wanted(self) -> str:
        """The bound in words."""
        return f"at {'least' if self.at_least else 'most'} {self.bound:.4g}"


def misses(result: Result) -> list[str]:
    """Each target of its own that a mission missed, in words."""
    ours, found = result.ours, []
    if (ours.margin is None) != result.case.target.impossible:
        found.append("refused" if ours.margin is None else "certified, though it is impossible")
    if not all(run.guaranteed for run in ours.runs):
        found.append("a command was not guaranteed")
    return found + [f"{check.label} {check.wanted}" for check in _checks(result) if not check.met]


def overall(results: Sequence[Result]) -> Iterator[Check]:
    """The ratios and totals, each where all the missions that it needs were certified."""
    done = {result.case.name: result for result in results if result.ours.margin is not None}
    for name, result in done.items():
        target = result.case.target
        if target.speedup is not None and result.speedup is not None:
            yield Check(f"{name}: baseline ÷ offline", result.speedup, target.speedup, at_least=True)
        if target.all_ticks is not None:
            seconds = mean(float(run.ticks.sum()) for run in result.ours.runs)
            yield Check(f"{name}: all {result.ours.horizon} ticks (s)", seconds, target.all_ticks)
    longest = [done.get(f"stlpy/{name}/{targets.HORIZONS[-1]}") for name in targets.SCENARIOS]
    speedups = [result.speedup for result in longest if result and result.speedup]
    if len(speedups) == len(longest):
        label = f"stlpy at horizon {targets.HORIZONS[-1]}: baseline ÷ offline, geometric mean"
        yield Check(label, geometric_mean(speedups), targets.MEAN_SPEEDUP, at_least=True)
    short, long = f"laps/{targets.LAPS[0]}", f"laps/{targets.LAPS[-1]}"
    if short in done and long in done:
        first, last, label = done[short].ours, done[long].ours, f"{long} ÷ {short}"
        yield Check(f"{label}: offline", last.offline / first.offline, targets.OFFLINE_GROWTH)
        yield Check(f"{label}: median tick", last.tick_ms(50) / first.tick_ms(50), targets.TICK_GROWTH)


def with_loading(results: Sequence[Result]) -> Iterator[Check]:
    """The ratios to the baseline again, with the load counted against ``certify``."""
    cold = [replace(r, ours=replace(r.ours, offline=r.ours.loading + r.ours.offline)) for r in results]
    return (check for check in overall(cold) if check.at_least)


def _checks(result: Result) -> Iterator[Check]:
    ours, target = result.ours, result.case.target
    yield Check("memory (MB)", ours.megabytes, targets.MEGABYTES)
    if target.offline is not None:
        yield Check("load and offline (s)", ours.loading + ours.offline, target.offline)
    if ours.margin is None:
        return
    if target.margin is not None:
        yield Check("margin", ours.margin, target.margin, at_least=True)
    yield Check("delivered", ours.delivered, ours.margin, at_least=True)
    command, tick = targets.DOUBLE_INTEGRATOR_TICK if ours.kind == "double_integrator" else targets.OTHER_TICK
    yield Check("command (ms)", ours.command_ms(99), command)
    yield Check("tick (ms)", ours.tick_ms(99), tick)
