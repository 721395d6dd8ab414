"""The analyst's own code that a chapter may run, as far as can be told before it does.

Code is reached in too many ways to parse, but nearly all of them spell out the names of its folders and its file. So
this follows words, and may find too much. A kernel notes what it does run.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from adequacy_lib import bundled

SCRIPTS = (".py", ".ipy", ".ipynb")
# What marks a virtual environment, a conda one, and a folder of outputs.
_NOT_CODE = ("pyvenv.cfg", "conda-meta", ".adequacy")


def modules_of(chapter: Path, whole_packages: bool = False) -> set[Path]:
    """Return the modules beside a chapter, and the code that it names, or that such code names in turn.

    `whole_packages` adds every module in or below a folder that is named, for imports whose names are computed.
    """
    code = _code_in(chapter)
    roots = [chapter.parent, *_folders_above(chapter, code)]
    barred = {bundled.PACKAGE, *(root.resolve() for root in roots)}
    found = {path for root in (roots if whole_packages else roots[:1]) for path in root.glob("*.py") if path.is_file()}
    words = _words(code) | {"__init__", "__main__"}
    read = {chapter}
    while unread := {path for root in roots for path in _named(root, words, barred, whole_packages)} - read:
        words = words.union(*(_words(_code_in(path)) for path in unread))
        read |= unread
    return (found | read) - {chapter}


def _named(folder: Path, words: set[str], barred: set[Path], whole_packages: bool) -> Iterator[Path]:
    """Yield the scripts that `words` lead to from a folder. `barred` keeps links from leading in a circle."""
    with suppress(OSError):
        for path in folder.iterdir():
            if not _words(path.name.removesuffix(".py")) <= words:
                continue
            if path.suffix in SCRIPTS and path.is_file():
                yield path
            elif _may_hold_code(path, barred):
                yield from _named(path, words, barred | {path.resolve()}, whole_packages)
                if whole_packages:
                    yield from _all_modules(path, barred | {path.resolve()})


def _all_modules(folder: Path, barred: set[Path]) -> Iterator[Path]:
    with suppress(OSError):
        for path in folder.iterdir():
            if path.suffix == ".py" and path.is_file():
                yield path
            elif _may_hold_code(path, barred):
                yield from _all_modules(path, barred | {path.resolve()})


def _may_hold_code(path: Path, barred: set[Path]) -> bool:
    try:
        if path.name.startswith(".") or not path.is_dir() or path.resolve() in barred:
            return False
        return not any((path / mark).exists() for mark in _NOT_CODE)
    except OSError:  # someone else's, say
        return False


def _folders_above(chapter: Path, code: str) -> set[Path]:
    """Return where a chapter may look for code besides its own folder, as with sys.path.insert(0, "../lib")."""
    if "sys.path" not in code and "%run" not in code:
        return set()
    steps = re.findall(r"""["' ](\.\.(?:/\.\.)*)[/"']""", code)
    steps += ["../" * parents.count(".") for parents in re.findall(r"(?:\.parent\b)+", code)]
    return {chapter.parent / step for step in steps}


def _code_in(path: Path) -> str:
    with suppress(OSError, ValueError, KeyError, TypeError):  # a broken file is reported where it is opened
        if path.suffix != ".ipynb":
            return path.read_text(encoding="utf-8", errors="replace")
        cells = json.loads(path.read_bytes())["cells"]
        return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    return ""


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text))
