"""What each entry of the table of features computes: its tables, by their files' names."""

from collections.abc import Callable

import pandas as pd

from adequacy_lib.study.accreditation import accredit
from adequacy_lib.study.sensitivities import compare
from adequacy_lib.study.study import Study

Progress = Callable[[str], None] | None


def outlook(study: Study, threads: int, progress: Progress) -> dict[str, pd.DataFrame]:
    """Return each year's results: those that are published, and all of them."""
    found = study.compute_outlook(threads, progress)
    return {"outlook.csv": found.rows(), "years.csv": found.rows(published=False)}


def accreditation(study: Study, threads: int, progress: Progress) -> dict[str, pd.DataFrame]:
    """Return the de-rating factors and the margins."""
    return {"accreditation.csv": accredit(study, study.answer.need, threads, progress).rows()}


def sensitivities(study: Study, threads: int, progress: Progress) -> dict[str, pd.DataFrame]:
    """Return the cases' results, and their regrets against firm capacity."""
    found = compare(study, study.answer, study.cases, threads, progress)
    return {"sensitivities.csv": found.table, "regrets.csv": found.regrets}
