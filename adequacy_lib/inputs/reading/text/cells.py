"""Columns of text, and the shapes of their cells.

A cell's shape is its text with every digit written as 0. Millions of cells have a handful of shapes, so each
shape is parsed once and the digits are then picked out of all its cells at once.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Cells = NDArray[np.bytes_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

BLOCK_ROWS = 2**17
_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_ZEROS_IN_TEXT = str.maketrans("123456789", "000000000")


@dataclass(frozen=True)
class Shape:
    """The cells of a column that share a shape: their positions, and their bytes a row each."""

    text: str
    rows: Ints
    chars: NDArray[np.uint8]

    def at(self, position: int) -> int:
        """Return the byte at which a character of `text` begins."""
        return len(self.text[:position].encode())

    def number(self, span: tuple[int, int]) -> Ints:
        """Return the whole number that each cell has between two positions of `text`."""
        number = np.zeros(len(self.rows), dtype=np.int64)
        for position in range(self.at(span[0]), self.at(span[1])):
            number = number * 10 + (self.chars[:, position] - ord("0"))
        return number


def shapes(cells: Cells) -> Iterator[Shape]:
    """Group a column's cells by shape, a block at a time to bound the memory used."""
    width = -(-cells.itemsize // 8) * 8
    for start in range(0, len(cells), BLOCK_ROWS):
        block = cells[start : start + BLOCK_ROWS].astype(f"S{width}")
        chars = block.view(np.uint8).reshape(-1, width)
        words = np.frombuffer(block.tobytes().translate(_ZEROS), dtype=np.uint64).reshape(len(block), -1)
        codes = np.zeros(len(block), dtype=np.int64)
        for word in words.T:
            if (word != word[0]).any():
                word_codes, distinct = pd.factorize(word)
                codes = pd.factorize(codes * len(distinct) + word_codes)[0]
        order = np.argsort(codes.astype(np.min_scalar_type(codes.max())), kind="stable")
        for rows in np.split(order, np.cumsum(np.bincount(codes))[:-1]):
            yield Shape(text(block[rows[0]].translate(_ZEROS)), rows + start, chars[rows])


def shape_of(cell: str) -> str:
    """Return one cell's shape."""
    return cell.translate(_ZEROS_IN_TEXT)


def text(cell: bytes) -> str:
    """Return a cell as text. A very long one may have been cut inside a character."""
    return cell.decode(errors="ignore")


def as_cells(texts: list[str]) -> Cells:
    """Make a column from strings."""
    return np.array([item.encode() for item in texts], dtype=np.bytes_)


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """Return a name without case, accents or spacing, for comparison."""
    plain = unicodedata.normalize("NFKD", name.casefold())
    return unicodedata.normalize("NFC", re.sub(r"[\s_\u0300-\u036f\u200b]+", "", plain))


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """Return a name as lower-case words, so that `HourEnding` and `hour_ending` are both `hour ending`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][A-Za-z])", " ", name)
    return " ".join(fold(word) for word in re.findall(r"[^\W_]+", unicodedata.normalize("NFC", spaced)))


def commonest(values: Ints) -> int:
    """Return the commonest value, and the smallest of those that tie."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])
