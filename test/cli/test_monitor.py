import json
import math

import numpy as np
import pytest
from support import bags, missions

from stl_mpc_ros.cli.main import main

ROBOT = {"model": "double_integrator", "dt": 0.5, "max_speed": 3, "max_accel": 3, "disturbance": 0}
MISSION = {
    "robot": ROBOT,
    "workspace": {"x": [-200, 200], "y": [-200, 200]},
    "start": {"x": 1, "y": 2, "yaw": 0.5},
    "regions": {"goal": {"x": [4, 8], "y": [0, 9]}},
    "task": ["F[0,8] goal", "G[0,10] (vy <= 1)"],
}
# Along x = 1 + t and y = 2 + t^2 / 20, the goal is deepest at 4 s, and vy is highest at 5 s.
EXPECTED = [(1.0, 4.0), (0.5, 5.0)]


def state(t):
    return 1 + t, 1.0, 2 + t * t / 20, t / 10


def odometry(times, epoch=bags.EPOCH):
    return [bags.odometry(epoch + round(t * 1e9), *state(t), yaw=0.5 + t) for t in times]


@pytest.fixture
def monitor(tmp_path, capsys):
    """Runs the command on a path, on CSV text or on a bag's records, and gives its status and JSON."""

    def run(trace, *flags, **changes):
        (tmp_path / "mission.yaml").write_text(json.dumps({**MISSION, **changes}))
        path = tmp_path / f"trace{len(list(tmp_path.iterdir()))}"
        if isinstance(trace, str):
            path.write_text(trace)
        else:
            path = bags.write(path, trace) if isinstance(trace, list) else trace
        status = main(["monitor", str(tmp_path / "mission.yaml"), str(path), "--json", *flags])
        return status, json.loads(capsys.readouterr().out)

    return run


def assert_expected(status, result, tolerance=1e-9):
    assert (status, result["satisfied"]) == (0, True)
    found = [(clause["robustness"], clause["time"]) for clause in result["clauses"]]
    assert np.allclose(found, EXPECTED, rtol=0, atol=tolerance)
    assert result["robustness"] == pytest.approx(0.5, abs=tolerance)


def table(times, columns="t,x,vx,y,vy"):
    return "\n".join([columns, *(",".join(map(str, (t, *state(t)))) for t in times)])


def test_a_bag_is_resampled_by_header_stamp_with_the_twist_in_the_body_frame(monitor):
    times = [0, *np.cumsum(np.random.default_rng(0).uniform(0.05, 0.15, 60))]
    status, result = monitor(bags.entries("/odom", odometry(times), period=1))
    assert_expected(status, result)
    assert (result["gaps"], result["warnings"]) == ([], [])


def test_a_table_needs_only_the_states_that_the_task_reads(monitor):
    assert_expected(*monitor(table(np.arange(11) / 2, "t,x,battery,y,vy")))
    status, result = monitor(table(np.arange(11) / 2, "t,x,vx,y,battery"))
    assert (status, "no column named vy" in result["error"]) == (2, True)


def test_a_violation_exits_with_1(monitor):
    status, result = monitor(table(np.arange(11) / 2), task="G[0,10] (x <= 5)")
    assert (status, result["satisfied"], result["robustness"]) == (1, False, -1.0)


def test_the_task_of_a_differential_base_is_about_its_centre(monitor):
    drive = {"type": "differential", "look_ahead": 0.3, "max_linear": 50, "max_angular": 50}
    records = bags.entries("/odom", odometry(np.arange(11) / 2))
    assert monitor(records, robot={**ROBOT, "drive": drive}, task="F[0,8] goal")[1]["robustness"] == 1.0


def test_tick_0_is_the_flag_else_the_first_command_else_the_first_sample(monitor):
    records = bags.entries("/odom", odometry(np.arange(-20, 70) / 10))

    def commands(t):
        return bags.entries("/cmd_accel", [bags.command(bags.EPOCH + t * 10**9, 0.0, 0.0)])

    assert monitor(records)[1]["start"] == bags.EPOCH / 1e9 - 2
    assert_expected(*monitor(records + commands(0)))
    assert_expected(*monitor(records + commands(1), "--start", "1700000000"))
    status, result = monitor(records, "--start", "2")
    assert_expected(status, result)
    assert "counts from there" in result["warnings"][0]


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        ("--start=99", "run from 0 s to 5 s"),
        ("--start=-1", "run from 0 s to 5 s"),
        ("--start=nan", "not a stamp"),
        ("--frame=1,2", "X,Y,YAW"),
        ("--frame=start", "no column named yaw"),
        ("--topic=/odom", "for bags"),
    ],
)
def test_a_flag_that_does_not_fit_is_refused(monitor, flag, cause):
    status, result = monitor(table(np.arange(11) / 2), flag)
    assert status == 2
    assert cause in result["error"]


