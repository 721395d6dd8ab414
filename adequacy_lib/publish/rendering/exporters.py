"""nbconvert exporters that need no network, LaTeX or browser: to Markdown, then pandoc, and for a PDF Typst."""

import base64
import hashlib
import json
import os
import re
import subprocess
import tempfile
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pypandoc
import typst
from nbconvert.exporters import Exporter
from nbformat import NotebookNode
from traitlets import Bool, List
from traitlets.config import Config

from adequacy_lib.bundled import LESSON
from adequacy_lib.inputs.scenario.attachments.images import IMAGE_TYPES
from adequacy_lib.publish.rendering import formulas
from adequacy_lib.publish.rendering.markdown import Source, with_attachments
from adequacy_lib.publish.rendering.pages import TEMPLATES, fill

_REMOVED = {"cell": "cell", "input": "input", "all_outputs": "output"}
_MARKDOWN = "commonmark+pipe_tables+tex_math_dollars+fenced_divs+raw_attribute+strikeout+gfm_auto_identifiers"
# What frames a notebook: its `links` and `downloads`, whether it is the `whole` report, and whose it is.
_FACTS: dict[str, Any] = {"links": [], "downloads": [], "whole": False, "byline": "", "draft": False}
_FILES = ("logo", "word_template")


class RenderError(RuntimeError):
    """pandoc or Typst refused a notebook's contents."""


class _Report(Exporter):
    """`resources["adequacy"]` may give any of `_FACTS` and `_FILES`, and the `title`.

    `resources["omitted"]` comes back naming whatever could not be shown.
    """

    optimistic_validation = Bool(True).tag(config=True)
    # nbconvert removes tagged outputs before it executes, so that is done again after.
    preprocessors = List(["nbconvert.preprocessors.TagRemovePreprocessor"]).tag(config=True)

    @property
    def default_config(self) -> Config:
        tags = {f"remove_{part}_tags": {f"remove-{tag}"} for part, tag in _REMOVED.items()}
        tags["remove_cell_tags"].add(LESSON)
        config = Config(TagRemovePreprocessor={"enabled": True, **tags}, RegexRemovePreprocessor={"enabled": True})
        config.merge(super().default_config)
        return config

    def from_notebook_node(self, nb: NotebookNode, resources: Any = None, **_: Any) -> tuple[Any, dict[str, Any]]:
        nb, resources = super().from_notebook_node(nb, resources)
        facts = _FACTS | dict.fromkeys(_FILES) | {"title": heading(nb)} | _signature(nb) | resources.get("adequacy", {})
        # --no-input and its kin are settings of the exporters that have templates.
        excluded = [key.removeprefix("exclude_") for key, on in self.config.TemplateExporter.items() if on is True]
        if "path" in resources["metadata"]:
            with_attachments(nb, Path(resources["metadata"]["path"]))
        facts["omitted"] = resources["omitted"] = []
        source = Source(nb, excluded)
        if logo := facts["logo"]:
            facts["logo"] = "logo.png" if logo.startswith(b"\x89PNG") else "logo.svg"
            source.images[facts["logo"]] = logo
        document = self._render(source, facts)
        for what in facts["omitted"] if "adequacy" not in resources else ():
            self.log.warning("Not shown: %s.", what)
        return document, resources

    def _render(self, source: Source, facts: dict[str, Any]) -> str | bytes:
        raise NotImplementedError


class HtmlReport(_Report):
    """One HTML file, with its figures and formulas inside it and its code folded away."""

    file_extension = ".html"

    def _render(self, source: Source, facts: dict[str, Any]) -> str:
        kinds = {extension: kind for kind, extension in IMAGE_TYPES.items()}
        body = re.sub(
            r'(<img src=")(image-\w{32}\.(\w+))',
            lambda match: match[1] + formulas.data_uri(source.images[match[2]], kinds[match[3]]),
            _pandoc(source.text, "html", facts).decode(),
        )
        if logo := facts["logo"]:
            facts["logo"] = formulas.data_uri(source.images[logo], kinds[logo[-3:]])
        try:
            return fill("report.html", body=formulas.draw(body), **facts)
        except typst.TypstError as error:
            raise RenderError(f"a formula cannot be typeset: {error}") from None


