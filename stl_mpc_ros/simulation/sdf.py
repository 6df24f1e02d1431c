"""The elements of SDFormat, Gazebo's XML, that a world is made of."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element

Color = tuple[float, float, float]


def element(tag: str, *children: Element, **attributes: str) -> Element:
    """An element that holds others."""
    parent = Element(tag, attributes)
    parent.extend(children)
    return parent


def value(tag: str, *entries: float | str) -> Element:
    """An element that holds a word, a number or a vector."""
    leaf = Element(tag)
    leaf.text = " ".join(entry if isinstance(entry, str) else f"{entry:.15g}" for entry in entries)
    return leaf


def name(text: str) -> str:
    """A user's name, reduced to what Gazebo allows in its names and topics."""
    return "_".join(re.findall(r"[A-Za-z0-9]+", text))[:60] or "unnamed"


def pose(x: float, y: float, z: float, yaw: float = 0.0, roll: float = 0.0) -> Element:
    """A place in the parent's frame, in metres and radians."""
    return value("pose", x, y, z, roll, 0, yaw)


def box(*size: float) -> Element:
    """A box around its centre."""
    return element("geometry", element("box", value("size", *size)))


def cylinder(radius: float, length: float) -> Element:
    """An upright cylinder around its centre."""
    return element("geometry", element("cylinder", value("radius", radius), value("length", length)))


def sphere(radius: float) -> Element:
    """A ball around its centre."""
    return element("geometry", element("sphere", value("radius", radius)))


def visual(label: str, solid: Sequence[Element], color: Color) -> Element:
    """Draws a solid, which is a pose and a geometry."""
    material = element("material", value("ambient", *color, 1), value("diffuse", *color, 1))
    return element("visual", *solid, material, name=f"{label}_visual")


def collision(label: str, solid: Sequence[Element], mask: int, friction: float = 1.0) -> Element:
    """Makes a solid touch those whose mask shares a bit with its own."""
    surface = element(
        "surface",
        element("contact", value("collide_bitmask", mask)),
        element("friction", element("ode", value("mu", friction), value("mu2", friction))),
    )
    return element("collision", *solid, surface, name=f"{label}_collision")


def plugin(system: str, *settings: Element, fortress: bool) -> Element:
    """Loads one of Gazebo's own systems, such as ``DiffDrive``."""
    library, scope = ("ignition-gazebo", "ignition::gazebo") if fortress else ("gz-sim", "gz::sim")
    words = "-".join(re.findall("[A-Z][a-z]*", system)).lower()
    return element(
        "plugin", *settings, filename=f"{library}-{words}-system", name=f"{scope}::systems::{system}"
    )
