"""Rendering the teaching notebook."""

from pathlib import Path

import nbformat

from adequacy_lib import bundled
from adequacy_lib.publish.running.kernel import execute
from adequacy_lib.publish.running.report import render
from adequacy_lib.publish.writing.folder import OutputFolder


def render_primer(out: Path) -> list[Path]:
    """Run the primer, solutions included, and write it to `out` as a notebook, HTML and PDF."""
    source = (bundled.NOTEBOOKS / "primer.ipynb").read_bytes()
    notebook = execute(source, {}, cwd=bundled.NOTEBOOKS, timeout_s=600, env={bundled.RENDERING: "1"})
    files = {f"primer.{form}": render(notebook, form) for form in ("html", "pdf")}
    files["primer.ipynb"] = nbformat.writes(notebook).encode()
    folder = OutputFolder(out, ledger=".primer")
    with folder.locked():
        folder.commit(files, "", [])
    return [out / name for name in files]
