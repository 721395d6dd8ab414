"""A report's logo, known by what is in the file."""

import io
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from adequacy_lib.errors import InputError

# Every page carries a copy.
MOST_BYTES = 5_000_000
# It is printed under 2 cm high and 6 cm wide, for which these are plenty.
MOST_PIXELS = 900, 300


def checked_logo(path: Path) -> bytes:
    """Return an SVG as it is, and any other image as an upright PNG, which browsers and Typst show alike."""
    from PIL import Image, ImageOps  # few scenarios have a logo

    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"it is too large. Give an image of under {MOST_BYTES / 1e6:g} MB.")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{error.strerror}. Check its permissions.") from None
    with suppress(ElementTree.ParseError, ValueError, LookupError):
        if ElementTree.fromstring(data).tag == "{http://www.w3.org/2000/svg}svg":
            return data
    with suppress(OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        image = Image.open(io.BytesIO(data), formats=["PNG", "JPEG", "GIF", "WEBP", "BMP", "TIFF"])
        upright, png = ImageOps.exif_transpose(image).convert("RGBA"), io.BytesIO()
        upright.thumbnail(MOST_PIXELS)
        upright.save(png, "PNG")
        return png.getvalue()
    raise InputError("it is not an image that a page can show. Give a PNG, JPEG or SVG file.")
