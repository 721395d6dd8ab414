"""Starts kernels that end when their runner does.

Most of a kernel's life would go on importing, so on Linux a server imports once and forks a fresh kernel for each
notebook. It runs no notebook itself, so nothing can pass from one to another.
"""

import gc
import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

COMMAND = [sys.executable, "-P", "-m", "adequacy_lib.publish.launcher"]
_PRELOADED = [
    "ipykernel.kernelapp",
    "ipykernel.ipkernel",
    "ipykernel.debugger",
    "scipy.optimize",
    "seaborn",
    "statsmodels.nonparametric.smoothers_lowess",
    "adequacy_lib.notebook",
    "adequacy_lib.present.summary",
    "adequacy_lib.present.comparison",
    "matplotlib.backends.backend_svg",
    "matplotlib.backends.backend_agg",
]
_server: "subprocess.Popen[bytes] | None" = None
_asking = threading.Lock()


def start_server() -> None:
    """Start the server, where forking is safe and it is not yet running."""
    global _server
    if _server is None and sys.platform == "linux" and not Path("matplotlibrc").exists():
        pipe = subprocess.PIPE
        _server = subprocess.Popen(
            [*COMMAND, "--serve"], stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, start_new_session=True
        )


def stop_server() -> None:
    """End the server, and with it any kernel that is left."""
    global _server
    server, _server = _server, None
    if server:
        with suppress(OSError), server:
            server.kill()


def fork(arguments: Sequence[str], cwd: str, env: Mapping[str, str], log: str) -> int | None:
    """Have the server start a kernel, and return its process id; or None where one must be started afresh."""
    # matplotlib reads this file as it is imported.
    if not (server := _server) or not server.stdin or not server.stdout or Path(cwd, "matplotlibrc").exists():
        return None
    with _asking, suppress(OSError, ValueError):
        server.stdin.write(json.dumps([list(arguments), cwd, dict(env), log]).encode() + b"\n")
        server.stdin.flush()
        return int(server.stdout.readline())
    return None


def _serve() -> list[str]:
    """Answer requests until the runner ends. Only a forked kernel returns, with its arguments."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.dup(1)
    for descriptor in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    own = {"JPY_PARENT_PID": str(os.getpid())}
    os.environ |= own | {"MPLBACKEND": os.environ.get("MPLBACKEND") or "module://matplotlib_inline.backend_inline"}
    for module in _PRELOADED:
        with suppress(ImportError):
            import_module(module)
    gc.freeze()  # so that the kernels share these pages, and do not copy them
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for request in requests:
        arguments, cwd, env, log = json.loads(request)
        if pid := os.fork():
            os.write(answers, b"%d\n" % pid)
            continue
        os.setsid()
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        requests.close()
        os.close(answers)
        for descriptor in (1, 2):
            os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), descriptor)
        os.environ |= env | own
        os.chdir(cwd)
        sys.modules["numpy"].random.seed()  # as a fresh process would
        return list(arguments)
    os._exit(0)


def _follow(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.3)
    os._exit(1)


if __name__ == "__main__":
    gc.set_threshold(200_000)  # importing makes many objects and little garbage
    if sys.argv[1:] == ["--serve"]:
        sys.argv[1:] = _serve()
    # ipykernel watches its parent too, but misses one that is killed while the kernel starts. On Windows it does not.
    if sys.platform != "win32":
        threading.Thread(target=_follow, args=(int(os.environ["JPY_PARENT_PID"]),), daemon=True).start()
    sys.path.append("")  # modules beside the notebook import, and cannot shadow installed ones
    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance()
