"""A bag of any format, and the topics in it that describe one robot."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ..errors import InvalidInput
from .messages import COMMAND, ODOMETRY, typestore
from .parts import parts_of


class Bag:
    """A ROS 1 bag or a rosbag2, as a folder or a bare file, open inside a ``with`` block.

    Attributes:
        topics: The type of each topic.

    Raises:
        InvalidInput: From any method, if the bag is missing, truncated or damaged.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.topics: dict[str, str] = {}

    def __enter__(self) -> Bag:
        from .storage import open_storage

        self._storages = {}
        with ExitStack() as stack:
            for file in parts_of(self.path):
                with _reading(file):
                    self._storages[file] = open_storage(file, stack)
                self.topics.update(self._storages[file].topics)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def messages(self, topic: str) -> Iterator[Any]:
        """A topic's messages in the order recorded."""
        for file, storage in self._storages.items():
            if topic in storage.topics:
                with _reading(file):
                    for data in storage.read(topic):
                        yield typestore().deserialize_cdr(data, storage.topics[topic])

    def odometry_topic(self, wanted: str | None = None) -> str:
        """The odometry topic that the user named, or else the only one."""
        topics = self.topics_of(ODOMETRY)
        if not self.topics:
            raise InvalidInput(f"{self.path} is empty: it holds no odometry, nor any other message")
        if not topics:
            raise InvalidInput(
                f"{self.path} holds no odometry ({ODOMETRY}); its topics are {', '.join(sorted(self.topics))}"
            )
        chosen = [topic for topic in topics if wanted is None or _absolute(topic) == _absolute(wanted)]
        if len(chosen) != 1:
            cause = "several odometry topics" if chosen else f"no odometry on {wanted}"
            raise InvalidInput(f"{self.path} holds {cause}; give --topic one of: {', '.join(topics)}")
        return chosen[0]

    def command_topic(self, odometry_topic: str) -> str | None:
        """The ``cmd_accel`` of the robot with this odometry: that of the nearest namespace above it."""
        spaces = {
            _absolute(topic).removesuffix("cmd_accel"): topic
            for topic in self.topics_of(COMMAND)
            if _absolute(topic).endswith("/cmd_accel")
        }
        above = [space for space in spaces if _absolute(odometry_topic).startswith(space)]
        if above:
            return spaces[max(above, key=len)]
        one_robot = len(spaces) == len(self.topics_of(ODOMETRY)) == 1
        return spaces.popitem()[1] if one_robot else None

    def topics_of(self, type_name: str) -> list[str]:
        """The topics of one type."""
        return sorted(topic for topic, name in self.topics.items() if name == type_name)


def _absolute(topic: str) -> str:
    return "/" + topic.lstrip("/")


@contextmanager
def _reading(file: Path) -> Iterator[None]:
    try:
        yield
    except InvalidInput:
        raise
    except Exception as error:  # On damaged bytes the readers fail with errors of every class.
        detail = str(error) or type(error).__name__
        raise InvalidInput(f"cannot read {file}, which may be truncated or damaged: {detail}") from error
