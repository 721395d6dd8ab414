"""News of a long simulation."""

import sys
import time
from collections.abc import Callable

QUIET_SECONDS = 5.0


def now_and_then(show: Callable[[str], None] | None = None) -> Callable[[str], None]:
    """Return a listener that passes news on to `show` every few seconds, so that a short run says nothing."""
    due = time.monotonic() + QUIET_SECONDS

    def tell(news: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + QUIET_SECONDS
            (show or _to_stderr)(news)

    return tell


def _to_stderr(news: str) -> None:
    print(news, file=sys.stderr, flush=True)
