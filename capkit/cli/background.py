"""Forked processes that work for a command, and never outlive it.

Their work is only ever a short cut. Where there are none, or one fails, the command does the work
itself, and so meets any error in the ordinary way.
"""

import ctypes
import os
import pickle
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from greens.support import thread_count

_PR_SET_PDEATHSIG = 1
_STOPS = {signal.SIGINT, signal.SIGTERM}

_children: set[int] = set()


class Line:
    """One end of the connection between a command and a process of its own."""

    def __init__(self, end: socket.socket) -> None:
        self.end = end
        self.stopped = False

    def send(self, message: Any) -> None:
        with suppress(OSError):  # the other end has died, as `receive` will tell
            self.end.sendall(pickle.dumps(message), socket.MSG_NOSIGNAL)

    def receive(self) -> Any:
        """The other end's one message, or None if it ends without."""
        try:
            with self.end.makefile("rb") as file:
                return pickle.load(file)
        except (EOFError, OSError, pickle.UnpicklingError):
            return None


def can_fork() -> bool:
    """Whether it is safe, and there is a core to gain. macOS's libraries do not survive a fork."""
    # The pool's threads end before each fork. Any other might hold a lock that the child needs.
    threads = [each for each in threading.enumerate() if not each.name.startswith("capkit")]
    return sys.platform == "linux" and threads == [threading.main_thread()] and thread_count() > 1


@contextmanager
def in_background(job: Callable[[Line], Any]) -> Iterator[Line]:
    """Run `job` in a fork, which sends what it returns. It is stopped at the end of the block."""
    ours, theirs = map(Line, socket.socketpair())
    parent, child = os.getpid(), None
    # Until the child is on record and has handlers of its own, neither may be interrupted.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
    try:
        with theirs.end, suppress(OSError):  # with no room for a process, the line is just dead
            child = os.fork()
            if child == 0:
                ours.end.close()
                _serve(job, theirs, parent)
            _children.add(child)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        yield ours
    finally:
        ours.stopped = True
        if child:
            _stop(child)
        ours.end.close()


def _serve(job: Callable[[Line], Any], line: Line, parent: int) -> NoReturn:
    try:
        _children.clear()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the command to act on
        signal.signal(signal.SIGTERM, _leave)
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)  # even if the parent is killed
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
        if os.getppid() == parent:
            line.send(job(line))
    finally:
        _leave()


def _leave(*_: object) -> NoReturn:
    """Without unwinding: the blocks that are open, and their files, are the parent's."""
    try:
        for child in list(_children):
            _stop(child)
    finally:
        os._exit(0)


def _stop(child: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):  # where SIGCHLD is ignored
        os.kill(child, signal.SIGTERM)
        os.waitpid(child, 0)
    _children.discard(child)
