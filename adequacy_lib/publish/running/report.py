"""A scenario's documents: each notebook by itself, and all of them as one report."""

import tempfile
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from copy import deepcopy
from importlib import import_module
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from adequacy_lib import bundled, features
from adequacy_lib.inputs.scenario.cases import Case
from adequacy_lib.present.kit.blocks import Block, escape
from adequacy_lib.publish.rendering import exporters
from adequacy_lib.publish.rendering.exporters import RenderError, heading
from adequacy_lib.publish.rendering.formats import FORMATS
from adequacy_lib.publish.rendering.formulas import data_uri
from adequacy_lib.publish.rendering.markdown import with_attachments
from adequacy_lib.publish.running import own_code
from adequacy_lib.publish.running.chapters import left_out_tags
from adequacy_lib.publish.running.kernel import NotebookError, execute
from adequacy_lib.publish.writing.folder import REPORT
from adequacy_lib.study.notebook import PREPARED

_ANNEX = """# Annex: the data and the method

The chapters from here on show what the record holds, and work each step of the method on it. They explain the
results above and test their assumptions."""


def render(notebook: NotebookNode, form: str, omitted: list[str] | None = None, **facts: object) -> bytes:
    """Return an executed notebook in one of the `FORMATS`, and add to `omitted` whatever could not be shown."""
    exporter = getattr(exporters, FORMATS[form].exporter)()
    document, resources = exporter.from_notebook_node(notebook, {"adequacy": facts})
    if omitted is not None:
        omitted += resources["omitted"]
    return document.encode() if isinstance(document, str) else bytes(document)


def _generated(cell: NotebookNode) -> NotebookNode:
    """Return a copy of a cell whose code is not shown and whose headings are not numbered."""
    cell = deepcopy(cell)
    cell.metadata["tags"] = [*cell.metadata.get("tags", []), "generated"]
    return cell


def _start_of(chapter: str) -> NotebookNode:
    """Return a mark by which the first page's links find a chapter."""
    cell: NotebookNode = new_markdown_cell(f"::: chapter\n{escape(chapter)}\n:::")
    return cell


