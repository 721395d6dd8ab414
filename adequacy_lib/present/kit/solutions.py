"""An exercise's answer, kept out of sight until it is asked for."""

import base64
import html
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from adequacy_lib.bundled import RENDERING


@contextmanager
def solution(exercise: int | str) -> Iterator[None]:
    """Fold all that a block of code prints or shows, under a label that names the exercise.

    JupyterLab unfolds a cell's output whenever the cell runs, so *Run All* would give every answer away. Output
    that is made inside ``with solution(1):`` stays folded until the reader clicks on its label. Outside Jupyter,
    the output is printed as usual.

    Parameters
    ----------
    exercise : int or str
        The exercise's number, for the label.

    Examples
    --------
    >>> from adequacy_lib import solution
    >>> with solution(1):
    ...     print(f"LOLP is {0.1 * 0.1:.2f}")
    LOLP is 0.01
    """
    from IPython.core.getipython import get_ipython  # only a kernel needs these
    from IPython.display import display
    from IPython.utils.capture import capture_output

    if not hasattr(get_ipython(), "kernel") or os.environ.get(RENDERING):  # a rendered page has folds of its own
        yield
        return
    with capture_output(stderr=False) as captured:
        yield
    printed = f'<pre style="white-space: pre-wrap">{html.escape(captured.stdout)}</pre>' if captured.stdout else ""
    shown = [printed, *(_as_markdown(output.data) for output in captured.outputs)]
    label = f"Show the answer to exercise {html.escape(str(exercise))}"
    fold = "\n\n".join([f'<details><summary style="cursor: pointer">{label}</summary>', *shown, "</details>"])
    display({"text/markdown": fold, "text/plain": label}, raw=True)


def _as_markdown(data: Mapping[str, Any]) -> str:
    if "image/svg+xml" in data:
        return f'<img src="data:image/svg+xml;base64,{base64.b64encode(data["image/svg+xml"].encode()).decode()}">'
    return str(data.get("text/markdown") or data.get("text/html") or html.escape(data.get("text/plain", "")))
