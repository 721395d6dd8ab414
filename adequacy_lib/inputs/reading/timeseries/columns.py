"""What each column of a series file is for: the time, an hour of the day, a weather year, or values."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.tables.layout import kind_of
from adequacy_lib.inputs.reading.tables.table import Table
from adequacy_lib.inputs.reading.text.cells import Floats, shape_of, words
from adequacy_lib.inputs.reading.text.dates import form_of, spelt_form
from adequacy_lib.inputs.reading.text.zones import comment_zones, header_zone, named_zone
from adequacy_lib.inputs.scenario.source import Inflow, Source, Temperature, offset_name

_PARTS = {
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
_ENDING = r"\b(end(ing|e|ed|time|date)?|he|until|bis|fin|hourending|intervalend\w*)\b|^(\w+ )?to( \w+)?$"
_BEGINNING = r"\b(begin(ning|n)?|start(ing|time|date)?|hb|from|anfang|von|debut|hourbeginning|intervalstart\w*)\b"
_BYSTANDER = r"publi|creat|updat|issue|modif|revis|\brun\b|download|last ?changed"
_HOUR_LABEL = re.compile(
    r"(?:(?:h|sp|p)[a-z_ ]{0,14})?\d{1,3}(?:[.,]\d+)?(?:e\+?\d+)?\s*(?:h|dst|[*abx])?|\d\d?\s*-\s*\d\d?", re.IGNORECASE
)
_FINEST_FIRST = ("time", "hour", "period", "date", "day", "yearday")
_WEATHER_LABEL = re.compile(r"((?:ws|cy|wy|(?:weather|climat\w*) ?(?:year|scenario)|year|y)?) ?(\d{1,4})")


@dataclass(frozen=True)
class Columns:
    """`roles` gives the columns of the time by what they hold; `hours` and `weather_years` those of a wide table."""

    roles: dict[str, int]
    hours: list[int]
    weather_years: dict[int, int]
    utc_beside_local: bool

    @property
    def clock(self) -> int:
        """The column whose name would state the zone and the stamp's convention."""
        return next((self.roles[role] for role in _FINEST_FIRST if role in self.roles), 0)


def stated_stamp(title: str) -> str | None:
    """Return `beginning` or `ending` where a column's name says so."""
    plain = words(title)
    return "beginning" if re.search(_BEGINNING, plain) else "ending" if re.search(_ENDING, plain) else None


