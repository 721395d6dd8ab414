"""What a run shows in the terminal, and how it ends when it is interrupted."""

import itertools
import math
import os
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from rich import progress as bars
from rich.console import Console

from adequacy_lib.inputs.scenario import archive
from adequacy_lib.inputs.scenario.cases import Case
from adequacy_lib.publish.running.batch import Batch, Event
from adequacy_lib.publish.writing.folder import REPLACING
from adequacy_lib.publish.writing.index import COMBINED

INTERRUPTED = 130
LOG_SECONDS = 30
# About this much of a report's time goes on its numbers.
COMPUTING_SHARE = 0.5


def _display(*columns: bars.ProgressColumn) -> bars.Progress:
    """Return a progress display that takes names as text, and draws its bars only on a terminal."""
    console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
    label = bars.TextColumn("{task.description}", markup=False)
    return bars.Progress(
        label, bars.BarColumn(), *columns, console=console, transient=True, disable=not console.is_terminal
    )


class _Clock:
    """How much of a run is done, and the time left if the rest goes at the same pace."""

    def __init__(self) -> None:
        self._shares: dict[str, float] = {}
        self._started = self._said = time.monotonic()

    def hear(self, event: Event, computing_share: float) -> None:
        if event.state == "checked":  # the work starts once the last is checked
            self._shares[event.name], self._started = 0.0, time.monotonic()
        elif event.name in self._shares and event.state != "warning":
            self._shares[event.name] = computing_share * event.share if event.state == "progress" else 1.0

    @property
    def share(self) -> float:
        return sum(self._shares.values()) / max(len(self._shares), 1)

    @property
    def left(self) -> str:
        seconds = (time.monotonic() - self._started) * (1 - self.share) / self.share
        return f"about {seconds / 60:.0f} min left" if seconds > 100 else f"about {math.ceil(seconds)} s left"

    def is_due(self) -> bool:
        """Whether a log, which cannot show a bar, should get a line."""
        if not 0 < self.share < 1 or time.monotonic() - self._said < LOG_SECONDS:
            return False
        self._said = time.monotonic()
        return True


def run_with_bar(batch: Batch, cases: Sequence[Case], count_ends: bool = False) -> list[Event]:
    """Run a batch, with its warnings and its progress; and with `count_ends`, a line as each scenario ends."""
    with _display(bars.TaskProgressColumn(), bars.TextColumn("{task.fields[left]}"), bars.SpinnerColumn()) as display:
        bar, clock = display.add_task("Checking", total=None, left=""), _Clock()
        ended = itertools.count(1)

        def tell(event: Event) -> None:
            if event.state in ("warning", "failed"):
                print(f"{event.name}: {event.state}: {event.message}", file=sys.stderr)
            if count_ends and event.state in ("unchanged", "done", "failed"):
                display.console.print(f"[{next(ended)}/{len(cases)}] {event.name}: {event.state}")
            clock.hear(event, COMPUTING_SHARE if batch.formats else 1.0)
            if clock.share:
                display.update(bar, description="Running", total=1, completed=clock.share, left=clock.left)
            if not display.console.is_terminal and clock.is_due():
                print(f"{clock.share:.0%} done, {clock.left}", file=sys.stderr)

        batch.tell = tell
        try:
            return batch.run(cases)
        except KeyboardInterrupt:
            display.stop()
            _leave_at_once(carries_on=count_ends)


def run_showing_progress(batch: Batch, cases: Sequence[Case]) -> int:
    """Run a batch, with a line a scenario and a summary, and return the exit status."""
    started = time.monotonic()
    ends = run_with_bar(batch, cases, count_ends=True)
    _sum_up(batch, ends, time.monotonic() - started)
    if not batch.formats:  # there is no page to read them on
        answers = {event.name: event.message for event in ends if event.state != "failed"}
        for name in (case.name for case in cases if case.name in answers):
            print(f"{name}: {answers[name]}")
    return int(any(event.state == "failed" for event in ends))


def _sum_up(batch: Batch, ends: Sequence[Event], seconds: float) -> None:
    overview = batch.out / ("index.html" if batch.formats else COMBINED)
    counts = Counter(event.state for event in ends)
    summary = ", ".join(f"{counts[state]} {state}" for state in ("done", "unchanged", "failed"))
    print(f"{summary}, in {seconds:.1f} s. See {overview}")
    if counts["failed"]:
        print("Failed: " + ", ".join(event.name for event in ends if event.state == "failed"), file=sys.stderr)


def _leave_at_once(carries_on: bool) -> NoReturn:
    """Let files that are moving into place arrive, then end the kernels and leave without waiting for a calculation."""
    try:
        REPLACING.acquire()
        if stop_all := getattr(sys.modules.get("adequacy_lib.publish.running.kernel"), "stop_all", None):
            stop_all()
        news = "What was finished is kept, and the same command carries on." if carries_on else "Nothing was written."
        print(f"Interrupted. {news}", file=sys.stderr, flush=True)
        deadline = time.monotonic() + 2.5  # time for the threads to remove their temporary folders
        for thread in (t for t in threading.enumerate() if t.name.startswith("ThreadPoolExecutor")):
            thread.join(max(deadline - time.monotonic(), 0))
        archive.remove_folders()
    finally:
        os._exit(INTERRUPTED)


@contextmanager
def downloads() -> Iterator[Callable[[str, int, int | None], None]]:
    """Yield a function that shows each file's bytes so far."""
    with _display(bars.DownloadColumn()) as display:
        tasks: dict[str, bars.TaskID] = {}

        def update(name: str, done: int, total: int | None) -> None:
            if name not in tasks:
                tasks[name] = display.add_task(name)
                display.console.print(f"Downloading {name}")
            display.update(tasks[name], completed=done, total=total)

        yield update
