"""The lifecycle node that carries a certified mission out."""

from __future__ import annotations

import gc
import sys
import time
from dataclasses import replace
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import Odometry
from rclpy.executors import Executor
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn
from std_srvs.srv import Trigger

from ..errors import InvalidInput
from ..online.controller import Controller
from . import frames, messages, process
from .display import Display
from .fetcher import Fetcher
from .outputs import Outputs
from .parameters import positive, setting, stamped_velocity
from .pilot import Pilot, Settings
from .units import SECOND, nanoseconds

# By the wall clock, each tick is decided this long before its instant, so that it leaves on time.
_LEAD = 15 * SECOND // 1000
_HOUSEKEEPING = 0.1
# Seconds from the first odometry to an automatic start. Tick 0 is lost on a base not yet discovered.
_DISCOVERY, _DISCOVERY_UNHEARD = 0.3, 2.0
_RETRY = 0.5
# At the exit, simulated time may have died with its simulator. `ros2 launch` kills after ten seconds.
_STALL, _LONGEST_EXIT = 0.5, 8.0


class ControllerNode(LifecycleNode):
    """Connects a :class:`Pilot` to ROS.

    ``/clock`` and ``odom`` come in either order. ``patience`` is how many real seconds a simulated
    instant waits for odometry that has kept step with the clock so far.
    """

    def __init__(self, patience: float = 0.1, **options: Any) -> None:
        super().__init__("stl_controller", **options)
        source = setting(
            self, "offline_node", "stl_offline", "The node whose parameters hold the certificate."
        )
        self._autostart = setting(self, "autostart", True, "Activate, and start the first mission unasked.")
        settings = _settings(self)
        self._fetcher = Fetcher(self, source)
        self.outputs = Outputs(self, stamped_velocity(self), lambda status: self._display.draw(status))
        self.pilot = Pilot(settings, self.outputs)
        self._display = Display(self, self.pilot)
        self._patience, self._awaited = patience, (-1, 0.0)
        self._active = False
        self._first_odometry: float | None = None
        self._next_try, self._next_report, self._refusal = 0.0, 0.0, ""
        self._odometry = self.create_subscription(Odometry, "odom", self._on_odometry, messages.ANY_PUBLISHER)
        if settings.frame_source == "pose":
            # AMCL's last pose is latched, and a subscriber that asks for that matches no other publisher.
            for qos in (messages.LATCHED, messages.ANY_PUBLISHER):
                self.create_subscription(PoseWithCovarianceStamped, "amcl_pose", self._on_pose, qos)
        self.create_service(Trigger, "~/start", self._on_start)
        self.create_service(Trigger, "~/stop", self._on_stop)
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = partial(_refusing_invalid, service.callback)
        self._alarm = self.create_timer(1.0, self._pulse)
        process.every(self, _HOUSEKEEPING, self._keep_house)
        if self._autostart:
            self.trigger_configure()
            self.trigger_activate()
        self._keep_house()

    @property
    def now(self) -> int:
        """The instant by the node's clock."""
        return int(self.get_clock().now().nanoseconds)

    @property
    def simulated(self) -> bool:
        """Whether the clock is that of ``/clock``."""
        return bool(self.get_parameter("use_sim_time").value)

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Allow a start."""
        self._active = True
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Stop a mission. The braking goes on after the transition."""
        return self._leave("the node was deactivated")

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        """As :meth:`on_deactivate`."""
        return self._leave("the node was shut down")

    def finish(self, executor: Executor | None, cause: str) -> None:
        """Brake before the exit. Without an executor, or a clock that runs, all of it is sent at once."""
        self._leave(f"the process is ending: {cause}")
        began = moved = time.monotonic()
        try:
            while executor is not None and self.pilot.moving:
                before = self.now
                executor.spin_once(process.SPIN)
                moved = moved if self.now == before else time.monotonic()
                if self.simulated and time.monotonic() > min(moved + _STALL, began + _LONGEST_EXIT):
                    break
        finally:
            while (due := self.pilot.due) is not None:
                self.pilot.advance(due)
            self.outputs.flush()

    def _leave(self, reason: str) -> TransitionCallbackReturn:
        self._active = False
        if self.pilot.moving:
            self._stop(reason)
        return TransitionCallbackReturn.SUCCESS

    def _stop(self, reason: str) -> None:
        self._autostart = False
        self.pilot.stop(self.now, reason)
        self._pulse()

    def _on_stop(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._stop("~/stop was called")
        response.success, response.message = True, self.pilot.status.summary
        return response

    def _on_start(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        refusal = self._start()
        response.success, response.message = refusal is None, refusal or "started"
        return response

    def _start(self) -> str | None:
        """Start the mission, or say why not."""
        certificate = self.pilot.certificate
        if self.pilot.moving:
            return "a mission is running" if self.pilot.status.state == "running" else "the robot is braking"
        self._drain()
        if (refusal := self._hindrance()) is None and certificate is not None:
            lead = 0 if self.simulated else min(_LEAD, nanoseconds(certificate.mission.robot.dt) // 2)
            try:
                controller = Controller(certificate)
                self._drain()
                refusal = self.pilot.start(controller, self.now, lead)
            except Exception as error:
                refusal = f"an exception in a tick: {error!r}"
            self._refusal = refusal or ""
        if refusal is None:
            self._autostart = False
            self._pulse()
        else:
            self._report(refusal)
        return refusal

    def _hindrance(self) -> str | None:
        if not self._active:
            return "the node is not active"
        if self.pilot.certificate is None:
            return f"there is no certificate yet; {self._fetcher.news}"
        return self.pilot.blindness(self.now)

    def _on_odometry(self, message: Odometry) -> None:
        due = self.pilot.due
        self._measure(message)
        if self._autostart and self._may_autostart():
            self._start()
        elif self._awaited[0] >= 0 or self.pilot.due != due:
            self._pulse()

    def _on_pose(self, message: PoseWithCovarianceStamped) -> None:
        self.pilot.localise(messages.to_pose(message), self.now)

    def _may_autostart(self) -> bool:
        moment, wait = time.monotonic(), _DISCOVERY if self.outputs.heard else _DISCOVERY_UNHEARD
        if self._first_odometry is None or moment < max(self._first_odometry + wait, self._next_try):
            return False
        if self._hindrance() is not None:
            return False
        self._next_try = moment + _RETRY
        return True

    def _drain(self) -> None:
        for message in messages.pending(self._odometry):
            self._measure(message)

    def _measure(self, message: Odometry) -> None:
        self._first_odometry = self._first_odometry or time.monotonic()
        self.pilot.measure(messages.to_sample(message), self.now)

    def _pulse(self) -> None:
        """Let the pilot do what is due, and set the alarm for the next time."""
        self._drain()
        now = self.now
        if self._awaits_odometry(now):
            due: int | None = now + 1
        else:
            self.pilot.advance(now)
            due = self.pilot.due
        if due is None:
            self._alarm.cancel()
        else:
            self._alarm.timer_period_ns = max(due - self.now, 1)
            self._alarm.reset()

    def _awaits_odometry(self, now: int) -> bool:
        tick = self.pilot.next_acceleration
        if self.simulated and tick is not None and tick <= now and self.pilot.history.expects(now):
            if self._awaited[0] < 0:
                self._awaited = (now, time.monotonic() + self._patience)
            if self._awaited[0] == now and time.monotonic() < self._awaited[1]:
                return True
        self._awaited = (-1, 0.0)
        return False

    def _keep_house(self) -> None:
        self._pulse()
        if not self.pilot.moving:
            self._fetch()
        if self._autostart and self._may_autostart():
            self._start()
        if time.monotonic() >= self._next_report:
            self._report()

    def _fetch(self) -> None:
        try:
            certificate = self._fetcher.poll()
        except InvalidInput as error:
            self.outputs.warn(str(error))
            return
        if certificate is None:
            return
        self._autostart &= self.pilot.certificate is None
        self._refusal = ""
        self.pilot.adopt(certificate)
        if not self.simulated:
            # A full collection takes longer than a command may be late. Frozen objects are left out of it.
            gc.unfreeze()
            gc.collect()
            gc.freeze()
        self._report()

    def _report(self, refusal: str = "") -> None:
        self._next_report = time.monotonic() + 1.0
        status = self.pilot.status
        if status.state == "waiting":
            ready = "about to start" if self._autostart else "ready for ~/start"
            status = replace(status, reason=self._hindrance() or self._refusal or ready)
        elif refusal:
            status = replace(status, reason=f"{status.reason}; a new start is refused: {refusal}")
        self.outputs.report(status)


def _settings(node: LifecycleNode) -> Settings:
    return Settings(
        setting(node, "frame_source", "odom", "What fixes the mission's frame.", frames.SOURCES),
        positive(node, "odom_timeout", 0.5, "The age of odometry, in seconds, that stops the robot.", 1e6),
        positive(node, "velocity_rate", 50.0, "How often cmd_vel is sent, in Hz.", 1000.0),
    )


def _refusing_invalid(change: Any, request: ChangeState.Request, response: ChangeState.Response) -> Any:
    """Before Kilted, an invalid lifecycle request raises out of the executor and gets no answer."""
    try:
        return change(request, response)
    except RuntimeError:
        response.success = False
        return response


def main() -> int:
    """The ``controller_node`` executable."""
    return process.spin(ControllerNode, ControllerNode.finish)


if __name__ == "__main__":
    sys.exit(main())
