"""Feeds damaged missions to each reader: ``python -m support.mission_fuzz SEED COUNT``.

It runs under caps on memory and processor time. Anything but a Mission or an InvalidMission ends it
with a traceback, and with the input on standard error.
"""

import copy
import json
import random
import re
import resource
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from ruamel.yaml import YAML
from support.mission_files import FLOOR, LINEAR, NONLINEAR, WHEELS, edited, load, write_map

from stl_mpc_ros import InvalidMission, Mission
from stl_mpc_ros.mission import codec
from stl_mpc_ros.mission.clearance import start_collision

RICH = edited(FLOOR, "dt: 0.5", WHEELS) + (
    "map: map.yaml\nhorizon: 10s\nversion: 1\ncontrol: {stages: [3, 6], margin: 0.1, tube: open_loop}\n"
    "obstacles:\n  - &wall {polygon: [[6, 0], [7, 0], [7, 2], [6.5, 1]]}\n  - *wall\n"
)
TEXTS = [FLOOR, LINEAR, NONLINEAR, RICH]
SCRAPS = [
    *"[]{}:,-?&*!|>'\"#%@\\\t\n ~\0\x85\u2028\ufeff倉²",
    *["<<: ", "&a ", "*a", "*wall", "!!str ", "!!binary ", "---\n", "%YAML 1.3\n---\n", "? ", "- ", ">\n  "],
    *['"\\UFFFFFFFF"', '"\\ud800"', '"\\0"', ".nan", "-.inf", "1e400", "1e-320", "9" * 5000, "0", "1e9"],
]
VALUES = [None, True, -1, 0, 1e-320, 1e9, 10**400, np.nan, np.inf, "", "x", "\0", "\ud800", [], {}, [[]]]
VALUES += [[1, 2], {1: 2}, {"x": [0, 1]}, b"x", 1j, {1}, np.zeros((2, 2)), np.array(1.0), np.array([None])]


def damage_text(text, rng):
    words = re.findall(r"[\w.]+|\W", text)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(words))
        words[at : at + rng.choice([0, 1, 1, 3])] = [rng.choice(rng.choice([SCRAPS, words, [""]]))]
    return "".join(words)


def damage_data(data, rng):
    if not isinstance(data, dict | list) or not data or rng.random() < 0.1:
        return rng.choice(VALUES)
    data = copy.copy(data)
    key = rng.choice(list(data) if isinstance(data, dict) else range(len(data)))
    if rng.random() < 0.1:
        del data[key]
    else:
        data[key] = damage_data(data[key], rng)
    return data


def damage_bytes(data, rng):
    at = rng.randrange(len(data))
    return data[:at] + rng.randbytes(rng.randrange(3)) + data[at + rng.choice([0, 1, 1, 1000]) :]


def fuzz(folder, rng, count):
    pixels = np.full((6, 10), 254)
    map_files = {file: file.read_bytes() for file in [write_map(folder, pixels), folder / "map.png"]}
    plain = [YAML(typ="safe").load(text.replace("map.yaml", str(folder / "map.yaml"))) for text in TEXTS]
    stored = [codec.encode(load(folder, text)) for text in TEXTS]

    def with_map(file, data):
        file.write_bytes(data)
        try:
            return load(folder, RICH)
        finally:
            file.write_bytes(map_files[file])

    outcomes = Counter()
    for _ in range(count):
        data, arrays = rng.choice(stored)
        file = rng.choice(list(map_files))
        for read, *arguments in [
            (load, folder, damage_text(rng.choice(TEXTS), rng)),
            (Mission.from_dict, damage_data(rng.choice(plain), rng)),
            (codec.decode, damage_data(data, rng), arrays),
            (with_map, file, damage_bytes(map_files[file], rng)),
        ]:
            try:
                mission = read(*arguments)
            except InvalidMission:
                outcomes["refused"] += 1
                continue
            except Exception:
                print(ascii(arguments), file=sys.stderr)
                raise
            start_collision(codec.decode(*codec.encode(mission)))
            outcomes["read"] += 1
    return outcomes


if __name__ == "__main__":
    seed, count = map(int, sys.argv[1:])
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (60 + count // 5, 60 + count // 5))
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(fuzz(Path(scratch), random.Random(seed), count)))
