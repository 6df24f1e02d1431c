"""Ctrl-C that works while a solver runs."""

import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PATIENCE = 0.5


@contextmanager
def prompt_interrupts(give_up: Callable[[], None]) -> Iterator[None]:
    """Raises KeyboardInterrupt as usual, or calls ``give_up`` on another thread if that takes long.

    Python runs a signal's handler only between its own instructions, so never during a long solve.
    A command that installs its own handler, to stop a robot, is left alone.
    """
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    handled = threading.Event()
    reader, writer = socket.socketpair()

    def interrupt(*_: object) -> None:
        handled.set()
        raise KeyboardInterrupt

    def watch() -> None:
        with reader:
            while received := reader.recv(1):
                ours = received[0] == signal.SIGINT and signal.getsignal(signal.SIGINT) is interrupt
                if ours and not handled.wait(_PATIENCE):
                    give_up()

    writer.setblocking(False)
    previous = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
    signal.signal(signal.SIGINT, interrupt)
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        handled.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.set_wakeup_fd(previous)
        writer.close()
