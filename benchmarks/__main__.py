"""Measure every mission, each in a fresh process, against its targets and a full-horizon MILP.

Writes results.md and results.png. Exits with 1 if a target is missed or a mission fails.
"""

import argparse
import shlex
import sys
from fnmatch import fnmatchcase
from pathlib import Path

from stl_mpc_ros.files import write_atomically

from . import options
from .catalogue import Case, cases
from .measure import in_fresh_process, measure, measure_baseline
from .scoring import Result, misses, overall
from .tables import report
from .targets import SHARE_OF_BEST


def main() -> int:
    """Run the benchmark, and return the exit status."""
    arguments = _arguments()
    results, skipped, failed = [], {}, {}
    for index, case in enumerate(arguments.cases, 1):
        print(f"[{index}/{len(arguments.cases)}] {case.name}", file=sys.stderr, flush=True)
        if "map" in case.keys and not Path(case.keys["map"]).exists():
            skipped[case.name] = f"its map, {Path(case.keys['map']).name}, is absent"
            continue
        try:
            results.append(_result(case, arguments.runs, arguments.baseline_seconds))
        except Exception as error:  # One mission's failure must not cost the others' results.
            failed[case.name] = f"failed with {type(error).__name__}: {error}"
    text = report(results, skipped | failed, shlex.join(["python", "-m", "benchmarks", *sys.argv[1:]]))
    print(text, end="")
    write_atomically(arguments.output / "results.md", text.encode())
    if results:
        # Imported last, because Linux counts this process's memory in the peak of those that it starts.
        from .chart import chart

        write_atomically(arguments.output / "results.png", chart(results))
    return int(bool(failed) or any(map(misses, results)) or not all(c.met for c in overall(results)))


def _result(case: Case, runs: int, seconds: float) -> Result:
    ours, plan = in_fresh_process(measure, case.keys, runs), None
    comparable = ours.kind != "nonlinear" and "map" not in case.keys and case.family != "laps"
    if seconds and comparable and ours.margin is not None:
        target = case.target.margin or SHARE_OF_BEST * ours.margin
        plan = in_fresh_process(measure_baseline, case.keys, target, seconds)
    return Result(case, ours, plan)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "missions",
        nargs="*",
        help="names, folders or patterns, such as drone, laps or '*/100' (default: all)",
    )
    parser.add_argument("--runs", type=options.count, default=3, help="runs of each mission (default: 3)")
    parser.add_argument(
        "--baseline-seconds",
        type=options.seconds,
        default=120.0,
        metavar="S",
        help="the baseline's time for each mission; 0 skips it (default: 120)",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("build/benchmarks"),
        metavar="DIR",
        help="the folder for the results (default: build/benchmarks)",
    )
    arguments, known = parser.parse_args(), list(cases())
    for pattern in arguments.missions:
        if not any(_matches(case, pattern) for case in known):
            parser.error(
                f"no mission matches {pattern!r}; there are {', '.join(case.name for case in known)}"
            )
    arguments.cases = [
        c for c in known if any(_matches(c, pattern) for pattern in arguments.missions or ["*"])
    ]
    try:
        arguments.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make the folder {arguments.output}: {error.strerror}")
    return arguments


def _matches(case: Case, pattern: str) -> bool:
    return fnmatchcase(case.name, pattern) or fnmatchcase(case.name, f"{pattern}/*")


if __name__ == "__main__":
    sys.exit(main())
