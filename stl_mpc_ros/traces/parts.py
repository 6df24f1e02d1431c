"""Finding the files that a bag is made of, and what kind each is."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Literal

from ..errors import InvalidInput
from .recording import FORMAT, FORMAT_KEY

Kind = Literal["ros1", "mcap", "sqlite", "zstd"]

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_MAGIC: dict[bytes, Kind] = {
    b"#ROSBAG V": "ros1",
    b"\x89MCAP": "mcap",
    b"SQLite format 3\0": "sqlite",
    ZSTD_MAGIC: "zstd",
}
_METADATA = "metadata.yaml"
_PART = re.compile(r"(?P<run>.*?)(?:_(?P<number>\d+))?\.(?:bag|mcap|db3)(?:\.zstd?|\.active)?", re.IGNORECASE)


def is_bag(path: Path) -> bool:
    """Whether the path is meant as a bag, whole or not."""
    if path.is_dir() or path.name == _METADATA or _PART.fullmatch(path.name):
        return True
    return path.is_file() and kind_of(path) is not None


def kind_of(file: Path) -> Kind | None:
    """What a file's first bytes say that it is."""
    try:
        with file.open("rb") as stream:
            head = stream.read(16)
    except OSError as error:
        raise InvalidInput(f"cannot read {file}: {error.strerror}") from error
    return next((kind for magic, kind in _MAGIC.items() if head.startswith(magic)), None)


def parts_of(path: Path) -> list[Path]:
    """The bag's files, in the order in which they were recorded."""
    folder = path.parent if path.name == _METADATA else path
    if not folder.is_dir():
        return [path]
    return _listed(folder) if (folder / _METADATA).exists() else _numbered(folder)


def _listed(folder: Path) -> list[Path]:
    from ruamel.yaml import YAML
    from ruamel.yaml.error import YAMLError

    metadata = folder / _METADATA
    try:
        information = YAML(typ="safe").load(metadata)["rosbag2_bagfile_information"]
        # Before version 4 of rosbag2's metadata, each path began with the folder's own name.
        parts = [folder / Path(name).name for name in information["relative_file_paths"]]
        version = int((information.get("custom_data") or {}).get(FORMAT_KEY, FORMAT))
    except (OSError, YAMLError, KeyError, TypeError, ValueError, AttributeError) as error:
        raise InvalidInput(
            f"{metadata} is truncated or damaged: `ros2 bag reindex` writes it again"
        ) from error
    if version > FORMAT:
        raise InvalidInput(
            f"{folder} is a recording of format {version}, and this release reads up to {FORMAT}: "
            "upgrade stl_mpc_ros"
        )
    return parts


def _numbered(folder: Path) -> list[Path]:
    """The files ``run_0``, ``run_1``, ... that both ROS 1 and ROS 2 split a recording into."""
    found = [match for file in sorted(folder.glob("*")) if (match := _PART.fullmatch(file.name))]
    if not found:
        raise InvalidInput(f"{folder} is not a bag: it holds no {_METADATA} and no .mcap, .db3 or .bag file")
    # ROS 1 can put each part's own time in its name.
    runs = {re.sub(r"\d{4}(-\d\d){5}$", "", match["run"]) if match["number"] else match[0] for match in found}
    if len(runs) > 1:
        raise InvalidInput(f"{folder} holds several bags; name one of: {', '.join(m[0] for m in found)}")
    return [folder / match[0] for match in sorted(found, key=lambda match: int(match["number"] or 0))]
