"""A report's logo, known by what is in the file."""

import codecs
import io
import re
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario.attachments.small_file import read_within

# Every page carries a copy.
MOST_BYTES = 5_000_000
# It is printed under 2 cm high and 6 cm wide, for which these are plenty.
MOST_PIXELS = 900, 300
_SVG = "{http://www.w3.org/2000/svg}"
_MAY_LINK = (f"{_SVG}image", f"{_SVG}use", f"{_SVG}feImage")


def checked_logo(path: Path) -> bytes:
    """Return an SVG in UTF-8, and any other image as an upright PNG, which browsers and Typst show alike."""
    data = read_within(path, MOST_BYTES, "an image")
    if image := _as_svg(data) or _as_png(data):
        return image
    raise InputError("it is not an image that a page can show. Give a PNG, JPEG or SVG file.")


def _as_svg(data: bytes) -> bytes | None:
    try:
        text = data.decode(_encoding(data))
        svg = re.sub(r"^\s*<\?xml[^>]*\?>", "", text).encode()  # the declaration may name another encoding
        root = ElementTree.fromstring(svg)
    except (ElementTree.ParseError, ValueError, LookupError):
        return None
    if root.tag != f"{_SVG}svg":
        return None
    for element in (element for element in root.iter() if element.tag in _MAY_LINK):
        for link in (link.strip() for key, link in element.items() if key.endswith("href")):
            if not link.startswith(("data:", "#")):
                raise InputError(
                    f"it links to {link[:80]}, which a report cannot carry. Embed that in the SVG, or give a PNG."
                )
    _typeset(svg)
    return svg


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in data[:2]:
        return "utf-16-le" if data[0] else "utf-16-be"
    with suppress(UnicodeDecodeError):
        data.decode()
        return "utf-8-sig"
    declared = re.match(rb"<\?xml[^>]*encoding=.([\w.-]+)", data)
    return declared[1].decode() if declared and b"utf" not in declared[1].lower() else "cp1252"


def _typeset(svg: bytes) -> None:
    """Refuse now what would otherwise fail the PDF, after all the computing."""
    import typst  # few scenarios have a logo

    try:
        source = b'#image(bytes(sys.inputs.svg), format: "svg", width: 1cm)'
        typst.compile(source, sys_inputs={"svg": svg.decode()}, ignore_system_fonts=True)
    except typst.TypstError as error:
        raise InputError(f"a PDF cannot show it ({error}). Save it as a PNG.") from None


def _as_png(data: bytes) -> bytes | None:
    from PIL import Image, ImageOps

    try:
        image = Image.open(io.BytesIO(data), formats=["PNG", "JPEG", "GIF", "WEBP", "BMP", "TIFF"])
        upright, png = ImageOps.exif_transpose(image), io.BytesIO()
        if upright.mode.startswith("I"):  # Pillow would clip 16 bits of grey to 8, and not scale them
            deep = upright.convert("I")
            upright = deep.point(lambda level: level / 257).convert("L")
            if (clear := image.info.get("transparency")) is not None:
                upright.putalpha(deep.point([255 * (level != clear) for level in range(2**16)], "L"))
        upright = upright.convert("RGBA")
        upright.thumbnail(MOST_PIXELS)
        upright.save(png, "PNG")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return None
    return png.getvalue()
