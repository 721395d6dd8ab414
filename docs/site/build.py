"""Build the manual and the course as a site, in build/site, with no network. Run it with `make docs`.

It fails if a notebook or one of its solutions does, or on a broken link. Sphinx reads a copy of the repository's own
layout, so the links that work on the site are those that work in the repository.
"""

import html
import os
import re
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the notebooks run side by side

import nbformat
from sphinx.cmd.build import build_main

from adequacy_lib.bundled import RENDERING
from adequacy_lib.publish.rendering.formulas import data_uri
from adequacy_lib.publish.running import launcher
from adequacy_lib.publish.running.kernel import NotebookError, execute

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
SOURCE, SITE = ROOT / "build" / "source", ROOT / "build" / "site"
COPIED = ["docs/*.*", "docs/guides/*.md", "reports/sample.pdf", "benchmarks/*.csv", "CITATION.cff"]
SOLUTION = {"code_prompt_show": "Show the solution", "code_prompt_hide": "Hide the solution"}


def with_contents(page: str) -> str:
    """Make the pages that begin the rows of a page's tables its children in the sidebar, under their headings."""
    trees = []
    for section in page.split("\n## ")[1:]:
        heading = section.partition("\n")[0]
        links = re.findall(r"^\| \[(.+?)\]\(([^)#]+)\)", section, re.MULTILINE)
        entries = "".join(f"{name} <{target}>\n" for name, target in links)
        trees += [f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{entries}```\n"] if links else []
    return page + "".join(trees)


def for_the_site(cell: nbformat.NotebookNode) -> None:
    """Put an executed cell's solution and outputs in MyST's terms."""
    if "solution" in cell.metadata.get("tags", []):
        cell.metadata["tags"].append("hide-cell")
        cell.metadata["mystnb"] = SOLUTION
    for output in cell.get("outputs", []):
        data, facts = output.get("data", {}), output.get("metadata", {}).get("adequacy", {})
        if facts.get("kind") and "text/markdown" in data:
            data["text/markdown"] = f":::{{container}} {facts['kind']}\n{data['text/markdown']}\n:::"
        if "alt" in facts and "text/html" in data:  # a figure with sliders, which has its caption in it
            output.data = {"text/html": data["text/html"]}
        elif "alt" in facts:  # a figure, with its own description
            address = data_uri(data["image/svg+xml"].encode(), "image/svg+xml")
            output.data = {"text/html": f'<img src="{address}" alt="{html.escape(facts["alt"])}">'}


def run(path: Path) -> None:
    """Run a notebook whole, on its embedded example, and save it for Sphinx."""
    try:
        notebook = execute(path.read_bytes(), {}, cwd=path.parent, timeout_s=600, env={RENDERING: "1"}, lessons=True)
    except NotebookError as error:
        sys.exit(f"{path.name}: {error}")
    print(f"Ran {path.name}", flush=True)
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        for_the_site(cell)
    nbformat.write(notebook, SOURCE / "notebooks" / path.name)


def main() -> int:
    shutil.rmtree(SOURCE, ignore_errors=True)
    shutil.rmtree(SITE, ignore_errors=True)
    (SOURCE / "notebooks").mkdir(parents=True)
    for path in (path for pattern in COPIED for path in ROOT.glob(pattern)):
        copy = SOURCE / path.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)
    for name, copy_name in [("README.md", "index.md"), ("docs/course.md", "docs/course.md")]:
        (SOURCE / copy_name).write_text(with_contents((ROOT / name).read_text(encoding="utf-8")), encoding="utf-8")
    course = sorted(set((ROOT / "notebooks").glob("*.ipynb")) - {ROOT / "notebooks" / "00_summary.ipynb"})
    launcher.start_server()
    try:
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
            list(pool.map(run, reversed(course)))  # the later ones take longest
    finally:
        launcher.stop_server()
    options = ["--conf-dir", HERE, "--doctree-dir", SOURCE / ".doctrees", "--fail-on-warning", "--quiet"]
    status = build_main([str(part) for part in (SOURCE, SITE, *options)])
    if not status:
        print(f"Open {SITE / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main())
