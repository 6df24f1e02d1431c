"""When the first mission starts unasked."""

import time

# Seconds from the first odometry. Tick 0 would be lost on a base or a recorder that has not been
# discovered yet, and DDS can take a second to repeat an announcement.
_DISCOVERY = 1.2
_DISCOVERY_UNHEARD = 2.0
# Seconds between tries while the robot is outside the certified sets.
_RETRY = 0.5


class Autostart:
    """Goes by the machine's own clock, because discovery does."""

    def __init__(self, armed: bool) -> None:
        self.armed = armed
        self._first_odometry: float | None = None
        self._next_try = 0.0

    def due(self, ready: bool, heard: bool) -> bool:
        """Whether to try a start. To be asked from the first odometry on.

        Args:
            ready: Nothing else stands in the way.
            heard: Something subscribes to the commands.
        """
        moment = time.monotonic()
        if self._first_odometry is None:
            self._first_odometry = moment
        discovered = self._first_odometry + (_DISCOVERY if heard else _DISCOVERY_UNHEARD)
        if not ready or moment < max(discovered, self._next_try):
            return False
        self._next_try = moment + _RETRY
        return True