class Report:
    """The documents of one scenario. The first of its `notebooks` is the first page.

    `code` gathers what the analyst's `own` notebooks ran besides themselves. `tables` gives the files of numbers that
    the pages offer, which may be worked out while the notebooks run.
    """

    def __init__(
        self,
        case: Case,
        notebooks: Mapping[str, bytes],
        folders: Mapping[str, Path],
        formats: Sequence[str],
        own: Collection[str] = (),
        tables: Callable[[], Mapping[str, bytes]] = dict,
        logo: bytes | None = None,
        word_template: bytes | None = None,
    ) -> None:
        self.case, self.notebooks, self.folders, self.formats = case, notebooks, folders, formats
        self.own, self.tables, self.logo, self.word_template = own, tables, logo, word_template
        self.code: own_code.Seen = set()
        self.omitted: dict[str, list[str]] = {name: [] for name in notebooks}
        self.titles = {name: heading(nbformat.reads(text.decode("utf-8-sig"), 4)) for name, text in notebooks.items()}

    def build(
        self, prepared: Mapping[str, bytes], back_matter: Callable[[], Sequence[Block]], workers: Executor
    ) -> tuple[dict[str, bytes], str]:
        """Return the output files and no failure; or the notebooks that failed, and why."""
        with ThreadPoolExecutor(1) as aside:  # it uses the time that kernels spend waiting
            rendering: dict[tuple[str, str], Future[bytes]] = {}

            def run(name: str, folder: str) -> NotebookNode:
                notebook = self._run(name, folder)
                rendering.update({(name, f): aside.submit(self._render, name, notebook, f) for f in self.formats})
                return notebook

            executed, files, failures = {}, {}, []
            with tempfile.TemporaryDirectory(prefix="adequacy-", ignore_cleanup_errors=True) as folder:
                for name, data in prepared.items():
                    Path(folder, name).write_bytes(data)
                # The later chapters take longest, so they start first.
                running = {name: workers.submit(run, name, folder) for name in reversed([*self.notebooks])}
                for name, future in reversed(running.items()):
                    try:
                        executed[name] = future.result()
                    except NotebookError as error:
                        files[f"{name}.failed.ipynb"] = nbformat.writes(error.notebook).encode()
                        failures.append(f"{name}: {error}")
            if failures:
                return files, "\n  ".join(failures)
            whole = self._whole(executed, back_matter())
            rendering |= {(REPORT, f): workers.submit(self._render, REPORT, whole, f) for f in reversed(self.formats)}
            import_module("adequacy_lib.present.overview")  # the index needs it next, and a core is now free
            files = {f"{name}.ipynb": nbformat.writes(notebook).encode() for name, notebook in executed.items()}
            # The whole report is looked at last, so that a fault is laid at its own chapter's door.
            for name, notebook in (executed | {REPORT: whole}).items():
                try:
                    files |= {f"{name}.{form}": rendering[name, form].result() for form in self.formats}
                except RenderError as error:
                    return {f"{name}.failed.ipynb": nbformat.writes(notebook).encode()}, f"{name}: {error}"
            return files, ""

    def _run(self, name: str, prepared: str) -> NotebookNode:
        source, cwd, timeout_s = self.notebooks[name], self.folders[name], self.case.scenario.timeout_s
        with tempfile.TemporaryDirectory(prefix="adequacy-", ignore_cleanup_errors=True) as folder:
            log = Path(folder, "code.log")
            env = {PREPARED: prepared, bundled.RENDERING: "1", own_code.LOG: str(log) if name in self.own else ""}
            notebook = execute(source, self.case.parameters, cwd=cwd, timeout_s=timeout_s, env=env)
            self.code.update(own_code.read_notes(log))
        left_out = left_out_tags(self.case.scenario)
        notebook.cells = [cell for cell in notebook.cells if not left_out & set(cell.metadata.get("tags", []))]
        return with_attachments(notebook, cwd)

    def _whole(self, executed: Mapping[str, NotebookNode], back_matter: Sequence[Block]) -> NotebookNode:
        first_page, *chapters = (
            [cell for cell in executed[name].cells if "preamble" not in cell.metadata.get("tags", [])]
            for name in self.notebooks
        )
        outputs = [
            new_output("display_data", data, metadata={"adequacy": facts})
            for block in back_matter
            for data, facts in block.outputs()
        ]
        whole: NotebookNode = new_notebook()
        whole.cells = [*map(_generated, first_page), new_markdown_cell("::: contents\n:::")]
        names = list(self.notebooks)[1:]
        method = next((k for k, name in enumerate(names) if name not in features.leading()), 0)
        for k, (name, cells) in enumerate(zip(names, chapters, strict=True)):
            if k == method > 0 and name in bundled.CHAPTERS:
                whole.cells.append(_generated(new_markdown_cell(_ANNEX)))
            whole.cells.append(_start_of(name))
            whole.cells += cells if self.titles[name] else [new_markdown_cell(f"# {escape(name)}"), *cells]
        whole.cells += [_start_of("appendix"), _generated(new_code_cell(outputs=outputs))]
        whole.cells = [NotebookNode(cell, id=f"cell-{k}") for k, cell in enumerate(whole.cells)]
        return whole

    def _render(self, name: str, notebook: NotebookNode, form: str) -> bytes:
        pages = {REPORT: "Whole report"} | {page: title or page for page, title in self.titles.items()}
        links = [(text, f"{page}.html", page == name) for page, text in pages.items()]
        others = [other for other in FORMATS if other in self.formats and other != form]
        downloads = [(FORMATS[one].label, f"{name}.{one}", f"{self.case.name}-{name}.{one}", "") for one in others]
        for file, data in self.tables().items() if form == "html" else ():
            downloads.append((file, file, f"{self.case.name}-{file}", data_uri(data, "application/octet-stream")))
        title = self.case.title if name == REPORT else f"{pages[name]} · {self.case.title}"
        keys = self.case.scenario.report
        facts: dict[str, object] = {"title": title, "links": links, "downloads": downloads}
        facts |= {"byline": keys.byline, "draft": keys.draft, "logo": self.logo, "word_template": self.word_template}
        return render(notebook, form, self.omitted.get(name), **facts, whole=name == REPORT)
