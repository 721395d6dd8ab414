"""What a run shows in the terminal, and how it ends when it is interrupted."""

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

from adequacy_lib.inputs.scenario.cases import Case
from adequacy_lib.publish.running.batch import Batch, Event
from adequacy_lib.publish.writing.folder import REPLACING
from adequacy_lib.publish.writing.index import COMBINED

INTERRUPTED = 130


def _display(*columns: bars.ProgressColumn) -> bars.Progress:
    """Return a progress display that takes names as text, and draws its bars only on a terminal."""
    console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
    label = bars.TextColumn("{task.description}", markup=False)
    return bars.Progress(
        label, bars.BarColumn(), *columns, console=console, transient=True, disable=not console.is_terminal
    )


def run_showing_progress(batch: Batch, cases: Sequence[Case]) -> int:
    """Run a batch, with a line a scenario and a summary, and return the exit status."""
    started = time.monotonic()
    with _display(bars.MofNCompleteColumn(), bars.TimeElapsedColumn(), bars.SpinnerColumn()) as display:
        checking, running = (display.add_task(name, total=len(cases)) for name in ("Checking", "Running"))

        def tell(event: Event) -> None:
            if event.state in ("checked", "unchanged"):
                display.advance(checking)
            if event.state in ("warning", "failed"):
                print(f"{event.name}: {event.state}: {event.message}", file=sys.stderr)
            if event.state == "progress":
                print(f"{event.name}: {event.message}", file=sys.stderr)
            if event.state in ("unchanged", "done", "failed"):
                display.advance(running)
                display.console.print(f"[{display.tasks[1].completed:.0f}/{len(cases)}] {event.name}: {event.state}")

        batch.tell = tell
        try:
            ends = batch.run(cases)
        except KeyboardInterrupt:
            display.stop()
            _leave_at_once()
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


def _leave_at_once() -> NoReturn:
    """Let files that are moving into place arrive, then end the kernels and leave without waiting for a calculation."""
    try:
        REPLACING.acquire()
        if stop_all := getattr(sys.modules.get("adequacy_lib.publish.running.kernel"), "stop_all", None):
            stop_all()
        print("Interrupted. Finished reports are whole, and the same command carries on.", file=sys.stderr, flush=True)
        deadline = time.monotonic() + 2.5  # time for the threads to remove their temporary folders
        for thread in (t for t in threading.enumerate() if t.name.startswith("ThreadPoolExecutor")):
            thread.join(max(deadline - time.monotonic(), 0))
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
