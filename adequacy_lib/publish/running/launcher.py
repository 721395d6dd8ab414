"""Starts kernels that are like Jupyter's own, each under a keeper.

Most of a kernel's life would go on importing, so on Linux a server imports once and forks a fresh kernel for each
notebook. It runs no notebook itself, so nothing can pass from one to another.
"""

import builtins
import gc
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout, suppress
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

from adequacy_lib.publish.running import keeper, own_code

# As in Jupyter, the notebook's folder is off the path until IPython puts it back, behind the standard library.
_START = (
    "import sys; sys.path = [*filter(None, sys.path)]; from adequacy_lib.publish.running.launcher import main; main()"
)
COMMAND = [sys.executable, "-c", _START]
_PRELOADED = [
    "ipykernel.kernelapp",
    "ipykernel.ipkernel",
    "ipykernel.debugger",
    "scipy.optimize",
    "seaborn",
    "statsmodels.nonparametric.smoothers_lowess",
    "adequacy_lib.study.notebook",
    "adequacy_lib.present.chapters.summary",
    "adequacy_lib.present.chapters.uncertainty_comparison.comparison",
    "matplotlib.backends.backend_svg",
    "matplotlib.backends.backend_agg",
]
_server: "subprocess.Popen[bytes] | None" = None
_asking = threading.Lock()


def environment() -> dict[str, str]:
    """Return the environment in which kernels start: this one, without the user's start-up script."""
    env = {name: value for name, value in os.environ.items() if name != "PYTHONSTARTUP"}
    if path := env.get("PYTHONPATH"):  # a kernel starts in another folder
        env["PYTHONPATH"] = os.pathsep.join(str(Path(entry).absolute()) for entry in path.split(os.pathsep))
    return env


def start_server() -> None:
    """Start the server, where forking is safe and it is not yet running."""
    global _server
    if _server is None and sys.platform == "linux" and not Path("matplotlibrc").exists():
        command, pipe = [*COMMAND, "--serve"], subprocess.PIPE
        _server = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment(), start_new_session=True
        )


def stop_server() -> None:
    """End the server, and with it any kernel that is left."""
    global _server
    server, _server = _server, None
    if server:
        with suppress(OSError), server:
            server.kill()


def fork(arguments: Sequence[str], cwd: str, env: Mapping[str, str], log: str) -> int | None:
    """Have the server start a kernel, and return its keeper's process id; or None where one must be started afresh."""
    if not (server := _server) or not server.stdin or not server.stdout:
        return None
    with _asking, suppress(OSError, ValueError):
        server.stdin.write(json.dumps([list(arguments), cwd, dict(env), log]).encode() + b"\n")
        server.stdin.flush()
        return int(server.stdout.readline()) or None
    return None


def _preload() -> None:
    """Import the libraries, which must come out as they would inside a kernel."""
    os.environ["MPLBACKEND"] = os.environ.get("MPLBACKEND") or "module://matplotlib_inline.backend_inline"
    # pandas fixes its defaults as it is imported, by what shell and what stream it finds.
    vars(builtins)["get_ipython"] = lambda: SimpleNamespace(kernel=None)
    with open(os.devnull, "w", encoding="UTF-8") as stream, redirect_stdout(stream):  # noqa: PTH123
        import_module("pandas")
    del vars(builtins)["get_ipython"]
    for module in _PRELOADED:
        with suppress(ImportError):
            import_module(module)
    gc.freeze()  # so that the kernels share these pages, and do not copy them


def _alters_imports(folder: Path) -> bool:
    """Whether a folder has a file that would have been read in place of one that the server has read."""
    read = {*sys.modules, "matplotlibrc"} - sys.stdlib_module_names
    try:
        return any(path.name.removesuffix(".py") in read for path in folder.iterdir())
    except OSError:  # one chapter's trouble must not end the server, and with it the others' kernels
        return True


def _serve() -> list[str]:
    """Answer requests until the runner ends. Only a forked process returns, with its kernel's arguments."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.dup(1)
    for descriptor in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    _preload()
    own = {"JPY_PARENT_PID": str(os.getpid()), "MPLBACKEND": os.environ["MPLBACKEND"]}
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for request in requests:
        arguments, cwd, env, log = json.loads(request)
        if _alters_imports(Path(cwd)):
            os.write(answers, b"0\n")
            continue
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


def main() -> None:
    """Run a kernel; or with --serve, the server."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)  # importing makes many objects and little garbage
    if sys.argv[1:] == ["--serve"]:
        sys.argv[1:] = _serve()
    if sys.platform != "win32":  # there ipykernel itself follows the runner
        keeper.fork_kernel(parent=int(os.environ["JPY_PARENT_PID"]))
    from ipykernel.kernelapp import launch_new_instance

    sys.argv[0] = str(import_module("ipykernel_launcher").__file__)
    gc.set_threshold(*usual)
    if log := os.environ.pop(own_code.LOG, None):
        own_code.Watcher(Path(log)).start()
    launch_new_instance()