class PdfReport(_Report):
    """A typeset PDF, the same byte for byte from the same notebook."""

    file_extension = ".pdf"

    def _render(self, source: Source, facts: dict[str, Any]) -> bytes:
        template = (TEMPLATES / "report.typ").read_text(encoding="utf-8")
        text = formulas.CASES + template + _pandoc(source.text, "typst", facts).decode()
        # The bundled fonts cover Latin, Greek and Cyrillic; only other scripts need the machine's own.
        bundled_suffice = not re.search("[\u0530-\u1dff\u2e80-\U0010ffff]", text + facts["title"] + facts["byline"])
        with tempfile.TemporaryDirectory(prefix="adequacy-") as folder:
            for name, data in (source.images | {"report.typ": text.encode()}).items():
                Path(folder, name).write_bytes(data)
            try:
                return typst.compile(
                    str(Path(folder, "report.typ")),
                    font_paths=[_fonts()],
                    ignore_system_fonts=bundled_suffice,
                    sys_inputs={"facts": json.dumps(facts | {"word_template": None})},
                    timestamp=0,
                )
            except typst.TypstError as error:
                raise RenderError(f"the PDF cannot be typeset: {error}") from None


class WordReport(_Report):
    """A Word document with real headings, captions, tables and equations, in any template's styles."""

    file_extension = ".docx"

    def _render(self, source: Source, facts: dict[str, Any]) -> bytes:
        from adequacy_lib.publish.rendering import word  # python-docx takes a tenth of a second to import

        text = source.text
        if logo := facts["logo"]:
            data = source.images.pop(logo)
            source.images[name := f"image-{hashlib.sha256(data).hexdigest()[:32]}{logo[-4:]}"] = data
            text = f"::: logo\n![Logo]({name})\n:::\n\n{text}"
        names = {"author": facts["byline"], "title": facts["title"] * facts["whole"]}
        options = [f"--metadata={key}:{word.printable(value)}" for key, value in names.items() if value]
        with tempfile.TemporaryDirectory(prefix="adequacy-") as folder:
            for name, data in source.images.items():
                try:
                    new_name, picture = word.picture(name, data, _fonts())
                except typst.TypstError as error:
                    raise RenderError(f"a figure cannot be drawn for Word: {error}") from None
                Path(folder, new_name).write_bytes(picture)
                text = text.replace(name, new_name)
            styles = Path(folder, "styles.docx")
            styles.write_bytes(
                word.reference(facts["word_template"] or _pandocs_styles(), not facts["word_template"], facts["draft"])
            )
            options += [f"--reference-doc={styles}", f"--resource-path={folder}", "--metadata=lang:en-GB", "--output=-"]
            return _pandoc(text, "docx+native_numbering", facts, options)


@cache
def _pandocs_styles() -> bytes:
    command = [_pandoc_path(), "--print-default-data-file", "reference.docx"]
    return subprocess.run(command, capture_output=True, check=True).stdout


def heading(notebook: NotebookNode) -> str:
    """Return a notebook's first top-level heading, if it has one."""
    texts = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    match = re.search(r"^# +(.+)", texts, re.MULTILINE)
    return match[1].strip() if match else ""


def _signature(notebook: NotebookNode) -> dict[str, Any]:
    """Return whose report a notebook's outputs say that it is."""
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if found := output.get("metadata", {}).get("adequacy", {}).get("signature"):
            return {name: base64.b64decode(one) if name in _FILES else one for name, one in found.items()}
    return {}


def _fonts() -> str:
    """Return the folder of matplotlib's fonts, which the figures use, without importing it."""
    spec = find_spec("matplotlib")
    return str(Path(spec.origin if spec and spec.origin else "").with_name("mpl-data") / "fonts" / "ttf")


@cache
def _pandoc_path() -> str:
    """Prefer the pandoc that came with pypandoc: only its Typst is known to suit this Typst."""
    shipped = sorted(Path(pypandoc.__file__).with_name("files").glob("pandoc*"), key=lambda path: len(path.name))
    return str(shipped[0] if shipped else pypandoc.get_pandoc_path())


def _pandoc(markdown: str, target: str, facts: dict[str, Any], options: Sequence[str] = ()) -> bytes:
    command = [_pandoc_path(), "--from", _MARKDOWN, "--to", target, "--wrap=none", "--eol=lf", "--fail-if-warnings"]
    command += [f"--lua-filter={TEMPLATES / name}.lua" for name in ("foreign", "tables", "filter")]
    command += [f"--metadata=whole:{str(facts['whole']).lower()}", *options]
    command += [f"--metadata=pages:/{'/'.join(target for _, target, _ in facts['links'])}/"]
    env = os.environ | {"SOURCE_DATE_EPOCH": "946684800"}  # so that a document does not change with the clock
    done = subprocess.run(command, input=markdown.encode(errors="replace"), capture_output=True, check=False, env=env)
    if done.returncode:
        raise RenderError(f"pandoc cannot convert it: {done.stderr.decode(errors='replace').strip()[:600]}")
    facts["omitted"] += dict.fromkeys(re.findall(r"(?m)^omitted: (.*?)\r?$", done.stderr.decode(errors="replace")))
    return done.stdout
