"""From an executed notebook to the Markdown that pandoc reads, with its images as files."""

import base64
import hashlib
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from nbconvert.filters import strip_ansi
from nbformat import NotebookNode

from adequacy_lib.inputs.scenario.attachments.images import CODE, IMAGE_TYPES, image_file, retarget
from adequacy_lib.present.kit.blocks import escape
from adequacy_lib.publish.rendering.formulas import data_uri

_MATHS = re.compile(
    rf"{CODE}|(?<!\\)\$\$(?P<display>[\s\S]+?)\$\$|(?<!\\)\$(?=\S)[^$\n]+\$"
    r"|(?P<bare>\\begin\{(?P<name>[a-zA-Z]+\*?)\}[\s\S]*?\\end\{(?P=name)\})"
)


def with_attachments(notebook: NotebookNode, folder: Path) -> NotebookNode:
    """Embed the images that Markdown and HTML name by a path from `folder`, so that they travel with the notebook."""

    def embedded(target: str) -> str | None:
        return data_uri(found[0].read_bytes(), found[1]) if (found := image_file(target, folder)) else None

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = retarget(cell.source, embedded)
        for data in (output.get("data", {}) for output in cell.get("outputs", [])):
            data.update(
                {kind: retarget(data[kind], embedded) for kind in ("text/markdown", "text/html") if kind in data}
            )
    return notebook


class Source:
    """A notebook's Markdown `text`, and the `images` that it names. templates/filter.lua gives the divs meaning.

    `excluded` may hold `input`, `output`, `markdown`, `raw` and `code_cell`, as nbconvert names them.
    """

    def __init__(self, notebook: NotebookNode, excluded: Collection[str] = ()) -> None:
        self.images: dict[str, bytes] = {}
        self._excluded = excluded
        self._folds_code = not notebook.metadata.get("adequacy", {}).get("show_code")
        parts: list[str] = []
        code: list[str] = []  # neighbouring cells' code shares one fold
        for cell in notebook.cells:
            if cell.cell_type.replace("code", "code_cell") in excluded:
                continue
            shown = self._shown(cell)
            if self._lists_code(cell):
                code.append(cell.source)
            if shown or "solution" in _tags(cell) or (code and not self._folds_code):
                parts.append(self._part(cell, shown, code))
                code = []
        self.text = "\n\n".join(parts + self._listing(code))

    def _shown(self, cell: NotebookNode) -> list[str]:
        """Return what a cell shows besides its code."""
        match cell.cell_type:
            case "markdown":
                return [self._markdown(cell.source, cell.get("attachments", {}))]
            case "code" if "output" not in self._excluded:
                return list(filter(None, map(self._output, cell.outputs)))
            case "raw" if cell.source.strip():
                return [_div("printed", _fenced(cell.source))]
        return []

    def _lists_code(self, cell: NotebookNode) -> bool:
        hidden = cell.metadata.get("transient", {}).get("remove_source") or "input" in self._excluded
        not_the_authors = {"injected-parameters", "generated"} & set(_tags(cell))
        return cell.cell_type == "code" and bool(cell.source.strip()) and not hidden and not not_the_authors

    def _listing(self, code: list[str]) -> list[str]:
        if not code:
            return []
        return [_div("folded" if self._folds_code else "shown", _fenced("\n\n".join(code), "python"))]

    def _part(self, cell: NotebookNode, shown: list[str], code: list[str]) -> str:
        """Join what a cell shows to the code that led to it. A fold follows its output, and any other listing leads."""
        if self._folds_code and cell.cell_type == "code":
            body = "\n\n".join(shown + self._listing(code))
        else:
            body = "\n\n".join(self._listing(code) + shown)
        for tag in ("generated", "solution"):
            if tag in _tags(cell):
                body = _div(tag, body, 9)
        return body

    def _image(self, data: bytes, kind: str) -> str:
        name = f"image-{hashlib.sha256(data).hexdigest()[:32]}.{IMAGE_TYPES[kind]}"
        self.images[name] = data
        return name

    def _with_images(self, text: str, attachments: Mapping[str, Any]) -> str:
        """Take in the images that a text embeds or attaches."""

        def taken(target: str) -> str | None:
            bundle = attachments.get(target.removeprefix("attachment:"), {})
            if embedded := re.fullmatch(r"data:([\w/+]+);base64,(.+)", target, re.DOTALL):
                bundle = {embedded[1]: embedded[2]}
            return next((self._image(base64.b64decode(bundle[k]), k) for k in IMAGE_TYPES if k in bundle), None)

        return retarget(text, taken)

    def _markdown(self, text: str, attachments: Mapping[str, Any]) -> str:
        """Also put each displayed formula between $$ on one line, where none of it can pass for a list or a rule."""

        def displayed(match: re.Match[str]) -> str:
            formula = match["display"] or match["bare"]
            return "$${}$$".format(" ".join(re.sub(r"(?<!\\)%.*", "", formula).split())) if formula else match[0]

        return _MATHS.sub(displayed, self._with_images(text, attachments))

    def _output(self, output: NotebookNode) -> str:
        if output.output_type == "stream":  # warnings stay in the notebook, and off the page
            return _div("printed", _fenced(output.text)) if output.name == "stdout" else ""
        if output.output_type == "error":
            return _div("printed", _fenced(f"{output.ename}: {output.evalue}"))
        return self._displayed(output.get("data", {}), output.get("metadata", {}).get("adequacy", {}))

    def _displayed(self, data: Mapping[str, Any], facts: Mapping[str, Any]) -> str:
        """Write the richest form of an output that a page can show."""
        for kind in (kind for kind in IMAGE_TYPES if kind in data):
            content = data[kind].encode() if kind == "image/svg+xml" else base64.b64decode(data[kind])
            image = f"![{escape(facts.get('alt', 'A figure from the notebook'))}]({self._image(content, kind)})"
            return _div("figure", f"{image}\n\n{facts.get('caption', '')}")
        if "text/markdown" in data:
            return _styled(self._markdown(data["text/markdown"], {}), facts.get("kind"))
        if "text/html" in data:
            return _fenced(self._with_images(data["text/html"], {}), "{=html}")
        if "text/latex" in data:
            return self._markdown(data["text/latex"], {})
        return _plain(data)


def _tags(cell: NotebookNode) -> list[str]:
    return list(cell.metadata.get("tags", []))


def _styled(text: str, kind: str | None) -> str:
    if kind == "caption":  # its figure shows it
        return ""
    return _div(kind, text) if kind else text


def _plain(data: Mapping[str, Any]) -> str:
    """Write an output that has no form but text; or say what is left out. A bare object's name says nothing."""
    for kind in (kind for kind in data if kind != "text/plain"):
        return _div("omitted", escape(f"an output of the type {kind}"))
    plain = data.get("text/plain", "")
    is_bare_object = re.fullmatch(r"\[?<[\w.]+[ :].*>\]?|Text\(.*\)", plain, re.DOTALL)
    return _div("printed", _fenced(plain)) if plain and not is_bare_object else ""


def _div(name: str, body: str, colons: int = 3) -> str:
    return f"{':' * colons} {name}\n{body}\n\n{':' * colons}"


def _fenced(text: str, info: str = "") -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{info}\n{strip_ansi(text).rstrip()}\n{fence}"
