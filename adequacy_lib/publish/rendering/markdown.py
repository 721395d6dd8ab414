"""From an executed notebook to the Markdown that pandoc reads, with its images as files."""

import base64
import hashlib
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from nbconvert.filters import strip_ansi
from nbformat import NotebookNode

from adequacy_lib.inputs.scenario.images import CODE, IMAGE_TYPES, image_file, retarget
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
        code_class = "shown" if notebook.metadata.get("adequacy", {}).get("show_code") else "folded"
        parts: list[str] = []
        code: list[str] = []  # neighbouring cells' code shares one fold
        for cell in (cell for cell in notebook.cells if cell.cell_type.replace("code", "code_cell") not in excluded):
            tags, is_code = cell.metadata.get("tags", []), cell.cell_type == "code"
            if cell.cell_type == "markdown":
                shown = [self._markdown(cell.source, cell.get("attachments", {}))]
            elif is_code:
                shown = [text for output in cell.outputs if "output" not in excluded and (text := self._output(output))]
            else:
                shown = [_div("printed", _fenced(cell.source))] if cell.source.strip() else []
            hidden = cell.metadata.get("transient", {}).get("remove_source") or "input" in excluded
            if is_code and cell.source.strip() and not hidden and not {"injected-parameters", "generated"} & set(tags):
                code.append(cell.source)
            if not shown and "solution" not in tags and (code_class == "folded" or not code):
                continue
            listing = [_div(code_class, _fenced("\n\n".join(code), "python"))] if code else []
            body = "\n\n".join(shown + listing if code_class == "folded" and is_code else listing + shown)
            for tag in (tag for tag in ("generated", "solution") if tag in tags):
                body = _div(tag, body, 9)
            parts.append(body)
            code = []
        self.text = "\n\n".join(parts + ([_div(code_class, _fenced("\n\n".join(code), "python"))] if code else []))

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
        data: dict[str, Any] = output.get("data", {})
        facts = output.get("metadata", {}).get("adequacy", {})
        for kind in (kind for kind in IMAGE_TYPES if kind in data):
            content = data[kind].encode() if kind == "image/svg+xml" else base64.b64decode(data[kind])
            image = f"![{escape(facts.get('alt', 'A figure from the notebook'))}]({self._image(content, kind)})"
            return _div("figure", f"{image}\n\n{facts.get('caption', '')}")
        if "text/markdown" in data:
            kind, text = facts.get("kind"), self._markdown(data["text/markdown"], {})
            return "" if kind == "caption" else _div(kind, text) if kind else text
        if "text/html" in data:
            return _fenced(self._with_images(data["text/html"], {}), "{=html}")
        if "text/latex" in data:
            return self._markdown(data["text/latex"], {})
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
