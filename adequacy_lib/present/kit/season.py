"""The coming season in words: its tightest week, and what its outages cost."""

from collections.abc import Hashable
from datetime import date
from typing import Any

import pandas as pd

from adequacy_lib.inputs.record.outages import STORE, UNIT, coming_hours
from adequacy_lib.numbers import counted, number, percent
from adequacy_lib.present.kit.names import capital
from adequacy_lib.present.kit.rows import Row, row
from adequacy_lib.present.kit.words import Words, from_to, given
from adequacy_lib.study import Study
from adequacy_lib.study.days import by_week, days_in, tightest_first


def on(day: str, with_year: bool = True) -> str:
    """Write a date of days.csv as 4 Jan 2027."""
    found = date.fromisoformat(day)
    return f"{found.day} {found:%b %Y}" if with_year else f"{found.day} {found:%b}"


def span(first: str, last: str) -> str:
    """Write two dates of days.csv as 27 Dec 2026 to 2 Jan 2027."""
    return on(last) if first == last else from_to(on(first, with_year=first[:4] != last[:4]), on(last))


def mw(value_mw: float) -> str:
    """Write a margin to three figures, and from 10 MW up to no part of a MW."""
    return number(value_mw, place=0 if abs(value_mw) >= 10 else None)


def whole(value_mw: float) -> str:
    """Write the MW that notices take, as they give them."""
    return number(value_mw, 6, place=0) if value_mw >= 10 else given(value_mw)


def days_of(study: Study, year: int | None = None) -> pd.DataFrame:
    """Return the table of days.csv, or the same for another year of the outlook."""
    return days_in(study.work, year or study.scenario.year_studied)


def tightest_week(study: Study, year: int | None = None) -> str:
    """Name the week with the most LOLE, with its share and the MW then away."""
    weeks = by_week(days_of(study, year))
    week = tightest_first(weeks).iloc[0]
    away = f", with up to {whole(week['away_mw'])} MW away" if week["away_mw"] > 0 else ""
    if not week["lole"]:
        return f"{span(week['first'], week['last'])} has the lowest margin{away}."
    return f"{span(week['first'], week['last'])} has {percent(week['lole'] / weeks['lole'].sum())} of LOLE{away}."


def finding(study: Study) -> str:
    """Name the tightest week and the tightest day."""
    day = tightest_first(days_of(study)).iloc[0]
    stores = " before the stores" if study.stores else ""
    return (
        f"The week of {tightest_week(study)} The tightest day is {on(day['date'])}. That day's margin{stores} has a "
        f"median of {mw(day['margin_50_mw'])} MW, and a 5% chance of {mw(day['margin_5_mw'])} MW or less."
    )


def one_line(study: Study) -> str:
    """Name the tightest week, for the terminal."""
    week = tightest_first(by_week(days_of(study))).iloc[0]
    return f"tightest week {span(week['first'], week['last'])}"


def rows(study: Study) -> list[Row]:
    """Return the workbook's row of the tightest week."""
    week = tightest_first(by_week(days_of(study))).iloc[0]
    return [row("LOLE in the tightest week", week["lole"], "h", span(week["first"], week["last"]))]


def plant(words: Words, outage: dict[Hashable, Any]) -> str:
    """Name the plant of a row of `outage_costs.costs`."""
    name = (words.names.store if outage["kind"] == STORE else words.names.unit)(outage["plant"])
    if not outage["area"]:
        return capital(name)
    return f"{capital(name)} ({'in' if outage['kind'] == UNIT else 'to'} {words.names.area(outage['area'])})"


def dates(study: Study, outage: dict[Hashable, Any]) -> str:
    """Give the days of the season that a row of `outage_costs.costs` covers."""
    days = coming_hours(study.scenario)["date"].dt.strftime("%Y-%m-%d")
    return span(days.iloc[outage["first"]], days.iloc[outage["stop"] - 1])


def in_force(study: Study) -> str:
    """Count the notices that touch the season."""
    felt = sum(one.is_felt for record in (study.record, *study.record.neighbours.values()) for one in record.outages)
    return counted(felt, "dated outage")
