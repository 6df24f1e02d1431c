"""The benchmark's results as Markdown."""

import os
import platform
import re
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from .scoring import Result, misses, overall, with_loading

_COLUMNS = (
    *("mission", "ticks", "margin", "delivered", "load (s)", "offline (s)", "command (ms)", "tick (ms)"),
    *("memory (MB)", "baseline (s)", "credited (s)", "baseline ÷ offline", "targets"),
)
_LEGEND = """\
- *Delivered* is the least robustness of the runs. `laps/N` repeats the task of `aisles` N times.
- *Offline* is the first `certify` of a fresh process. *Load* is the import of SciPy before it, which a
  process needs once. The offline targets count both; the ratios count the load only where they say so.
- *Command* and *tick* give the median and the 99th percentile. A tick includes its MILP.
- The *baseline* is the solver's time for one full-horizon MILP on the same HiGHS, up to its first plan with
  the target margin; `>` marks a run that ended with none. It has no disturbance and no proof, and avoids
  obstacles at the ticks alone. It does not run on nonlinear models, maps or laps.
- It is *credited* with no more than a reference encoding's time, or 120 s. A ratio below 1 is a loss."""


def table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A Markdown table whose cells are plain text."""
    lines = [columns, ["---"] * len(columns), *rows]
    cells = ([re.sub(r"([|\\<*`])", r"\\\1", " ".join(cell.split())) for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def figure(value: float | None) -> str:
    """Three significant digits, or a dash for none."""
    return "–" if value is None else f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def machine() -> str:
    """The hardware and the versions that the times depend on."""
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return (
        f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, highspy {version('highspy')}"
    )


def report(results: Sequence[Result], unmeasured: Mapping[str, str], command: str) -> str:
    """Every mission's row, the targets across missions, and why any mission has no row."""
    parts = [f"`{command}` on {machine()}.", table(_COLUMNS, map(_row, results)), _LEGEND]
    checks = [(c.label, figure(c.value), c.wanted, "met" if c.met else "missed") for c in overall(results)]
    checks += [(f"{c.label}, with the load", figure(c.value), "–", "–") for c in with_loading(results)]
    if checks:
        parts.append(table(("figure", "measured", "target", "verdict"), checks))
    if unmeasured:
        parts.append(table(("not measured", "reason"), unmeasured.items()))
    return "\n\n".join(parts) + "\n"


def _row(result: Result) -> list[str]:
    ours, plan, missed = result.ours, result.plan, misses(result)
    margins, times = ["refused", "–"], ["–", "–"]
    if ours.margin is not None:
        margins = [f"{ours.margin:.4f}", f"{ours.delivered:.4f}"]
        times = [f"{figure(time(50))} / {figure(time(99))}" for time in (ours.command_ms, ours.tick_ms)]
    return [
        result.case.name,
        str(ours.horizon),
        *margins,
        figure(ours.loading),
        figure(ours.offline),
        *times,
        figure(ours.megabytes),
        "–" if plan is None else "> " * (plan.states is None) + figure(plan.seconds),
        figure(result.credited),
        figure(result.speedup),
        f"missed: {'; '.join(missed)}" if missed else "met",
    ]
