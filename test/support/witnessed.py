"""Missions built tightly round a run that is known to do them, by a plant that shares no code with ours."""

import numpy as np
import shapely

from stl_mpc_ros import Mission

KINDS = ("omni", "differential", "linear", "nonlinear")
_SUBSTEPS = 50


def witnessed(seed):
    """A mission with no disturbance, whose requested margin is exactly that of a run at the limits."""
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    data, run = _floor(rng, kind == "differential") if kind in KINDS[:2] else _model(rng, kind)
    points = run[:, ::2] if kind in KINDS[:2] else run
    ticks = np.sort(rng.integers(1, len(run), 4))
    data["regions"] = {f"r{i}": _shape(rng, points[tick]) for i, tick in enumerate(ticks)}
    data["regions"] |= {f"z{i}": _shape(rng, rng.uniform(points.min(0), points.max(0))) for i in range(2)}
    data["horizon"] = len(run) - 1
    texts = [f"F[{max(tick - rng.integers(3), 0)},{tick}] r{i}" for i, tick in enumerate(ticks)]
    texts += [_formula(rng, list(data["regions"]), 2, data["horizon"] // 2) for _ in range(3)]
    scores = [Mission.from_dict({**data, "task": text}).robustness(run) for text in texts]
    data["task"] = [text if score >= 0 else f"!({text})" for text, score in zip(texts, scores, strict=True)]
    return Mission.from_dict({**data, "control": {"margin": float(np.abs(scores).min())}})


def _floor(rng, differential):
    dt, speed, accel = rng.choice([0.25, 0.5, 2.0]), rng.uniform(0.5, 2), rng.uniform(0.5, 3)
    ahead, yaw, radius = differential * rng.uniform(0.1, 0.5), rng.uniform(-3, 3), rng.choice([0, 0.1, 0.4])
    start = {"x": 0.0, "y": 0.0, "yaw": yaw}
    point, velocity = ahead * np.array([np.cos(yaw), np.sin(yaw)]), np.zeros(2)
    path, run, wanted = [np.zeros(2)], [np.zeros(4)], np.zeros(2)
    moving = int(rng.integers(8, 25))
    for tick in range(moving + int(speed / accel / dt) + 1):
        if tick % 5 == 0 or tick >= moving:
            wanted = speed * rng.choice([-1, 0, 1, 1], 2) * (tick < moving)
        push = np.clip((wanted - velocity) / dt, -accel, accel)
        for _ in range(_SUBSTEPS):
            move = velocity * dt / _SUBSTEPS + push * (dt / _SUBSTEPS) ** 2 / 2
            point, velocity = point + move, velocity + push * dt / _SUBSTEPS
            yaw += (np.cos(yaw) * move[1] - np.sin(yaw) * move[0]) / ahead if differential else 0
            path.append(point - ahead * np.array([np.cos(yaw), np.sin(yaw)]))
        run.append(np.array([path[-1][0], velocity[0], path[-1][1], velocity[1]]))
    run, line = np.array(run), shapely.LineString(path)
    low, high = run[:, ::2].min(0) - 1e-6, run[:, ::2].max(0) + 1e-6
    obstacles = []
    for centre in rng.uniform(low - 1, high + 1, (25, 2)):
        size = line.distance(shapely.Point(centre)) - radius - 0.002
        if size > 0:
            obstacles.append({"circle": {"center": centre, "radius": size}})
    robot = {"model": "double_integrator", "dt": dt, "max_speed": speed, "max_accel": accel}
    robot |= {"radius": radius, "disturbance": 0}
    if differential:
        robot["drive"] = {"type": "differential", "look_ahead": ahead, "max_linear": 99, "max_angular": 99}
    workspace = {"x": [low[0], high[0]], "y": [low[1], high[1]]}
    return {"robot": robot, "workspace": workspace, "start": start, "obstacles": obstacles}, run


def _model(rng, kind):
    A, B = np.eye(2) + rng.uniform(-0.2, 0.15, (2, 2)), rng.uniform(-1, 1, (2, 1))
    run = [np.zeros(2)]
    for u in np.repeat(rng.choice([-1.0, 1.0], 4), 3):
        x, y = run[-1]
        run.append(
            A @ run[-1] + B[:, 0] * u if kind == "linear" else [x + np.cos(y) / 2, y + u * (1 + x / 9) / 4]
        )
    run = np.array(run)
    states = {name: [run[:, i].min() - 1e-6, run[:, i].max() + 1e-6] for i, name in enumerate("xy")}
    model = (
        {"A": A, "B": B} if kind == "linear" else {"next": {"x": "x + cos(y)/2", "y": "y + u*(1 + x/9)/4"}}
    )
    robot = {"model": kind, "dt": 1, "states": states, "inputs": {"u": [-1, 1]}, "disturbance": 0, **model}
    return {"robot": robot, "start": {"x": 0}}, run


def _shape(rng, point):
    """A shape with the point just inside."""
    size, kind = rng.uniform(0.1, 1), rng.integers(4)
    angle = rng.uniform(0, 2 * np.pi)
    x, y = centre = point + rng.uniform(0.3, 0.99) * size * np.array([np.cos(angle), np.sin(angle)])
    if kind == 0:
        return {"x": [x - size, x + size], "y": [y - size, y + size]}
    if kind == 1:
        return {"circle": {"center": centre, "radius": size}}
    turns = rng.uniform(0, 1) + np.arange(8) * np.pi / 4
    radii = size * np.tile([1.1, 1.1 if kind == 2 else 2.5], 4)
    return {"polygon": centre + radii[:, None] * np.column_stack([np.cos(turns), np.sin(turns)])}


def _formula(rng, regions, depth, longest):
    if depth == 0:
        return rng.choice([*regions, f"(abs(x - y) <= {rng.uniform(0, 3):.2f})"])
    p, q = (rng.choice(["", "!"]) + _formula(rng, regions, depth - 1, longest) for _ in range(2))
    window = "[{},{}]".format(*np.sort(rng.integers(0, longest + 1, 2)))
    forms = [
        f"F{window} {p}",
        f"G{window} {p}",
        f"{p} U{window} {q}",
        f"{p} & {q}",
        f"{p} | {q}",
        f"{p} -> {q}",
    ]
    return f"({rng.choice(forms)})"
