"""The images that a notebook's Markdown names."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

CODE = r"(?P<fence>`{3,}|~{3,})[\s\S]*?(?P=fence)|(?P<ticks>`+)[^`]+(?P=ticks)"
"""A pattern for Markdown code, in which nothing is markup."""
_OPENING = r"(?<!\\)!\[(?:\\.|[^\]\\])*\]\(\s*|^ {0,3}\[[^\]\n]+\]:[ \t]*"
_IMAGE = re.compile(
    rf"{CODE}|(?:{_OPENING})(?:<([^>\n]+)|((?:[^()\s]|\([^()\s]*\))+))"
    r"""|<img\b[^>]*?\ssrc\s*=\s*(?:"([^"]+)|'([^']+)|([^\s>]+))""",
    re.MULTILINE | re.IGNORECASE,
)
IMAGE_TYPES = {
    "image/svg+xml": "svg",
    "image/png": "png",
    "image/jpeg": "jpg",
    "image/gif": "gif",
    "image/webp": "webp",
}


def retarget(text: str, change: Callable[[str], str | None]) -> str:
    """Return Markdown or HTML with each image's address put through `change`, which gives None to leave one."""

    def changed(match: re.Match[str]) -> str:
        if match["fence"] or match["ticks"]:
            return match[0]
        target = match[match.lastindex or 0]
        return match[0].removesuffix(target) + (change(unquote(target)) or target)

    return _IMAGE.sub(changed, text)


def image_file(target: str, folder: Path) -> tuple[Path, str] | None:
    """Return the file that an address names from `folder`, with its type, if it is an image that pages can show."""
    extension = target.rpartition(".")[2].lower().replace("jpeg", "jpg")
    with suppress(OSError, ValueError):  # too long for a path, say
        for kind in (kind for kind in IMAGE_TYPES if IMAGE_TYPES[kind] == extension and (folder / target).is_file()):
            return folder / target, kind
    return None


def images_in(notebook: Path) -> set[Path]:
    """Return the image files that a notebook's Markdown cells name."""
    targets: list[str] = []
    with suppress(OSError, ValueError, KeyError, TypeError):  # a broken notebook is reported where it is opened
        for cell in json.loads(notebook.read_bytes())["cells"]:
            retarget("".join(cell["source"]) if cell["cell_type"] == "markdown" else "", targets.append)
    return {found[0] for target in targets if (found := image_file(target, notebook.parent))}
