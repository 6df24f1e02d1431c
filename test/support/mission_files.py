"""Small missions and maps, written to order."""

import numpy as np
import pytest
from PIL import Image

from stl_mpc_ros import InvalidMission, Mission

TASK = "task: F[0,10] goal & G[0,10] !pond"
FLOOR = f"""\
robot:
  model: double_integrator
  dt: 0.5
  max_speed: 1
  max_accel: 2
  disturbance: 0.01
workspace: {{x: [0, 10], y: [0, 6]}}
start: {{x: 1, y: 2}}
regions:
  goal: {{x: [3, 5], y: [1, 3]}}
  pond: {{circle: {{center: [8, 4], radius: 1}}}}
{TASK}
"""
LINEAR = """\
robot:
  model: linear
  dt: 1
  states: {p: [-5, 5], v: [-1, 1]}
  inputs: {u: [-1, 1]}
  A: [[1, 1], [0, 1]]
  B: [[0], [1]]
  disturbance: {p: 0, v: 0.01}
task: F[0,9] p >= 2 & G[0,9] abs(v - 0.1 * abs(p)) <= 1
"""
NEXT = "next: {temp: 0.94*temp + 0.08*(55 - temp)*valve}"
NONLINEAR = f"""\
robot:
  model: nonlinear
  dt: 1
  states: {{temp: [0, 45]}}
  inputs: {{valve: [0, 1]}}
  {NEXT}
  disturbance: 0.1
task: F[0,9] temp >= 20
"""
WHEELS = "dt: 0.5\n  drive: {type: differential, look_ahead: 0.5, max_linear: 1.5, max_angular: 3}"


def edited(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def load(folder, text, encoding="utf-8"):
    file = folder / "m.yaml"
    file.write_bytes(text.encode(encoding))
    return Mission.load(file)


def refusal(folder, text):
    with pytest.raises(InvalidMission) as caught:
        load(folder, text)
    return str(caught.value)


def write_map(folder, pixels, image="map.png", **keys):
    """A map of 1 m pixels with its corner at the origin. ``pixels`` is an image, or its rows from the top."""
    if pixels is not None:
        picture = pixels if isinstance(pixels, Image.Image) else Image.fromarray(np.array(pixels, np.uint8))
        picture.save(folder / image)
    usual = {"resolution": 1, "origin": [0, 0, 0], "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    file = folder / "map.yaml"
    file.write_text("".join(f"{key}: {value}\n" for key, value in {"image": image, **usual, **keys}.items()))
    return file
