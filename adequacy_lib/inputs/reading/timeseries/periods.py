"""Tables by the month or the week with no column of dates, as inflows are published, made into ones that have."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.tables.files import Document
from adequacy_lib.inputs.reading.tables.table import Table
from adequacy_lib.inputs.reading.text.cells import text, words
from adequacy_lib.inputs.reading.text.forms import month_number
from adequacy_lib.inputs.reading.timeseries.contents import content_of, is_named_as, part_of
from adequacy_lib.inputs.scenario.keys.source import TableKeys

_YEAR = re.compile(r"(1[89]\d\d|2[01]\d\d)(\.0+|[-/]\d\d(?:\d\d)?)?")
_NUMBER = re.compile(r"(?:w|wk|week|kw|uke|m|month)?[ _]?(\d\d?)(?:\.0+)?", re.IGNORECASE)
_WEEK = re.compile(r"(\w+ )?(week|wk|woche|kw|semaine|semana|uke|vecka|viikko)( (no|nr|number|of year))?")
_ALL = {"month": (12,), "week": (52, 53)}


class _Value(NamedTuple):
    """One row of the table to be: its year, its month or week, and its cells."""

    year: int
    period: int
    cells: list[str]


class _Found(NamedTuple):
    period: str
    names: list[str]
    values: list[_Value]


def period_of(table: Table) -> str | None:
    """Return `month` or `week`, for a table that has a value for each, and no dates."""
    found = _found(table)
    return found.period if found else None


def with_dates(table: Table) -> Table | None:
    """Return a table by the month or the week as one with a row for each, headed by its first day."""
    if not (found := _found(table)):
        return None
    start = _first_of_month if found.period == "month" else _week_rule(table, found.values)
    rows = [[day.isoformat(), *one.cells] for one in found.values if (day := start(one.year, one.period))]
    csv.writer(lines := io.StringIO(), lineterminator="\n").writerows([["date", *found.names], *sorted(rows)])
    # Any unit in the original's comments, or under its names, must still be found.
    legend = (*table.comments, *(title for title in table.titles if title not in table.names))
    dated = Table(Document(table.name, lines.getvalue().encode(), ",", table.sheet, legend=legend), TableKeys())
    dated.separator = table.separator  # which tells the decimal mark
    return dated


def _first_of_month(year: int, month: int) -> date | None:
    return date(year, month, 1)


def _from_new_year(year: int, week: int) -> date | None:
    return date(year, 1, 1) + timedelta(weeks=week - 1) if week < 53 else None  # week 52 takes the odd days


def _iso_week(year: int, week: int) -> date | None:
    return date.fromisocalendar(year, week, 1) if week <= _iso_weeks(year) else None


def _iso_weeks(year: int) -> int:
    return date(year, 12, 28).isocalendar().week


def _week_rule(table: Table, values: Sequence[_Value]) -> Callable[[int, int], date | None]:
    """Weeks are ISO's where a heading says so, or just the years that have 53 of those have a week 53."""
    long_years = {one.year for one in values if one.period == 53 and any(one.cells)}
    is_iso = long_years and all(_iso_weeks(year) == 53 for year in long_years)
    return _iso_week if is_iso or "iso" in words(" ".join(table.names)).split() else _from_new_year


def _found(table: Table) -> _Found | None:
    columns = range(len(table.names))
    finer = ("day", "yearday", "hour", "period")
    if any(content_of(table, column) or part_of(table, column) in finer for column in columns):
        return None
    if len(table.names) * len(table.ragged) > 1_000_000:
        return None
    table.load(columns)
    rows = [[text(cell).strip() for cell in row] for row in zip(*map(table.cells, columns), strict=True)]
    return _periods_across(table, rows) or _periods_down(table, rows)


def _number(cell: str, period: str) -> int:
    """Return the month or the week that a cell names, or 0."""
    if counted := _NUMBER.fullmatch(cell):
        return int(counted[1]) if int(counted[1]) <= _ALL[period][-1] else 0
    return month_number(re.split(r"[\s(\[_]", cell)[0]) if period == "month" and cell else 0


