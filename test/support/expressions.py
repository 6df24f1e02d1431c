"""Random expressions, each as text and as a NumPy function that shares no code with the package."""

import numpy as np

_UNARY = [
    ("sin({})", np.sin),
    ("cos({})", np.cos),
    ("tanh({})", np.tanh),
    ("atan({})", np.arctan),
    ("abs({})", np.abs),
    ("-({})", np.negative),
    ("({})^2", np.square),
    ("({})**3/4", lambda a: a**3 / 4),
    ("abs({})^1.3", lambda a: np.abs(a) ** 1.3),
    ("exp(-({})^2)", lambda a: np.exp(-(a**2))),
    ("log(1 + abs({}))", lambda a: np.log1p(np.abs(a))),
    ("log10(2 + sin({}))", lambda a: np.log10(2 + np.sin(a))),
    ("sqrt(0.5 + ({})^2)", lambda a: np.sqrt(0.5 + a**2)),
    ("tan(cos({}))", lambda a: np.tan(np.cos(a))),
    ("asin(0.9*sin({}))", lambda a: np.arcsin(0.9 * np.sin(a))),
    ("acos(0.9*cos({}))", lambda a: np.arccos(0.9 * np.cos(a))),
    ("sinh(atan({}))", lambda a: np.sinh(np.arctan(a))),
    ("cosh(atan({}))", lambda a: np.cosh(np.arctan(a))),
]
_BINARY = [
    ("({}) + ({})", np.add),
    ("({}) - ({})", np.subtract),
    ("({})*({})", np.multiply),
    ("({})*abs({})", lambda a, b: a * np.abs(b)),
    ("({})/(1 + ({})^2)", lambda a, b: a / (1 + b**2)),
    ("min({}, {})", np.minimum),
    ("max({}, {})", np.maximum),
    ("hypot({}, {})", np.hypot),
    ("atan2({}, 1 + abs({}))", lambda a, b: np.arctan2(a, 1 + np.abs(b))),
    ("(2 + sin({}))^cos({})", lambda a, b: (2 + np.sin(a)) ** np.cos(b)),
]


def random_expression(random, names, depth):
    """Text that is defined everywhere, and its function of an array with one row for each name."""
    if depth == 0:
        index, weight = random.integers(len(names)), round(random.uniform(-1.5, 1.5), 2)
        return f"{weight}*{names[index]}", lambda z: weight * z[index]
    forms = _UNARY if random.random() < 0.4 else _BINARY
    text, function = forms[random.integers(len(forms))]
    parts = [random_expression(random, names, random.integers(depth)) for _ in range(text.count("{}"))]
    return text.format(*(part[0] for part in parts)), lambda z: function(*(part[1](z) for part in parts))
