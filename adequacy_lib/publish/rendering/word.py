"""What pandoc needs to write a Word document: a reference document with the styles, and figures as pictures."""

import io
import zlib
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import docx
import typst
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

_BLUE, _GREY, _RED = "14507A", "55616E", "A3200F"
_W = nsdecls("w")
PIXELS_AN_INCH = 240
# The styles that filter.lua names: their size in points, whether they are bold, and any colours of a panel.
_OURS: dict[str, tuple[float, bool, tuple[str, str] | None]] = {
    "Finding": (10, False, (_BLUE, "EEF4F9")),
    "Caution": (10, False, ("B86E00", "FDF5E6")),
    "Small": (9, False, None),
    "Advice": (15, True, None),
    "Verdict Met": (11, True, (_BLUE, "CFE3F3")),
    "Verdict Unsure": (11, True, (_GREY, "ECEFF2")),
    "Verdict Unmet": (11, True, (_RED, "FBDCC4")),
    "Figure Value": (14, True, None),
    "Table Text": (8.5, False, None),
}
_HEADINGS = {"Title": 17, "Heading 1": 15, "Heading 2": 11.5, "Heading 3": 10}
# The styles that pandoc uses, each with the usual one on which it is based.
_PANDOCS = dict.fromkeys([*_HEADINGS, "Body Text", "Author", "Caption", "Compact", "Captioned Figure"], "Normal")
_PANDOCS |= {"First Paragraph": "Body Text", "Table Caption": "Caption", "Image Caption": "Caption"}


def printable(text: str) -> str:
    """Return text without the characters that XML cannot hold."""
    return "".join(filter(str.isprintable, text))


@lru_cache(64)  # a figure is in its chapter's document and in the whole report
def picture(name: str, data: bytes, fonts: str) -> tuple[str, bytes]:
    """Return an image under a new name as a PNG, unless it is of a kind that every Word can show."""
    stem, _, kind = name.rpartition(".")
    if kind in ("png", "jpg", "gif"):
        return name, data
    with TemporaryDirectory(prefix="adequacy-") as folder:
        Path(folder, name).write_bytes(data)
        (source := Path(folder, "page.typ")).write_text(
            f'#set page(width: auto, height: auto, margin: 0pt)\n#image("{name}")'
        )
        png = typst.compile(
            str(source), format="png", ppi=PIXELS_AN_INCH, font_paths=[fonts], ignore_system_fonts=b"<text" not in data
        )
    return f"{stem}.png", _with_resolution(png[0] if isinstance(png, list) else png)


def _with_resolution(png: bytes) -> bytes:
    """Add the chunk from which pandoc finds a picture's size in inches. It follows the header, which has 33 bytes."""
    chunk = b"pHYs" + 2 * round(PIXELS_AN_INCH / 0.0254).to_bytes(4) + b"\1"
    return png[:33] + (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4) + png[33:]


@lru_cache(4)
def reference(template: bytes, is_pandocs: bool, draft: bool) -> bytes:
    """Return a template with any of our styles that it lacks, and with the mark of a draft in every header."""
    document = docx.Document(io.BytesIO(template))
    if is_pandocs:
        _in_house_style(document)
    _add_styles(document)
    if draft:
        section = document.sections[-1]  # pandoc takes the last
        headers = [section.header, *[section.first_page_header] * section.different_first_page_header_footer]
        for header in [*headers, *[section.even_page_header] * document.settings.odd_and_even_pages_header_footer]:
            paragraph = (
                header.add_paragraph()
                if any(one.runs for one in header.paragraphs) or not header.paragraphs
                else header.paragraphs[0]
            )
            paragraph.alignment, mark = WD_ALIGN_PARAGRAPH.RIGHT, paragraph.add_run("DRAFT")
            mark.bold, mark.font.color.rgb = True, RGBColor.from_string(_RED)
    document.save(saved := io.BytesIO())
    return saved.getvalue()


def _style(document: Any, name: str) -> Any:
    return next((style for style in document.styles if style.name.lower() == name.lower()), None)


def _in_house_style(document: Any) -> None:
    section = document.sections[-1]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Mm(20)
    section.header_distance = section.footer_distance = Mm(10)
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    footer._p.append(parse_xml(f'<w:fldSimple {_W} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'))
    for fonts in document.styles.element.iter(qn("w:rFonts")):
        if fonts.get(qn("w:asciiTheme")):  # the theme's font is missing from older versions of Word
            fonts.attrib.clear()
            fonts.attrib.update({qn("w:ascii"): "Calibri", qn("w:hAnsi"): "Calibri"})
    _style(document, "Normal").font.size = Pt(10)
    body = _style(document, "Body Text").paragraph_format
    body.space_before = body.space_after = Pt(4)
    for name, size_pt in (_HEADINGS | {"Author": 9, "Caption": 8.5}).items():
        style = _style(document, name)
        style.font.size, style.font.bold, style.font.italic = Pt(size_pt), name in _HEADINGS, False
        style.font.color.rgb = RGBColor.from_string(_BLUE if name in _HEADINGS else _GREY)
        style.paragraph_format.alignment = WD_ALIGN_PARAGRAPH.LEFT


def _add_styles(document: Any) -> None:
    for name, (size_pt, bold, panel) in _OURS.items():
        if _style(document, name) is not None:
            continue
        style = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size, style.font.bold = _style(document, "Normal"), Pt(size_pt), bold
        if panel:  # the schema has the border and the shading before the spacing
            settings = style.element.get_or_add_pPr()
            settings.append(
                parse_xml(f'<w:pBdr {_W}><w:left w:val="single" w:sz="24" w:space="6" w:color="{panel[0]}"/></w:pBdr>')
            )
            settings.append(parse_xml(f'<w:shd {_W} w:val="clear" w:color="auto" w:fill="{panel[1]}"/>'))
        in_a_table = name in ("Table Text", "Figure Value")
        style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(1.5 if in_a_table else 4)
    # pandoc takes for granted the styles of its own, which a template need not have.
    for name, base in _PANDOCS.items():
        if _style(document, name) is None:
            style = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
            style.base_style = _style(document, base) or _style(document, "Normal")
            if name.startswith("Heading"):
                style.font.bold, style.font.size = True, Pt(_HEADINGS[name])
                style.element.get_or_add_pPr().append(parse_xml(f'<w:outlineLvl {_W} w:val="{int(name[-1]) - 1}"/>'))
    if _style(document, "Table") is None:
        rule = f'<w:insideH w:val="single" w:sz="4" w:color="{_GREY}"/>'
        table = f'<w:name w:val="Table"/><w:tblPr><w:tblBorders>{rule}</w:tblBorders></w:tblPr>'
        document.styles.element.append(parse_xml(f'<w:style {_W} w:type="table" w:styleId="Table">{table}</w:style>'))
