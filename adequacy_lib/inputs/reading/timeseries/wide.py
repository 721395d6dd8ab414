"""The columns of a wide table: one for each hour of the day, or one for each weather year."""

import re

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.tables.table import Table
from adequacy_lib.inputs.reading.text.cells import shape_of, words
from adequacy_lib.inputs.reading.text.forms import form_of
from adequacy_lib.inputs.scenario.keys.source import Source

_HOUR_LABEL = re.compile(
    r"(?:(?:h|sp|p)[a-z_ ]{0,14})?\d{1,3}(?:[.,]\d+)?(?:e\+?\d+)?\s*(?:h|dst|[*abx])?|\d\d?\s*-\s*\d\d?", re.IGNORECASE
)
_WEATHER_LABEL = re.compile(r"((?:ws|cy|wy|(?:weather|climat\w*) ?(?:year|scenario)|year|y)?) ?(\d{1,4})")


def hour_columns(table: Table, free: list[int]) -> list[int]:
    """Return those of the `free` columns that divide a day, if there are enough to make one."""
    if not table.has_header and len(free) in (24, 48, 96):
        return free
    labelled = [column for column in free if table.named[column] and _is_hour_label(table.names[column])]
    return labelled if len(labelled) >= 24 else []


def _is_hour_label(heading: str) -> bool:
    form = form_of(shape_of(heading))
    return bool(_HOUR_LABEL.fullmatch(heading) or (form and not form.has_date))


def weather_year_columns(table: Table, free: list[int], forced: bool) -> dict[int, int]:
    """Return the column of each weather year, by its heading. They are `forced` by `layout: weather_years`."""
    years: dict[int, int] = {}
    for column in free:
        digits = _year_in(table.names[column], forced)
        if digits is None or not table.named[column]:
            continue
        if int(digits) in years:
            raise InputError(f"{table.name} has two columns for weather year {digits}. Keep one.")
        years[int(digits)] = column
    if forced and not years:
        raise InputError(f"{table.name} has no columns with a year's number in their names. Check `layout`.")
    return years if len(years) > 1 or forced else {}


def _year_in(heading: str, forced: bool) -> str | None:
    """Return the digits of a label such as CY7 or 1995; or, if `forced`, the last number in any heading."""
    if forced:
        last_number = re.search(r"(\d+)\D*$", words(heading))
        return last_number[1] if last_number else None
    label = _WEATHER_LABEL.fullmatch(re.sub(" [mg]w$", "", words(heading)))
    if not label:
        return None
    prefix, digits = label.groups()
    return digits if prefix or 1900 <= int(digits) <= 2100 else None


def undated_weather_years(table: Table, free: list[int], source: Source) -> dict[int, int]:
    """Return the weather years of a table with no dates: by their headings, or else numbered from 1."""
    forced = source.layout == "weather_years"
    all_numbered = all(re.search(r"\d", table.names[column]) for column in free)
    if table.has_header and (all_numbered or not forced):
        return weather_year_columns(table, free, forced)
    values = table.numbers(free, np.arange(len(table.ragged)), source.decimal).values
    sizes = np.abs(np.nan_to_num(values)).reshape(-1, len(free)).sum(axis=0)
    # Years of one series are of one size, as other columns, and the halves of 12,5, are not.
    alike = len(free) > 1 and sizes.max() < 2 * sizes.min()
    return dict(enumerate(free, 1)) if forced or alike else {}