@pytest.mark.parametrize("frame", ["start", "-3,4,2"])
def test_poses_in_another_frame_are_moved_into_the_missions(monitor, frame):
    back, messages = np.array([[math.cos(2), math.sin(2)], [-math.sin(2), math.cos(2)]]), []
    for t in np.arange(11) / 2:
        x, vx, y, vy = state(t)
        (x, y), (vx, vy) = back @ [x + 3, y - 4], back @ [vx, vy]
        messages.append(bags.odometry(bags.EPOCH + round(t * 1e9), x, vx, y, vy, yaw=0.5 + t - 2))
    assert_expected(*monitor(bags.entries("/odom", messages), f"--frame={frame}"))


def test_gaps_are_reported(monitor):
    status, result = monitor(table([t / 10 for t in range(99) if not (10 < t < 22 or 60 < t < 90)]))
    assert_expected(status, result)
    assert result["gaps"] == [[1.0, 2.2]]
    assert "stands in for 2 of the ticks" in result["warnings"][0]


def test_a_short_trace_says_which_clauses_it_decides(monitor):
    status, result = monitor(table(np.arange(10) / 2))
    assert status == 2
    assert "too short to decide: it ends at tick 9" in result["error"]
    assert "met (1.0000): F[0,8] goal\n  undecided: G[0,10] (vy <= 1)" in result["error"]


def test_a_trace_need_not_last_longer_than_the_task_reads(monitor):
    assert_expected(*monitor(table(np.arange(11) / 2), horizon=40))


def test_swapped_repeated_and_zero_stamps_give_the_clean_result(monitor):
    messages = odometry(np.arange(60) / 10)
    messages[40], messages[41] = messages[41], messages[40]
    messages[20:20] = [messages[19], bags.odometry(0, 99.0, 0.0, 99.0, 9.0)]
    status, result = monitor(bags.entries("/odom", messages))
    assert_expected(status, result)
    for warning, word in zip(result["warnings"], ["zero", "out of order", "repeated"], strict=True):
        assert word in warning


def test_a_bag_cannot_give_a_state_that_odometry_lacks(tmp_path, capsys):
    path = bags.write(tmp_path / "run", bags.entries("/odom", odometry([0, 1])))
    assert main(["monitor", str(missions.path("heater")), str(path)]) == 2
    assert "needs temp" in capsys.readouterr().err


def test_the_plot_needs_no_velocity(monitor, tmp_path):
    trace = table(np.arange(11) / 2, "t,x,a,y,b")
    assert monitor(trace, "--plot", str(tmp_path / "run.png"), task="F[0,8] goal", horizon=30)[0] == 0
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["husky", "jackal"])
def test_real_bags_agree_with_rtamt(monitor, name):
    rtamt = pytest.importorskip("rtamt")
    path = bags.real_bag(name)
    messages = [message for topic, _, message in bags.read(path) if topic.endswith("/odom")]
    times = [(bags.stamp(message) - bags.stamp(messages[0])) / 1e9 for message in messages]
    poses, speeds = [m.pose.pose for m in messages], [m.twist.twist.linear.x for m in messages]
    raw = {
        "x": [pose.position.x for pose in poses],
        "y": [pose.position.y for pose in poses],
        "vx": np.multiply(
            speeds, [math.cos(2 * math.atan2(p.orientation.z, p.orientation.w)) for p in poses]
        ),
    }
    ticks = np.arange(int(times[-1] * 2) + 1)
    samples = {key: np.interp(ticks / 2, times, values).tolist() for key, values in raw.items()}
    goal = "((x >= 4) and (x <= 8) and (y >= 0) and (y <= 9))"
    clauses = {
        f"F[0,{ticks[-1]}] goal": f"eventually[0,{ticks[-1]}] {goal}",
        f"G[5,{ticks[-1]}] (abs(vx) <= 1.5)": f"always[5,{ticks[-1]}] (abs(vx) <= 1.5)",
        "G[0,80] F[0,30] (x + 2*y >= 3)": "always[0,80] (eventually[0,30] (x + 2*y >= 3))",
        "(x <= 60) U[10,100] (abs(y) >= 5)": "(x <= 60) until[10,100] ((x <= 60) and (abs(y) >= 5))",
    }
    _, result = monitor(path, task=list(clauses))
    for clause, theirs in zip(result["clauses"], clauses.values(), strict=True):
        specification = rtamt.StlDiscreteTimeOfflineSpecification()
        for variable in samples:
            specification.declare_var(variable, "float")
        specification.spec = theirs
        specification.parse()
        expected = specification.evaluate({"time": ticks.tolist(), **samples})[0][1]
        assert clause["robustness"] == pytest.approx(expected, abs=1e-6)
