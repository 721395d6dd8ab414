"""A study's computation as parts, each of which gives one table.

Parts are what threads and a cluster share out, what a progress bar counts, and what outlives an interruption. Each is
seeded by the scenario alone and is kept as text, so no result depends on where or in what order they were worked out.
"""

import hashlib
import threading
from collections.abc import Callable, Hashable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from enum import IntEnum, auto
from typing import Any, Generic, NamedTuple, TypeVar

import pandas as pd

from adequacy_lib.model.result import read_table
from adequacy_lib.model.sequential.simulation import now_and_then
from adequacy_lib.study.cases import Cases
from adequacy_lib.study.prepared import Studied
from adequacy_lib.study.steps import Steps

Value = TypeVar("Value")
Function = Callable[..., pd.DataFrame]
"""From a `Work`, and any arguments, to a table."""


class Stage(IntEnum):
    """A part asks only for parts of earlier stages, and for small ones that are not worth planning."""

    FIRST = auto()
    ANSWERS = auto()
    COMPARISONS = auto()
    CHOICES = auto()


class Part(NamedTuple):
    """A call of a function, to be made at some stage."""

    stage: Stage
    function: Function
    arguments: tuple[object, ...] = ()

    @property
    def file(self) -> str:
        """The name under which its table is kept."""
        return _file(self.function, self.arguments)


def _file(function: Function, arguments: tuple[object, ...]) -> str:
    call = ascii((function.__module__, function.__name__, arguments))
    return f"part-{hashlib.sha256(call.encode()).hexdigest()[:24]}.csv"


def in_order(parts: Iterable[Part]) -> list[Part]:
    """Return each part once, stage by stage."""
    return sorted(dict.fromkeys(parts), key=lambda part: part.stage)


class Work(Generic[Studied]):
    """A study, with the parts that are `finished` and what they share. `files` are any that the study came from."""

    def __init__(self, study: Studied, files: Mapping[str, bytes], threads: int = 1) -> None:
        self.study, self._files = study, files
        self.threads = threads
        """How many threads one part may use."""
        self.finished: dict[str, bytes] = {}
        self.take(files)
        self._values: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, threading.Lock] = {}

    def __reduce__(self) -> tuple[type["Work[Studied]"], tuple[Studied, dict[str, bytes]]]:
        """A lock can be neither copied nor pickled."""
        return Work, (self.study, {**self._files, **self.finished})

    def take(self, files: Mapping[str, bytes]) -> None:
        """Take the parts among some files of this same study as finished."""
        self.finished |= {name: data for name, data in files.items() if name.startswith("part-")}

    def once(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Return what `make` gives. The first thread to ask under a key calls it, and any others wait."""
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self._values:
                self._values[key] = make()
        value: Value = self._values[key]
        return value

    def has_begun(self, parts: Iterable[Part]) -> bool:
        """Whether each of some parts is finished, or some thread is working it out."""
        return all(part.file in self.finished or part.file in self._locks for part in parts)

    def text(self, function: Function, *arguments: object) -> bytes:
        """Return a part's table as CSV, with every digit."""
        name = _file(function, arguments)
        if name not in self.finished:
            self.finished[name] = self.once(name, lambda: function(self, *arguments).to_csv(index=False).encode())
        return self.finished[name]

    def table(self, function: Function, *arguments: object) -> pd.DataFrame:
        """Return a part's table, which is worked out if it is not finished."""
        return read_table(self.text(function, *arguments))

    def run(self, parts: Iterable[Part], progress: Callable[[str], None] | None = None) -> None:
        """Work out some parts side by side. In a long run `progress`, or the standard error stream, hears how many."""
        ordered, tell = in_order(parts), now_and_then(progress)
        with ThreadPoolExecutor(self.threads) as pool:
            for done, _ in enumerate(pool.map(lambda part: self.text(part.function, *part.arguments), ordered), 1):
                tell(f"{done} of {len(ordered)} parts of the work are done")

    def in_year(self, year: int | None) -> Studied:
        """Return the study in a year. Those that are assessed are kept, since many parts ask for them."""
        if year in self.study.years_assessed:
            return self.once(("study", year), lambda: self.study.in_year(year))
        return self.study.in_year(year)

    def cases(self, year: int | None) -> Cases[Studied]:
        """Return the scenario's `sensitivities` in a year that is assessed."""
        own = self.study.scenario.year_studied
        files = self._files if year == own else self.cases(own).files
        return self.once(("cases", year), lambda: Cases(self.in_year(year), files))

    @property
    def steps(self) -> Steps[Studied]:
        """The systems on the way from the scenario's `previous`."""
        return self.once("steps", lambda: Steps(self.study, self._files))
