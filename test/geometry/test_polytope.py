from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog

from stl_mpc_ros.geometry import cddlib
from stl_mpc_ros.geometry.halfspaces import Halfspaces
from stl_mpc_ros.geometry.polytope import intersect, reduce, vertices


def box(low, high):
    return Halfspaces.box(np.array(low, float), np.array(high, float))


def random_polytope(random, size, rows):
    cuts = Halfspaces(random.normal(size=(rows, size)), random.uniform(0.3, 2, rows))
    return intersect(box([-1] * size, [1] * size), cuts)


def brute_force_vertices(set_):
    found = []
    for rows in map(list, combinations(range(len(set_.b)), set_.A.shape[1])):
        if abs(np.linalg.det(set_.A[rows])) > 1e-9:
            point = np.linalg.solve(set_.A[rows], set_.b[rows])
            found += [point] * bool((set_.A @ point <= set_.b + 1e-9).all())
    return np.unique(np.round(found, 9) + 0.0, axis=0)


def assert_same_points(found, expected, tolerance=1e-7):
    distances = np.abs(found[:, None] - np.asarray(expected)[None]).max(axis=2)
    assert len(found) == len(expected)
    assert distances.min(axis=0).max() < tolerance


@pytest.mark.parametrize("size", [1, 2, 3, 4, 6])
def test_vertices_agree_with_brute_force(size):
    random = np.random.default_rng(size)
    for _ in range(1 if size == 6 else 5):
        set_ = random_polytope(random, size, 3 if size == 6 else 6)
        assert_same_points(vertices(set_), brute_force_vertices(set_))


def test_cdd_alone_finds_the_vertices_of_a_well_conditioned_polytope():
    set_ = random_polytope(np.random.default_rng(0), 3, 8)
    assert_same_points(cddlib.vertices(set_), brute_force_vertices(set_))


@pytest.mark.parametrize("kept", [0, 1, 5])
def test_vertices_that_cdd_misses_or_invents_are_put_right(monkeypatch, kept):
    proposed = cddlib.vertices
    monkeypatch.setattr(
        cddlib, "vertices", lambda set_: np.vstack([proposed(set_)[:kept], [[9.0, 9.0, 9.0]]])
    )
    set_ = random_polytope(np.random.default_rng(0), 3, 8)
    assert_same_points(vertices(set_), brute_force_vertices(set_))


@pytest.mark.parametrize("high", [[0, 0, 0], [1, 0, 0], [1, 2, 0], [1, 2, 1e-6], [1e4, 1e-3, 1]])
def test_flat_and_thin_boxes_keep_their_corners_when_turned_and_moved(high):
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    shift = np.array([300.0, -20.0, 5.0])
    upright = box([0, 0, 0], high)
    set_ = Halfspaces(upright.A @ turn.T, upright.b + upright.A @ turn.T @ shift)
    corners = np.unique(list(product(*[(0, side) for side in high])), axis=0) @ turn.T + shift
    assert_same_points(vertices(set_), corners)
    assert_same_points(vertices(reduce(set_)), corners)


def test_a_product_has_every_pairing_of_its_factors_vertices():
    angles = np.arange(12) * np.pi / 6
    dodecagon = np.column_stack([np.cos(angles), np.sin(angles)])
    found = vertices(Halfspaces(np.kron(np.eye(3), dodecagon), np.ones(36)))
    assert len(np.unique(found.round(6), axis=0)) == 12**3
    assert np.allclose(np.linalg.norm(found.reshape(-1, 2), axis=1), 1 / np.cos(np.pi / 12))


@pytest.mark.parametrize("set_", [box([0, 1], [1, 0.999999]), Halfspaces(np.zeros((1, 2)), np.array([-1.0]))])
def test_an_empty_set_stays_empty(set_):
    assert (reduce(set_).A.tolist(), reduce(set_).b.tolist()) == ([[0, 0]], [-1])
    assert vertices(set_).shape == (0, 2)


@pytest.mark.parametrize("rows", [0, 1, 3])
def test_an_unbounded_set_reduces_but_has_no_vertex_list(rows):
    square = box([0, 0], [1, 1])
    set_ = Halfspaces(square.A[:rows], square.b[:rows])
    assert len(reduce(set_).b) == rows
    with pytest.raises(ValueError, match="unbounded"):
        vertices(set_)


@pytest.mark.parametrize("size", [2, 3, 6])
def test_reduce_keeps_the_set_and_only_the_rows_that_it_needs(size):
    random = np.random.default_rng(size)
    set_ = random_polytope(random, size, 25)
    scales = 10.0 ** random.integers(-6, 6, len(set_.b))
    reduced = reduce(intersect(set_, Halfspaces(set_.A * scales[:, None], set_.b * scales)))
    for normal, bound in zip(set_.A, set_.b, strict=True):
        assert -linprog(-normal, reduced.A, reduced.b, bounds=(None, None)).fun <= bound + 1e-9
    for index, (normal, bound) in enumerate(zip(reduced.A, reduced.b, strict=True)):
        rest = np.delete(reduced.A, index, axis=0), np.delete(reduced.b, index)
        assert -linprog(-normal, *rest, bounds=(-9, 9)).fun > bound


def test_reduce_does_not_enlarge_a_badly_scaled_set_with_nearly_equal_rows():
    for seed in range(181, 221, 2):
        random = np.random.default_rng(seed)
        size = random.integers(2, 6)
        A = random.integers(-1, 2, (random.integers(2, 12), size)).astype(float)
        b = random.integers(0, 3, len(A)).astype(float)
        twins = Halfspaces(A + random.normal(size=A.shape) * 10.0 ** -random.integers(5, 13), b + 1e-7)
        set_ = intersect(box([-1] * size, [1] * size), Halfspaces(A, b), twins)
        set_ = Halfspaces(set_.A * 10.0 ** random.uniform(-2, 2, size), set_.b)
        excess = brute_force_vertices(reduce(set_)) @ set_.A.T - set_.b
        assert (excess <= 2e-8 * np.linalg.norm(set_.A, axis=1)).all(), seed


def test_reduce_keeps_a_row_that_cuts_off_a_sliver():
    corner = Halfspaces(np.array([[1.0, 1.0]]), np.array([2 - 1e-8]))
    assert len(reduce(intersect(box([0, 0], [1, 1]), corner)).b) == 5
