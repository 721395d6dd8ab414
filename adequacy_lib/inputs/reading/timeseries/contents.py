"""What the columns of a series file hold, to judge by their names and a sample of their cells."""

import re

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.tables.layout import kind_of
from adequacy_lib.inputs.reading.tables.table import Table
from adequacy_lib.inputs.reading.text.cells import Floats, shape_of, words
from adequacy_lib.inputs.reading.text.forms import form_of, spelt_form
from adequacy_lib.inputs.reading.text.zones import named_zone

_PART_NAMES = {
    "yearday": r"doy|(day (of|in) (the )?|dayof)year|(julian|year|j|y) ?(day|date)|julian|ddd",
    "year": r"(\w+ )?(year|yr|yyyy|jahr|annee|ano|anno|jaar|vuosi|年)",
    "month": r"(\w+ )?(month|mon|mo|mm|monat|mois|mes|mese|maand|kuukausi|月)",
    "day": r"(\w+ )?(day|dy|dd|tag|jour|dia|giorno|dag|paiva|日)( of month)?",
    "minute": r"minutes?|min|mi|分",
    "period": r"(\w+ )?(period[eo]?|interval|sp|tp|half ?hour|quarter( hour)?|isp|ptu|slot|block|時刻コード)( \w+)?",
    "hour": r"(\w+ )?(hours?|hr|hh|h|he|hb|hourending|time|stunde|heures?|hora|ora|uur|tunti|godzina|時|時刻)( .*)?",
}
_TIME_WORDS = (
    r"date|time|stamp|\bday\b|datum|zeit|fecha|\bdata\b|epoch|unix|\butc\b|^ts$|^column 1$|年月日|y{4}m|yearmo"
)
_PACKED_DATE = r"(1[6-9]|2[01])\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
_DATE_WORDS = r"date|time|datum|zeit|^(week|month)( (start|end)\w*)?$"
_HIGHEST = {"yearday": 366, "year": 2200, "month": 12, "day": 31, "minute": 60, "period": 300, "hour": 2400}
_COUNT = r"[A-Za-z ]{0,6}(\d{1,4}(?:[.,]\d+)?(?:[eE]\+?0?\d)?) ?[A-Za-z*]{0,3}"


def content_of(table: Table, column: int, *, given: bool = False) -> str | None:
    """Say whether a column holds a `date`, a `time` of day, or a `stamp` with both. `given`: in `time_columns`."""
    sample = [cell for cell in table.sample[column] if kind_of(cell)]
    if table.kinds[column] == "number" and sample:
        return _content_of_numbers(table.names[column], sample, given)
    if table.kinds[column] == "stamp":
        return _content_of_text(table.names[column], sample)
    return None


def is_named_as(heading: str, part: str) -> bool:
    """Whether a heading is a name for one part of the time, such as the hour."""
    return bool(re.fullmatch(_PART_NAMES[part], words(heading)))


def _all_match(pattern: str, sample: list[str]) -> bool:
    return all(re.fullmatch(pattern, cell) for cell in sample)


def _content_of_numbers(heading: str, sample: list[str], given: bool) -> str | None:
    if is_named_as(heading, "hour") and _are_dotted_times(sample):
        return "time"
    if spelt_form(heading):
        return "date"
    # Few other numbers would all pass for dates, whatever their heading.
    if len(set(sample)) > 4 and all(map(_is_packed_date, sample)):
        return "date"
    # A date can be packed as 20240131, or counted from 1970 or from a spreadsheet's 1900.
    date = r"(1[6-9]|20)\d{6}"
    stamp = r"\d{9,14}(\.0+)?"
    if given or re.search(_DATE_WORDS, words(heading)):
        # A spreadsheet's days look like any number of five digits, so they need the plainest of headings.
        date += r"|[2-7]\d{4}"
        stamp += r"|[2-7]\d{4}([.,]\d+(e0)?)?"
    elif not re.search(_TIME_WORDS, words(heading)):
        return None
    if _all_match(date, sample):
        return "date"
    return "stamp" if _all_match(stamp, sample) else None


def _are_dotted_times(sample: list[str]) -> bool:
    """Whether numbers are times such as 17.30. With only .00 and .50, they are decimal hours."""
    endings = {cell[-2:] for cell in sample}
    return _all_match(r"\d\d?\.(00|[0-5][05])", sample) and not endings <= {"00", "50"}


def _is_packed_date(cell: str) -> bool:
    """Whether a number is a date such as 20240131, however a spreadsheet has saved it."""
    try:
        return bool(re.fullmatch(_PACKED_DATE, f"{float(cell):.12g}"))
    except ValueError:
        return False


def _content_of_text(heading: str, sample: list[str]) -> str | None:
    forms = [form for form in map(form_of, map(shape_of, sample)) if form]
    if not forms:
        return None
    if is_named_as(heading, "hour") and _all_match(r"\d\d?\s*[-–]\s*\d\d?", sample):
        return "time"
    if sum(form.has_date for form in forms) < len(forms) / 2:
        return "time"
    mostly_timed = sum(form.has_time for form in forms) > len(forms) / 2
    return "stamp" if mostly_timed and not _are_midnights(sample) else "date"


