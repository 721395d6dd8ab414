"""Running one notebook with papermill, in this very interpreter."""

import logging
import os
import signal
import sys
import tempfile
import threading
import uuid
import weakref
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import nbformat
import papermill
import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbconvert.filters import strip_ansi
from nbformat import NotebookNode
from papermill.engines import papermill_engines

from adequacy_lib.bundled import LESSON
from adequacy_lib.publish.running import keeper, launcher

# The shortest limit on a socket's path is macOS's 104 bytes.
LONGEST_SOCKET_PATH = 100

_stopping = threading.Event()
_managers: "weakref.WeakSet[AsyncKernelManager]" = weakref.WeakSet()
# What goes wrong is reported once, by the caller.
logging.getLogger("papermill").addHandler(logging.NullHandler())
logging.getLogger("papermill").propagate = False


class NotebookError(RuntimeError):
    """A notebook did not run to its end. `notebook` holds it as far as it got."""

    def __init__(self, message: str, notebook: NotebookNode) -> None:
        super().__init__(message)
        self.notebook = notebook


class _Forked:
    """A keeper that the server started, as much like a `Popen` as jupyter_client needs."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self.pid, self._process = pid, psutil.Process(pid)

    def poll(self) -> int | None:
        with suppress(psutil.Error):
            return None if self._process.is_running() and self._process.status() != psutil.STATUS_ZOMBIE else 1
        return 1

    wait = poll

    def send_signal(self, number: int) -> None:
        with suppress(psutil.Error):
            self._process.send_signal(number)

    def terminate(self) -> None:
        self.send_signal(signal.SIGTERM)


class _Provisioner(LocalProvisioner):
    def end(self) -> None:
        """End the kernel and all that it started. Its keeper does that when asked, and could not if it were killed."""
        if process := cast(Any, self.process):
            if sys.platform == "win32":  # where there is no keeper
                keeper.kill_descendants(process.pid)
            with suppress(OSError):
                process.terminate()

    async def kill(self, restart: bool = False) -> None:
        self.end()

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        cwd = str(Path(options.get("cwd") or ".").absolute())
        pid = launcher.fork(cmd[len(launcher.COMMAND) :], cwd, options["env"], options["stdout"].name)
        if pid is None:
            return await super().launch_kernel(cmd, **options)
        try:
            self.process, self.pid, self.pgid = cast(Any, _Forked(pid)), pid, pid
        except psutil.Error:
            raise RuntimeError("it ended at once") from None
        return self.connection_info


def stop_all() -> None:
    """Kill every kernel that this process started, and start no more."""
    _stopping.set()
    for manager in list(_managers):
        if isinstance(manager.provisioner, _Provisioner):
            manager.provisioner.end()


def execute(
    source: bytes,
    parameters: Mapping[str, Any],
    *,
    cwd: Path,
    timeout_s: int,
    env: Mapping[str, str],
    lessons: bool = False,
) -> NotebookNode:
    """Run a notebook with its parameters and return it with its outputs. `timeout_s` bounds each cell."""
    template = nbformat.reads(source.decode("utf-8-sig"), as_version=4)
    template.cells = [cell for cell in template.cells if lessons or LESSON not in cell.metadata.get("tags", [])]
    template.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
    # With no paths, papermill neither changes directory, which threads would share, nor expands braces.
    notebook: NotebookNode = papermill.execute_notebook(template, None, dict(parameters), prepare_only=True)
    with tempfile.TemporaryDirectory(prefix="adequacy-", ignore_cleanup_errors=True) as private:
        try:
            papermill_engines.execute_notebook_with_engine(
                None,
                notebook,
                kernel_name="python3",
                kernel_manager_class=_manager_class(Path(private), env),
                progress_bar=False,
                start_timeout=180,
                execution_timeout=timeout_s,
                shutdown_kernel="immediate",
                resources={"metadata": {"path": str(cwd)}},
            )
        except CellTimeoutError:
            raise NotebookError(f"a cell ran for over {timeout_s} s. Mend it, or raise timeout_s", notebook) from None
        except DeadKernelError:
            raise NotebookError("the kernel died, perhaps for lack of memory", notebook) from None
        except RuntimeError as error:
            log = Path(private, "kernel.log")
            said = log.read_text(errors="replace").strip().splitlines()[-1:] if log.exists() else []
            raise NotebookError(f"the kernel did not start: {' '.join([str(error), *said])}", notebook) from None
    for number, cell in enumerate(notebook.cells, 1):
        if cell.metadata.get("papermill", {}).get("exception"):
            errors = [f"{out.ename}: {out.evalue}" for out in cell.get("outputs", []) if out.output_type == "error"]
            raise NotebookError(strip_ansi(f"cell {number} raised {''.join(errors)}"), notebook)
    return notebook


def _manager_class(private: Path, env: Mapping[str, str]) -> type[AsyncKernelManager]:
    """Return a manager that ignores installed kernelspecs, since a foreign `python3` may be another interpreter."""

    class Manager(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(
                argv=[*launcher.COMMAND, "-f", "{connection_file}"], language="python", display_name="Python 3"
            )

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            self.connection_file = str(private / "kernel.json")
            if sys.platform != "win32" and len(os.fsencode(private / "ipc-0")) < LONGEST_SOCKET_PATH:
                self.transport, self.ip = "ipc", str(private / "ipc")
            _managers.add(self)
            self.kernel_id = self.kernel_id or str(uuid.uuid4())
            self.provisioner = _Provisioner(kernel_id=self.kernel_id, kernel_spec=self.kernel_spec, parent=self)
            # A private IPython folder keeps the user's start-up scripts out of the report.
            environment = {**launcher.environment(), "IPYTHONDIR": str(private), **env}
            if not _stopping.is_set():
                with (private / "kernel.log").open("ab") as log:
                    await super().start_kernel(**options, env=environment, stdout=log, stderr=log)
            if _stopping.is_set():
                stop_all()
                raise RuntimeError("the run was interrupted")

    return Manager