def stated_zones(table: Table, column: int) -> set[tuple[str, ...]]:
    """Return what a column's name, or else the lines above the table, say of its zone."""
    zones = header_zone(table.titles[column])
    for names, values in pairwise(table.comments):  # one offset for every row, whichever zone is named beside it
        stated = dict(zip(names.split(", "), values.split(", "), strict=False)).get("utc_offset_seconds", "")
        zones = zones or ((offset_name(int(stated) // 60),) if re.fullmatch(r"-?\d{1,5}", stated) else ())
    return {zones} if zones else comment_zones(table.comments, table.names[column])


def _is_packed_date(cell: str) -> bool:
    """Whether a number is a date such as 20240131, however a spreadsheet has saved it."""
    try:
        return bool(re.fullmatch(_PACKED_DATE, f"{float(cell):.12g}"))
    except ValueError:
        return False


def _content(table: Table, column: int, named: bool) -> str | None:
    """Say from its sample whether a column holds a `date`, a `time` of day, or a `stamp` with both."""
    sample, name = [cell for cell in table.sample[column] if kind_of(cell)], words(table.names[column])
    if table.kinds[column] == "number" and sample:
        dotted = all(re.fullmatch(r"\d\d?\.(00|[0-5][05])", cell) for cell in sample)
        if dotted and re.fullmatch(_PARTS["hour"], name) and not {cell[-2:] for cell in sample} <= {"00", "50"}:
            return "time"
        # A date can be packed as 20240131, or counted from 1970 or from a spreadsheet's 1900.
        if spelt_form(table.names[column]):
            return "date"
        # Few other numbers would all pass for dates, whatever their heading.
        if len(set(sample)) > 4 and all(map(_is_packed_date, sample)):
            return "date"
        dated = named or bool(re.search(r"date|time|datum|zeit|^(week|month)( (start|end)\w*)?$", name))
        if not (dated or re.search(_TIME_WORDS, name)):
            return None
        if all(re.fullmatch(r"(1[6-9]|20)\d{6}" + (r"|[2-7]\d{4}" if dated else ""), cell) for cell in sample):
            return "date"
        stamp = r"\d{9,14}(\.0+)?" + (r"|[2-7]\d{4}([.,]\d+(e0)?)?" if dated else "")
        return "stamp" if all(re.fullmatch(stamp, cell) for cell in sample) else None
    forms = [form for cell in sample if (form := form_of(shape_of(cell)))]
    if table.kinds[column] != "stamp" or not forms:
        return None
    if re.fullmatch(_PARTS["hour"], name) and all(re.fullmatch(r"\d\d?\s*[-–]\s*\d\d?", cell) for cell in sample):
        return "time"
    clocked = sum(form.has_time for form in forms) * 2 > len(forms)
    if sum(form.has_date for form in forms) * 2 < len(forms):
        return "time"
    # Spreadsheets write a date as its midnight.
    midnights = all(re.search(r"(?<![-+:\d])(0?0:00|12:00(:00)? ?[Aa])", cell) for cell in sample)
    return "stamp" if clocked and not midnights else "date"


def _is_count(table: Table, column: int, most: int) -> bool:
    count = r"[A-Za-z ]{0,6}(\d{1,4}(?:[.,]\d+)?(?:[eE]\+?0?\d)?) ?[A-Za-z*]{0,3}"
    numbers = [float(m[1].replace(",", ".")) for cell in table.sample[column] if (m := re.fullmatch(count, cell))]
    # A part of the date may be written on each day's first row alone.
    filled = sum(map(bool, table.sample[column])) if table.sample[column][:1] != [""] else len(table.sample[column])
    return sum(number % 1 == 0 and number <= most for number in numbers) > 0.7 * filled


def _parts(table: Table, candidates: list[int]) -> dict[str, int]:
    """Find by name the columns that count years, months, days, hours, minutes or periods."""
    most = {"yearday": 366, "year": 2200, "month": 12, "day": 31, "minute": 60, "period": 300, "hour": 2400}
    roles: dict[str, int] = {}
    for column in candidates:
        name = words(table.names[column])
        role = next((role for role, pattern in _PARTS.items() if re.fullmatch(pattern, name)), None)
        if role == "day" and not _is_count(table, column, most["day"]):
            role = "yearday"
        if role and not re.search("week|target|climat|weather", name):
            month_names = role == "month" and table.kinds[column] == "word"
            if month_names or _is_count(table, column, most[role]):
                roles.setdefault(role, column)
    return roles


def _calendar(table: Table, parts: dict[str, int]) -> dict[str, int]:
    """Choose the parts that give the date: a month and a day; or else a year and a day of it."""
    if "year" in parts and not {"month", "day"} <= set(parts):
        past_31 = "day" in parts and any(cell.isdigit() and int(cell) > 31 for cell in table.sample[parts["day"]])
        if past_31 or "yearday" in parts:
            return {"year": parts["year"], "yearday": parts["day" if past_31 else "yearday"]}
    return {role: parts[role] for role in ("year", "month", "day") if role in parts}


def _marks(table: Table) -> dict[str, int]:
    """Find a column of zone names, and one that marks the hour that the clocks repeat."""
    roles = {}
    for column, sample in enumerate(table.sample):
        name, values = words(table.names[column]), set(filter(None, sample))
        # An area may be called WEST, PT or EST, so the values alone do not make a zone.
        after_time = column and table.kinds[column - 1] == "stamp" and (name == "zone" or not table.named[column])
        if re.search(r"time ?zone|\btz\b|(utc|gmt) offset|^offset$|zeitzone|fuseau", name) or (
            after_time and values and all(len(v) > 2 and v != "WEST" and named_zone(v) for v in values)
        ):
            if values and (table.kinds[column] != "stamp" or all(map(named_zone, values))):
                roles["zone"] = column
        elif re.fullmatch(r"(is )?(dst|repeated hour) ?(flag)?", name):
            roles["repeat"] = column
    return roles


def _hour_columns(table: Table, free: list[int]) -> list[int]:
    def is_label(name: str) -> bool:
        form = form_of(shape_of(name))
        return bool(_HOUR_LABEL.fullmatch(name) or (form and not form.has_date))

    labelled = [column for column in free if table.named[column] and is_label(table.names[column])]
    if not table.has_header and len(free) in (24, 48, 96):
        return free
    return labelled if len(labelled) >= 24 else []


def _weather_years(table: Table, free: list[int], forced: bool) -> dict[int, int]:
    years: dict[int, int] = {}
    for column in free:
        name = words(table.names[column])
        found = re.search(r"()(\d+)\D*$", name) if forced else _WEATHER_LABEL.fullmatch(re.sub(" [mg]w$", "", name))
        if found and table.named[column] and (forced or found[1] or 1900 <= int(found[2]) <= 2100):
            if int(found[2]) in years:
                raise InputError(f"{table.name} has two columns for weather year {found[2]}. Keep one.")
            years[int(found[2])] = column
    if forced and not years:
        raise InputError(f"{table.name} has no columns with a year's number in their names. Check `layout`.")
    return years if len(years) > 1 or forced else {}


def _all_differ(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells)


def _is_utc(table: Table, column: int) -> bool:
    zones = stated_zones(table, column)
    offset = (form := form_of(shape_of(table.sample[column][0]))) and (form["sign"] or form["zone"].upper() == "Z")
    return bool(offset) or (len(zones) == 1 and next(iter(zones))[0] == "UTC")


def _undated(table: Table, source: Source, given: list[int], values: set[int]) -> Columns:
    """In a table with no dates, find any column that counts the rows or the time of day, and any weather years."""
    for column in (c for c in range(len(table.names)) if _content(table, c, False) in ("stamp", "date")):
        raise InputError(f"{table.place(column)} holds dates. Leave out `start`, which is for a table with none.")
    free = [c for c, kind in enumerate(table.kinds) if kind == "number" and table.names[c] not in source.where]

    def steps(column: int) -> Floats:
        return np.diff(table.numbers([column], np.arange(len(table.ragged))[:2000], ".").values)

    leading = {c: moves for c in free[:3] if c not in values and free[1:] and len(moves := steps(c)) > 2}
    counters = [c for c in given if c in free] or [c for c in leading if (np.abs(leading[c]) == 1).mean() > 0.9]
    roles = {"count": counters[0]} if counters else {}
    if source.layout != "days":
        others = [column for column in range(len(table.names)) if column not in values]
        clocks = [c for c in others if _content(table, c, False) == "time"]
        for role in ("hour", "period"):
            clocks += [c for c in others if c in free and re.fullmatch(_PARTS[role], words(table.names[c]))]
        clocks += [c for c in leading if (leading[c] > 0).mean() > 0.9]  # it rises until the day starts again
        roles |= {"clock": clocks[0]} if clocks else {}
    free = [column for column in free if column not in roles.values()]
    if source.layout == "days":
        return Columns(roles, _hour_columns(table, free) or free, {}, False)
    forced = source.layout == "weather_years"
    if (values and not forced) or source.layout == "rows":
        return Columns(roles, [], {}, False)
    if table.has_header and (not forced or all(re.search(r"\d", table.names[column]) for column in free)):
        return Columns(roles, [], _weather_years(table, free, forced), False)
    sizes = np.abs(np.nan_to_num(table.numbers(free, np.arange(len(table.ragged)), source.decimal).values))
    sizes = sizes.reshape(-1, len(free)).sum(axis=0)
    # Years of one series are of one size, as other columns, and the halves of 12,5, are not.
    alike = forced or (len(free) > 1 and sizes.max() < 2 * sizes.min())
    return Columns(roles, [], dict(enumerate(free, 1)) if alike else {}, False)


def find_columns(table: Table, source: Source) -> Columns:
    """Choose the columns that give the time. Of several stamps, prefer UTC, and then the start of the interval."""
    given = [table.find(name, "time_columns") for name in source.time_columns or ()]
    values = {column for name in source.column or () for column in table.matches(name)}
    if source.start:
        return _undated(table, source, given, values)
    candidates = given or [column for column in range(len(table.names)) if column not in values]
    content = {column: _content(table, column, bool(given)) for column in candidates}

    def best(kind: str, bystanders: bool = False) -> int | None:
        def rank(column: int) -> tuple[bool, int, bool]:
            stamp = stated_stamp(table.titles[column])
            suits = 0 if stamp == (source.stamp or "beginning") else 1 if stamp is None else 2
            return not (kind != "date" and _is_utc(table, column)), suits, len(set(table.sample[column])) == 1

        found = [column for column in candidates if content[column] == kind]
        found = [c for c in found if bystanders or given or not re.search(_BYSTANDER, words(table.names[c]))]
        return min(found, key=rank, default=None)

    parts = _parts(table, [column for column in candidates if not content[column]])
    stamp, date, time = best("stamp"), best("date"), best("time")
    counted: dict[str, int] = {role: parts[role] for role in ("hour", "minute", "period") if role in parts}
    # Where each row has a date of its own, a heading such as SP is some other measurement.
    if isinstance(source, Temperature) and date is not None and not given and _all_differ(table.sample[date][:4]):
        counted.pop("period", None)
    # One and the same stamp on every row is when the file was made.
    if stamp is not None and date is not None and len(set(table.sample[stamp])) == 1:
        stamp = None
    if stamp is None and date is None and not {"day", "yearday"} & set(parts):
        stamp = best("stamp", bystanders=True)
    if stamp is not None:
        roles = {"date": stamp}
    else:
        roles = {"date": date} if date is not None else _calendar(table, parts)
        roles |= {"time": time} if time is not None else counted
        if "year" in parts:
            roles["year"] = parts["year"]
    free = [c for c in range(len(table.names)) if c not in {*roles.values(), *parts.values()} and not content.get(c)]
    timed = stamp is not None or bool({"time", "hour", "period"} & set(roles))
    hours = [] if timed or source.layout in ("rows", "weather_years") else _hour_columns(table, free)
    daily = isinstance(source, Temperature | Inflow) and bool({"date", "day", "yearday"} & set(roles))
    daily = daily and (not given or set(given) <= set(roles.values()))
    if not timed and not hours and not daily:
        roles |= _unnamed_parts(table, roles, [c for c in free if c in candidates or not given], bool(given))
    if not ({"date", "yearday"} & set(roles) or {"month", "day"} <= set(roles)):
        raise InputError(
            f"{table.name}: no column of dates was found among {', '.join(table.names[:12])}. Give `time_columns`, "
            "with dates such as 2024-01-31 17:00; `start`, the first row's time, if the table has no dates; or "
            "`header_row` or `separator` if those names look wrong."
        )
    if source.layout == "days" and not hours:
        raise InputError(f"{table.name} has no column for each hour of the day, as `layout: days` needs.")
    free = [column for column in free if column not in roles.values()]
    plain = (
        hours
        or isinstance(source, Temperature)
        or source.layout == "rows"
        or (values and source.layout is None and not values <= set(free))
    )
    years = {} if plain else _weather_years(table, free, source.layout == "weather_years")
    if values and not values <= set(years.values()):
        years = {}
    twins = [column for column in candidates if content[column] in ("stamp", "time")]
    utc = [column for column in twins if _is_utc(table, column)]
    local = len(utc) < len(twins) or bool(stamp is not None and (counted or date is not None))
    # A column of zones beside a stamp in UTC is about another stamp.
    settled = (given and source.timezone) or any(column in utc for column in roles.values())
    return Columns(roles if settled else roles | _marks(table), hours, years, bool(utc) and local)


def _unnamed_parts(table: Table, roles: dict[str, int], free: list[int], given: bool) -> dict[str, int]:
    """Take columns whose names say nothing by their order: year, month, day, then the hour or period."""
    if {"date", "day", "yearday"} & set(roles):
        after = [c for c in free if (given or c == max(roles.values()) + 1) and _is_count(table, c, 300)]
        return {"period": after[0]} if after and (given or len(free) > 1) else {}
    order = (
        ["year", "month", "day", "hour", "minute"] if given and len(free) == 5 else ["year", "month", "day", "period"]
    )
    fits = all(_is_count(table, c, most) for c, most in zip(free, (2200, 12, 31, 300), strict=False))
    fits = fits and len(free) >= 4 and (given or not _is_count(table, free[0], 1800))
    return dict(zip(order, free, strict=False)) if fits else {}


def value_columns(table: Table, columns: Columns, source: Source) -> list[int]:
    """Return the columns to be summed: those named, or else the only one that holds numbers."""
    if source.column:
        found = [table.find(name, "column") for name in source.column]
        if len(set(found)) < len(found):
            raise InputError(f"{table.name}: `column` names one column twice. Name each once.")
        return found
    taken = {*columns.roles.values(), *(table.find(name, "where") for name in source.where)}
    numeric = [c for c, kind in enumerate(table.kinds) if kind == "number" and c not in taken]
    numeric = [c for c in numeric if not _content(table, c, False) and not _parts(table, [c])] or numeric
    # An unnamed column beside named ones is a saved index, as is one that pandas has named.
    numeric = [c for c in numeric if table.named[c] and table.names[c] not in ("Unnamed: 0", "index")] or numeric
    if len(numeric) == 1:
        return numeric
    options = ", ".join(f"'{table.names[c]}'" for c in (numeric or range(len(table.names)))[:40])
    raise InputError(f"{table.name} has {len(numeric) or 'no'} columns of numbers. Give `column`, from: {options}.")
