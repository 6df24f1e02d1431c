"""Writing a run as a rosbag2."""

from __future__ import annotations

import os
from pathlib import Path
from threading import Lock
from typing import Any

from ..errors import InvalidInput

FORMAT_KEY = "stl_mpc_ros.format"
FORMAT = 1

# Version 9 turned each topic's QoS from a string into a list, which Humble cannot parse.
_ROSBAG2_VERSION = 8


class Recorder:
    """A new rosbag2 in MCAP storage, open inside a ``with`` block. Any thread may write to it.

    The bag is finished on every way out of the block, so an interrupted run keeps what it recorded.

    Raises:
        InvalidInput: The directory exists already, or cannot be made.
    """

    def __init__(self, directory: str | os.PathLike[str]) -> None:
        self._directory = Path(directory)
        self._connections: dict[str, Any] = {}
        self._lock = Lock()
        self._refuse_existing()

    def __enter__(self) -> Recorder:
        from rosbags.rosbag2 import StoragePlugin, Writer, WriterError
        from rosbags.typesys import Stores, get_typestore

        self._refuse_existing()
        self._types = get_typestore(Stores.ROS2_JAZZY)
        try:
            self._writer = Writer(
                self._directory, version=_ROSBAG2_VERSION, storage_plugin=StoragePlugin.MCAP
            )
            self._writer.set_custom_data(FORMAT_KEY, str(FORMAT))
            self._writer.open()
        except (OSError, WriterError) as error:
            raise InvalidInput(f"cannot record to {self._directory}: {error}") from error
        return self

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._writer.close()

    def write(self, topic: str, type_name: str, stamp_ns: int, cdr_bytes: bytes) -> None:
        """Add one serialized message of a standard type, such as ``nav_msgs/msg/Odometry``."""
        with self._lock:
            if topic not in self._connections:
                self._connections[topic] = self._writer.add_connection(
                    topic, type_name, typestore=self._types
                )
            self._writer.write(self._connections[topic], stamp_ns, cdr_bytes)

    def _refuse_existing(self) -> None:
        if os.path.lexists(self._directory):
            raise InvalidInput(
                f"{self._directory} exists already, and a recording never overwrites: name a new directory"
            )
