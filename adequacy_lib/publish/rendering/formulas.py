"""Formulas in HTML as images that Typst draws, so that a page needs no script, font or network."""

import base64
import html
import re

import typst

SIZE_PT = 11
# An inline formula sits on a page of fixed height with its baseline at a known depth; style.css relies on both.
_INLINE = "#page(width: auto, height: 33pt, margin: (x: 0.5pt, y: 0pt))[#box(height: 22pt)#box[{}]]"
_DISPLAY = "#page(width: auto, height: auto, margin: 4pt)[{}]"
_PLACEHOLDER = re.compile(r"<formula-(inline|display)>(.*?)<typst>(.*?)</formula>", re.DOTALL)
CASES = "#set math.cases(gap: 0.6em)\n"


def data_uri(data: bytes, kind: str) -> str:
    """Return an address that holds the data itself."""
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def draw(page: str) -> str:
    """Replace the placeholders that templates/filter.lua leaves. The LaTeX source stays as each image's label."""
    formulas = list(dict.fromkeys(_PLACEHOLDER.findall(page)))
    if not formulas:
        return page
    pages = [(_INLINE if kind == "inline" else _DISPLAY).format(html.unescape(code)) for kind, _, code in formulas]
    settings = f'#set text(size: {SIZE_PT}pt, fill: rgb("#1c2b39"))\n#set page(fill: none)\n{CASES}'
    drawn = typst.compile((settings + "\n".join(pages)).encode(), format="svg", ignore_system_fonts=True)
    images = {}
    for formula, svg in zip(formulas, drawn if isinstance(drawn, list) else [drawn], strict=True):
        width_pt = float(re.findall(rb'viewBox="0 0 ([\d.]+)', svg)[0])
        images[formula] = (
            f'<img class="math {formula[0]}" alt="{formula[1]}" style="width:{width_pt / SIZE_PT:.3f}em" '
            f'src="{data_uri(svg, "image/svg+xml")}">'
        )
        if formula[0] == "display":  # one that is too wide scrolls, and does not shrink
            images[formula] = f'<span class="scroll" tabindex="0">{images[formula]}</span>'
    return _PLACEHOLDER.sub(lambda match: images[match.groups()], page)
