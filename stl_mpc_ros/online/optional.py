"""Work that the guarantee does not rest on."""

import logging
from collections.abc import Callable
from typing import TypeVar

_Result = TypeVar("_Result")


def optionally(work: Callable[[], _Result | None]) -> _Result | None:
    """The work's result. Its failure must not end a run, so that is logged and gives None."""
    try:
        return work()
    except Exception:
        logging.getLogger(__name__).exception("the search for better modes failed")
        return None