def _are_midnights(sample: list[str]) -> bool:
    """Spreadsheets write a date as its midnight."""
    return all(re.search(r"(?<![-+:\d])(0?0:00|12:00(:00)? ?[Aa])", cell) for cell in sample)


def could_count(table: Table, column: int, part: str) -> bool:
    """Whether a column's numbers are whole, and low enough for one part of the time."""
    return is_count(table, column, _HIGHEST[part])


def is_count(table: Table, column: int, highest: int) -> bool:
    """Whether most of a column's cells are whole numbers up to `highest`, as in 7 or HE07."""
    sample = table.sample[column]
    counts = [re.fullmatch(_COUNT, cell) for cell in sample]
    numbers = [float(count[1].replace(",", ".")) for count in counts if count]
    # A part of the date may be written on each day's first row alone.
    starts_blank = sample[:1] == [""]
    expected = len(sample) if starts_blank else sum(map(bool, sample))
    return sum(number % 1 == 0 and number <= highest for number in numbers) > 0.7 * expected


def part_of(table: Table, column: int) -> str | None:
    """Say by its name whether a column counts years, months, days, hours, minutes or periods."""
    heading = table.names[column]
    part = next((part for part in _PART_NAMES if is_named_as(heading, part)), None)
    if part is None or re.search("week|target|climat|weather", words(heading)):
        return None
    if part == "month" and table.kinds[column] == "word":
        return part
    if part == "day" and not could_count(table, column, "day"):
        part = "yearday"
    return part if could_count(table, column, part) else None


def clock_marks(table: Table) -> dict[str, int]:
    """Find a column of zone names, and one that marks the hour that the clocks repeat."""
    roles = {}
    for column, sample in enumerate(table.sample):
        name = words(table.names[column])
        held = set(filter(None, sample))
        headed_as_zone = re.search(r"time ?zone|\btz\b|(utc|gmt) offset|^offset$|zeitzone|fuseau", name)
        if headed_as_zone or _are_zones_after_a_stamp(table, column, held):
            if held and (table.kinds[column] != "stamp" or all(map(named_zone, held))):
                roles["zone"] = column
        elif re.fullmatch(r"(is )?(dst|repeated hour) ?(flag)?", name):
            roles["repeat"] = column
    return roles


def _are_zones_after_a_stamp(table: Table, column: int, held: set[str]) -> bool:
    """An area may be called WEST, PT or EST, so the values alone do not make a zone."""
    if column == 0 or table.kinds[column - 1] != "stamp" or not held:
        return False
    if table.named[column] and words(table.names[column]) != "zone":
        return False
    return all(len(cell) > 2 and cell != "WEST" and named_zone(cell) for cell in held)


def refuse_dates(table: Table) -> None:
    """Refuse `start` for a table that has dates of its own."""
    for column in range(len(table.names)):
        if content_of(table, column) in ("stamp", "date"):
            raise InputError(f"{table.place(column)} holds dates. Leave out `start`, which is for a table with none.")


def counter_roles(
    table: Table, numeric: list[int], given: list[int], values: set[int], *, row_a_day: bool
) -> dict[str, int]:
    """Find what stands in for dates: a `count` of the rows, and a `clock` with the time of day."""
    steps = _leading_steps(table, numeric, values)
    counts = [column for column in given if column in numeric]
    counts += [column for column in steps if (np.abs(steps[column]) == 1).mean() > 0.9]
    clocks = _evident_clocks(table, numeric, values)
    clocks += [column for column in steps if (steps[column] > 0).mean() > 0.9]  # it rises until the day starts again
    roles = {}
    if counts:
        roles["count"] = counts[0]
    if clocks and not row_a_day:
        roles["clock"] = clocks[0]
    return roles


def _leading_steps(table: Table, numeric: list[int], values: set[int]) -> dict[int, Floats]:
    """Return how the first few columns of numbers move from row to row. A lone column can only be the values."""
    if len(numeric) < 2:
        return {}
    steps = {}
    for column in numeric[:3]:
        if column not in values:
            first_rows = np.arange(len(table.ragged))[:2000]
            steps[column] = np.diff(table.numbers([column], first_rows, ".").values)
    return {column: moves for column, moves in steps.items() if len(moves) > 2}


def _evident_clocks(table: Table, numeric: list[int], values: set[int]) -> list[int]:
    """Return the columns of times of day, then those named as hours, then those named as periods."""
    others = [column for column in range(len(table.names)) if column not in values]
    clocks = [column for column in others if content_of(table, column) == "time"]
    for part in ("hour", "period"):
        clocks += [column for column in others if column in numeric and is_named_as(table.names[column], part)]
    return clocks