def _year_column(table: Table) -> int | None:
    def holds_years(column: int) -> bool:
        cells = [cell for cell in table.sample[column] if cell]
        return sum(bool(_YEAR.fullmatch(cell)) for cell in cells) > len(cells) / 2

    named = [column for column, name in enumerate(table.names) if is_named_as(name, "year")]
    return next(filter(holds_years, [*named, 0]), None)


def _periods_across(table: Table, rows: list[list[str]]) -> _Found | None:
    """Read a row for each year, with a column for each month or week."""
    year = _year_column(table)
    for period in ("week", "month"):
        numbers = {column: n for column, name in enumerate(table.names) if (n := _number(name, period))}
        if year is None or len(set(numbers.values())) != len(numbers) or len(numbers) not in _ALL[period]:
            continue
        labels = [c for c, kind in enumerate(table.kinds) if kind == "word" and c != year and c not in numbers]
        first, values = next(iter(numbers.values())), []
        for row in rows:
            if written := _YEAR.fullmatch(row[year]):
                _check_start(table, first, written)
                values += [
                    _Value(int(written[1]) + (n < first), n, [*(row[c] for c in labels), row[column]])
                    for column, n in numbers.items()
                ]
        unit = re.search(r"[(\[].*", table.titles[next(iter(numbers))])
        return _Found(period, [*(table.names[c] for c in labels), f"inflow {unit[0] if unit else ''}".strip()], values)
    return None


def _check_start(table: Table, first: int, year: re.Match[str]) -> None:
    if first != 1 and not re.match("[-/]", year[2] or ""):
        raise InputError(
            f"{table.name}: its years do not start in January, so {year[1]} may be the year in which one starts or "
            f"ends. Write each like {year[1]}/{(int(year[1]) + 1) % 100:02}."
        )


def _is_headed(name: str, period: str) -> bool:
    return is_named_as(name, "month") if period == "month" else bool(_WEEK.fullmatch(words(name)))


def _periods_down(table: Table, rows: list[list[str]]) -> _Found | None:
    """Read a row for each month or week: with a column of years, a column for each year, or cells such as 2019-01."""
    if both := _year_and_period(table, rows):
        return both
    for period in ("week", "month"):
        column = next((c for c, name in enumerate(table.names) if _is_headed(name, period)), None)
        if column is None:
            continue
        dated = [(n, row) for row in rows if (n := _number(row[column], period))]
        years = {c: int(name[:4]) for c, name in enumerate(table.names) if re.fullmatch(r"(19|20)\d\d", name)}
        if years:
            return _Found(period, ["inflow"], [_Value(y, n, [row[c]]) for c, y in years.items() for n, row in dated])
        if (year := _year_column(table)) is not None:
            kept = [c for c in range(len(table.names)) if c not in (year, column) and part_of(table, c) != "month"]
            values, current = [], 0
            for n, row in dated:
                current = int(row[year][:4]) if _YEAR.fullmatch(row[year]) else current  # it may be written just once
                values += [_Value(current, n, [row[c] for c in kept])] if current else []
            return _Found(period, [table.names[c] for c in kept], values)
    return None


def _year_and_period(table: Table, rows: list[list[str]]) -> _Found | None:
    """Read a first column of cells such as 2019-01, Jan 2019 or 2019-W05."""
    period, values = "week" if any(re.search(r"\dW|-W", row[0]) for row in rows) else "month", []
    for first, *cells in rows:
        year = re.search(r"(?<!\d)(19|20)\d\d(?!\d)", first)
        if year and (n := _number(first.replace(year[0], "").strip(" -/.,"), period)):
            values.append(_Value(int(year[0]), n, cells))
    return _Found(period, table.names[1:], values) if len(values) > max(len(rows) / 2, 1) else None
