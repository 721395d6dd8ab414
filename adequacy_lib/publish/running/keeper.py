"""A kernel's parent, which sees that neither the kernel nor anything that it started outlives its use.

A kernel that is killed cannot tidy up after itself, and nor can a runner. So a small process stands between them.
"""

import ctypes
import os
import signal
import sys
import time
from contextlib import suppress

import psutil

_PR_SET_CHILD_SUBREAPER = 36
_WATCH_S = 0.3


def fork_kernel(parent: int) -> None:
    """Become the keeper of a new process, in which alone this returns. Both end with `parent`, or on SIGTERM."""
    if sys.platform == "linux":  # orphans then become the keeper's children, whatever session they are in
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    os.environ["JPY_PARENT_PID"] = str(os.getpid())
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, *_awaited()})
    if kernel := os.fork():
        # A new program holds none of the libraries. It keeps the children, and the signals that wait.
        os.execv(sys.executable, [sys.executable, "-P", __file__, str(kernel), str(parent)])
    os.setsid()
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def kill_descendants(pid: int) -> bool:
    """Kill what descends from a process, and return whether any of it was running."""
    killed = False
    with suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                running = process.status() != psutil.STATUS_ZOMBIE
                process.kill()
                killed |= running
    return killed


def _awaited() -> set[signal.Signals]:
    return {signal.SIGTERM, signal.SIGCHLD, signal.SIGALRM}  # Windows has only the first, so this is no constant


def _reap() -> list[int]:
    """Return the children that have ended."""
    ended = []
    with suppress(ChildProcessError):
        while pid := os.waitpid(-1, os.WNOHANG)[0]:
            ended.append(pid)
    return ended


def _keep(kernel: int, parent: int) -> None:
    signal.setitimer(signal.ITIMER_REAL, _WATCH_S, _WATCH_S)
    while kernel not in _reap() and os.getppid() == parent:
        if signal.sigwait(_awaited()) == signal.SIGTERM:
            break
    while kill_descendants(os.getpid()):  # one may have started another meanwhile
        time.sleep(0.01)
    with suppress(OSError):
        os.killpg(kernel, signal.SIGKILL)  # macOS hands over no orphans, but most stay in the kernel's group
    _reap()


if __name__ == "__main__":
    _keep(*map(int, sys.argv[1:]))
