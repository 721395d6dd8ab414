"""What each entry of the table of features computes: its tables, by their files' names."""

from collections.abc import Callable

import pandas as pd

from adequacy_lib.study.days import by_hour, days_in
from adequacy_lib.study.study import Study


def days(study: Study) -> dict[str, pd.DataFrame]:
    """Return each day's risk and margin."""
    return {"days.csv": days_in(study.work, study.scenario.year_studied)}


def hours(study: Study) -> dict[str, pd.DataFrame]:
    """Return the risk by month and hour of the day."""
    return {"hours.csv": study.work.table(by_hour, study.scenario.year_studied)}


def outlook(study: Study) -> dict[str, pd.DataFrame]:
    """Return each year's results."""
    return {"outlook.csv": study.outlook.rows()}


def accreditation(study: Study) -> dict[str, pd.DataFrame]:
    """Return each delivery year's de-rating factors, margins and amounts."""
    return {"accreditation.csv": _by_year(study, lambda one: one.accreditation.rows())}


def sensitivities(study: Study) -> dict[str, pd.DataFrame]:
    """Return the cases' results in each delivery year."""
    return {"sensitivities.csv": _by_year(study, lambda one: one.sensitivities.table)}


def changes(study: Study) -> dict[str, pd.DataFrame]:
    """Return the steps since the previous scenario, in each delivery year."""
    return {"changes.csv": _by_year(study, lambda one: one.changes.table)}


def _by_year(study: Study, table: Callable[[Study], pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(
        [table(one).assign(year=one.scenario.year_studied or "") for one in study.deliveries], ignore_index=True
    )
