"""Running one notebook with papermill, in this very interpreter."""

import logging
import os
import sys
import tempfile
import threading
import weakref
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbconvert.filters import strip_ansi
from nbformat import NotebookNode
from papermill.engines import papermill_engines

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


def stop_all() -> None:
    """Kill every kernel that this process started, and start no more."""
    _stopping.set()
    for manager in list(_managers):
        with suppress(AttributeError, OSError):
            manager.provisioner.process.kill()  # type: ignore[union-attr]


def execute(
    source: bytes, parameters: Mapping[str, Any], *, cwd: Path, timeout_s: int, env: Mapping[str, str]
) -> NotebookNode:
    """Run a notebook with its parameters and return it with its outputs. `timeout_s` bounds each cell."""
    template = nbformat.reads(source.decode("utf-8-sig"), as_version=4)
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
            launcher = [sys.executable, "-P", "-m", "adequacy_lib.publish.launcher"]
            return KernelSpec(argv=[*launcher, "-f", "{connection_file}"], language="python", display_name="Python 3")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            self.connection_file = str(private / "kernel.json")
            if sys.platform != "win32" and len(os.fsencode(private / "ipc-0")) < LONGEST_SOCKET_PATH:
                self.transport, self.ip = "ipc", str(private / "ipc")
            _managers.add(self)
            # A private IPython folder keeps the user's start-up scripts out of the report.
            environment = {**os.environ, "IPYTHONDIR": str(private), **env}
            if not _stopping.is_set():
                with (private / "kernel.log").open("wb") as log:
                    await super().start_kernel(**options, env=environment, stdout=log, stderr=log)
            if _stopping.is_set():
                stop_all()
                raise RuntimeError("the run was interrupted")

    return Manager
