from dataclasses import replace

from support import bags, missions

from stl_mpc_ros.traces.script import read_script


def stamp(tenth):
    return bags.EPOCH + tenth * 10**8


def report(robot, tick, tenth, state="running"):
    values = {"tick": tick, "odometry_stamp": stamp(tenth), "measured": "0 0 0 0"}
    return bags.diagnostics(f"/{robot}/stl_controller", state=state, reason="", **values)


def fed(tmp_path, reports):
    """The tenths of a second of the odometry that each of three ticks is given. Tick 0 is at 0.5 s."""
    tenths = [*range(8), 9, 8, *range(10, 20)]
    records = bags.entries("/a/odom", [bags.odometry(stamp(t), 0.0, 0.0, 0.0, 0.0) for t in tenths])
    records += bags.entries("/a/cmd_accel", [bags.command(stamp(t), 0.0, 0.0) for t in (5, 10, 15)])
    records += bags.entries("/diagnostics", [bags.diagnostics("battery", state="full"), *reports])
    script = read_script(
        replace(missions.load("case_study"), horizon=3), bags.write(tmp_path / "run", records)
    )
    return [[(time - bags.EPOCH) // 10**8 for time, _ in cue.odometry] for cue in script.cues]


def test_a_tick_gets_the_odometry_stamped_up_to_its_instant(tmp_path):
    assert fed(tmp_path, []) == [[5], [6, 7, 8, 9, 10], [11, 12, 13, 14, 15]]


def test_odometry_that_came_too_late_for_a_tick_is_held_back(tmp_path):
    ours = [report("a", 0, 4), report("a", 1, 8), report("a", 2, 14, "succeeded")]
    another_robots, a_later_runs = report("b", 1, 6), report("a", 1, 7)
    assert fed(tmp_path, [another_robots, *ours, a_later_runs]) == [[4], [5, 6, 7, 8], list(range(9, 15))]
