import itertools
import subprocess
import sys
import warnings
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from PIL import Image
from support import missions

from stl_mpc_ros import Mission, certify
from stl_mpc_ros.errors import InvalidInput
from stl_mpc_ros.plots import style
from stl_mpc_ros.plots.picture import check_path, save_picture
from stl_mpc_ros.plots.scene import Scene
from stl_mpc_ros.plots.sheet import compose
from stl_mpc_ros.simulation.runs import Run, simulate

ROBOT = {"model": "double_integrator", "dt": 0.5, "max_speed": 2, "max_accel": 1, "disturbance": 0}
# At 1 m a tick along y = 1, in the goal from tick 4 to 6.
WALK = Run(np.array([[tick, 2, 1, 0] for tick in range(9)], dtype=float), np.zeros((8, 2)))


def walk(task="F[2,8] goal & G[0,8] x <= 6.5"):
    floor = {"workspace": {"x": [0, 9], "y": [0, 4]}, "regions": {"goal": {"x": [3.5, 6.5], "y": [0, 2]}}}
    return Mission.from_dict({"robot": ROBOT, "start": {"x": 0, "y": 1}, "task": task, **floor})


def texts(path):
    return {element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")}


@pytest.mark.parametrize(("ending", "mark"), [("PNG", b"\x89PNG"), ("pdf", b"%PDF"), ("gif", b"GIF8")])
def test_each_format_is_written_and_may_be_drawn_over(tmp_path, ending, mark):
    path = tmp_path / f"walk.{ending}"
    save_picture(path, walk())
    check_path(path)
    assert path.read_bytes().startswith(mark) and list(tmp_path.iterdir()) == [path]


def test_the_timeline_says_when_each_clause_was_met_or_that_it_was_not(tmp_path):
    save_picture(tmp_path / "walk.svg", walk(), runs=[WALK])
    assert {"met at 2 s, robustness 1", "violated, robustness -1.5", "goal"} <= texts(tmp_path / "walk.svg")


def test_a_gif_moves(tmp_path):
    save_picture(tmp_path / "walk.gif", walk("F[0,3] goal"), runs=[Run(WALK.states)])
    with Image.open(tmp_path / "walk.gif") as film:
        first = np.array(film.convert("RGB"))
        film.seek(film.n_frames - 1)
        assert film.n_frames > 3 and 0 < (np.array(film.convert("RGB")) != first).mean() < 0.05


def test_names_stay_text_whatever_the_users_settings(tmp_path, monkeypatch):
    monkeypatch.setitem(matplotlib.rcParams, "text.usetex", True)
    mission, names = walk(), ["$\\frac{$", "<b>&amp;", "倉庫", "مخزن", "_hidden"]
    regions = dict.fromkeys(["goal", *names], mission.regions["goal"])
    mission = replace(mission, name="a\x00\x1b[31m\uffff\ud800", regions=regions)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        for ending in ("svg", "png", "pdf"):
            save_picture(tmp_path / f"names.{ending}", mission)
    assert {*names, "a\\x00\\x1b[31m\\uffff\\ud800"} <= texts(tmp_path / "names.svg")


def test_a_file_that_is_not_a_picture_of_ours_is_kept(tmp_path):
    Image.new("L", (4, 4)).save(tmp_path / "map.png")
    before = (tmp_path / "map.png").read_bytes()
    with pytest.raises(InvalidInput, match="is kept"):
        save_picture(tmp_path / "map.png", walk())
    assert (tmp_path / "map.png").read_bytes() == before


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.jpg", "must end in"), ("png", "must end in"), ("no/a.png", "does not exist"), ("d.png", "a folder")],
)
def test_a_bad_path_is_refused(tmp_path, name, cause):
    (tmp_path / "d.png").mkdir()
    with pytest.raises(InvalidInput, match=cause):
        check_path(tmp_path / name)


def test_checking_a_path_does_not_import_matplotlib():
    code = "import sys, stl_mpc_ros.plots.picture as p; p.check_path('a.png')\n"
    code += "sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=missions.ROOT, timeout=60).returncode == 0


@pytest.mark.parametrize(
    ("name", "driven"),
    [("case_study", True), ("drone", True), ("heater", True), ("patrol", False), ("depot", False)],
)
def test_no_text_overlaps_or_leaves_the_page(name, driven):
    mission = missions.load(name)
    certificate = certify(mission) if driven else None
    runs = [simulate(certificate, "uniform", 0)] if driven else []
    with style.styled(""):
        sheet = compose(Scene(mission, certificate, runs))
        figure = sheet.figure
        parts = [*figure.texts, *figure.legends]
        for axes in figure.axes:
            parts += [*axes.texts, axes.xaxis, axes.yaxis, axes.get_legend()]
        boxes = [box for part in parts if part and (box := part.get_tightbbox()) and box.width and box.height]
    assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))
    for axes in sheet.floors:
        assert {text.get_text() for text in axes.texts} >= set(mission.regions)
