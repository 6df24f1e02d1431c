from support.formulas import parse

from stl_mpc_ros.stl.windows import atoms, conditions

FORMULA = parse("G[1,4] (a -> F[2,3] !(b & c)) & (!a U[5,6] b)")


def test_each_atom_has_its_ticks_and_its_sign():
    assert [(atom.name, *rest) for atom, *rest in atoms(FORMULA)] == [
        ("a", 1, 4, False),
        ("b", 3, 7, False),
        ("c", 3, 7, False),
        ("a", 0, 6, False),
        ("b", 5, 6, True),
    ]


def test_a_condition_is_kept_whole():
    assert list(conditions(FORMULA))[1] == (parse("!(b & c)", horizon=0), 3, 7, True)
