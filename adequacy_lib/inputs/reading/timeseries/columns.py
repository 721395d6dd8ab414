"""What each column of a series file is for: the time, an hour of the day, a weather year, or values."""

import re
from dataclasses import dataclass
from itertools import pairwise

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.tables.table import Table
from adequacy_lib.inputs.reading.text.cells import shape_of, words
from adequacy_lib.inputs.reading.text.forms import form_of
from adequacy_lib.inputs.reading.text.zones import comment_zones, header_zone
from adequacy_lib.inputs.reading.timeseries.contents import (
    clock_marks,
    content_of,
    could_count,
    counter_roles,
    is_count,
    part_of,
    refuse_dates,
)
from adequacy_lib.inputs.reading.timeseries.periods import period_of
from adequacy_lib.inputs.reading.timeseries.wide import hour_columns, undated_weather_years, weather_year_columns
from adequacy_lib.inputs.scenario.keys.source import Inflow, Source, Temperature, offset_name

_ENDING = r"\b(end(ing|e|ed|time|date)?|he|until|bis|fin|hourending|intervalend\w*)\b|^(\w+ )?to( \w+)?$"
_BEGINNING = r"\b(begin(ning|n)?|start(ing|time|date)?|hb|from|anfang|von|debut|hourbeginning|intervalstart\w*)\b"
_BYSTANDER = r"publi|creat|updat|issue|modif|revis|\brun\b|download|last ?changed"
_FINEST_FIRST = ("time", "hour", "period", "date", "day", "yearday")
_DAY_ROLES = frozenset({"date", "day", "yearday"})
_TIME_OF_DAY_ROLES = frozenset({"time", "hour", "period"})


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

    @property
    def stamps_a_row(self) -> int:
        """One, or else one for each hour's column."""
        return len(self.hours) or 1


def stated_stamp(title: str) -> str | None:
    """Return `beginning` or `ending` where a column's name says so."""
    if re.search(_BEGINNING, words(title)):
        return "beginning"
    if re.search(_ENDING, words(title)):
        return "ending"
    return None


def stated_zones(table: Table, column: int) -> set[tuple[str, ...]]:
    """Return what a column's name, or else the lines above the table, say of its zone."""
    zones = header_zone(table.titles[column]) or _offset_in(table.comments)
    return {zones} if zones else comment_zones(table.comments, table.names[column])


def _offset_in(comments: list[str]) -> tuple[str, ...]:
    """Find one offset for every row, which holds whichever zone is named beside it."""
    for names, values in pairwise(comments):
        fields = dict(zip(names.split(", "), values.split(", "), strict=False))
        seconds = fields.get("utc_offset_seconds", "")
        if re.fullmatch(r"-?\d{1,5}", seconds):
            return (offset_name(int(seconds) // 60),)
    return ()


def _is_utc(table: Table, column: int) -> bool:
    zones = stated_zones(table, column)
    form = form_of(shape_of(table.sample[column][0]))
    has_offset = form and (form["sign"] or form["zone"].upper() == "Z")
    return bool(has_offset) or (len(zones) == 1 and next(iter(zones))[0] == "UTC")


def find_columns(table: Table, source: Source) -> Columns:
    """Choose the columns that give the time. Of several stamps, prefer UTC, and then the start of the interval."""
    given = [table.find(name, "time_columns") for name in source.time_columns or ()]
    values = {column for name in source.column or () for column in table.matches(name)}
    if source.start:
        return _undated(table, source, given, values)
    return _Dated(table, source, given, values).columns()


class _Dated:
    """The search of a table with dates. The user named the `given` columns as the time, and `values` as the values."""

    def __init__(self, table: Table, source: Source, given: list[int], values: set[int]) -> None:
        self.table = table
        self.source = source
        self.given = given
        self.values = values
        self.candidates = given or [column for column in range(len(table.names)) if column not in values]
        self.content = {column: content_of(table, column, given=bool(given)) for column in self.candidates}
        self.parts: dict[str, int] = {}
        for column in self.candidates:
            if not self.content[column] and (part := part_of(table, column)):
                self.parts.setdefault(part, column)
        self.date = self._best("date")
        self.time = self._best("time")
        self.stamp = self._choose_stamp()

    def columns(self) -> Columns:
        roles = self._named_roles()
        hours = []
        if self.stamp is None and _TIME_OF_DAY_ROLES.isdisjoint(roles):
            if self.source.layout not in ("rows", "weather_years"):
                hours = hour_columns(self.table, self._free(roles))
            if not hours and not self._may_be_daily(roles):
                roles |= self._unnamed_roles(roles)
        self._refuse_incomplete(roles, hours)
        years = {} if hours else self._weather_years(self._free(roles))
        return self._with_clock(roles, hours, years)

    def _best(self, content: str, *, bystanders: bool = False) -> int | None:
        """Choose among the columns of one content. `bystanders` tell when a row was published or changed."""
        found = [column for column in self.candidates if self.content[column] == content]
        if not bystanders and not self.given:
            found = [column for column in found if not re.search(_BYSTANDER, words(self.table.names[column]))]
        return max(found, key=self._merit, default=None)

    def _merit(self, column: int) -> tuple[bool, int, bool]:
        in_utc = self.content[column] != "date" and _is_utc(self.table, column)
        # The end of the interval that is wanted is best, and a name that says nothing is better than the other end.
        preference: dict[str | None, int] = {self.source.stamp or "beginning": 2, None: 1}
        suitability = preference.get(stated_stamp(self.table.titles[column]), 0)
        return in_utc, suitability, not self._is_constant(column)

    def _is_constant(self, column: int) -> bool:
        return len(set(self.table.sample[column])) == 1

    def _choose_stamp(self) -> int | None:
        stamp = self._best("stamp")
        if self.date is not None:
            # One and the same stamp on every row is when the file was made.
            return None if stamp is None or self._is_constant(stamp) else stamp
        if stamp is None and _DAY_ROLES.isdisjoint(self.parts):
            return self._best("stamp", bystanders=True)
        return stamp

    def _named_roles(self) -> dict[str, int]:
        """Return the columns of the time that their names and contents show."""
        if self.stamp is not None:
            return {"date": self.stamp}
        date = self._calendar() if self.date is None else {"date": self.date}
        time = self._counted_time() if self.time is None else {"time": self.time}
        return date | time | self._parts_among("year")

    def _parts_among(self, *parts: str) -> dict[str, int]:
        return {part: self.parts[part] for part in parts if part in self.parts}

    def _calendar(self) -> dict[str, int]:
        """Choose the parts that give the date: a month and a day; or else a year and a day of it."""
        parts = self.parts
        if "year" in parts and not {"month", "day"} <= set(parts):
            days = self.table.sample[parts["day"]] if "day" in parts else []
            if any(day.isdigit() and int(day) > 31 for day in days):
                return {"year": parts["year"], "yearday": parts["day"]}
            if "yearday" in parts:
                return self._parts_among("year", "yearday")
        return self._parts_among("year", "month", "day")

    def _counted_time(self) -> dict[str, int]:
        """Choose the parts that give the time of day."""
        if isinstance(self.source, Temperature) and self.date is not None and not self.given:
            # Where each row has a date of its own, a heading such as SP is some other measurement.
            dates = self.table.sample[self.date][:4]
            if len(set(dates)) == len(dates):
                return self._parts_among("hour", "minute")
        return self._parts_among("hour", "minute", "period")

    def _free(self, roles: dict[str, int]) -> list[int]:
        """Return the columns that hold nothing of the time."""
        taken = {*roles.values(), *self.parts.values()}
        return [c for c in range(len(self.table.names)) if c not in taken and not self.content.get(c)]

    def _may_be_daily(self, roles: dict[str, int]) -> bool:
        has_day = not _DAY_ROLES.isdisjoint(roles)
        all_given_are_used = set(self.given) <= set(roles.values())
        return isinstance(self.source, Temperature | Inflow) and has_day and all_given_are_used

    def _unnamed_roles(self, roles: dict[str, int]) -> dict[str, int]:
        """Take columns whose names say nothing by their order: year, month, day, then the hour or period."""
        free = self._free(roles)
        if self.given:
            free = [column for column in free if column in self.given]
        if _DAY_ROLES.isdisjoint(roles):
            return self._unnamed_calendar(free)
        if self.given:
            periods = free
        else:
            # It must follow the date, and leave a column for the values.
            following = max(roles.values()) + 1
            periods = [following] if following in free and len(free) > 1 else []
        return next(({"period": c} for c in periods if could_count(self.table, c, "period")), {})

    def _unnamed_calendar(self, free: list[int]) -> dict[str, int]:
        roles = dict(zip(("year", "month", "day", "period"), free, strict=False))
        if len(roles) < 4 or not all(could_count(self.table, column, part) for part, column in roles.items()):
            return {}
        if not self.given and is_count(self.table, roles["year"], 1800):  # too low for years
            return {}
        if self.given and len(free) == 5:
            return dict(zip(("year", "month", "day", "hour", "minute"), free, strict=True))
        return roles

    def _refuse_incomplete(self, roles: dict[str, int], hours: list[int]) -> None:
        table = self.table
        if not ("date" in roles or "yearday" in roles or {"month", "day"} <= set(roles)):
            if period := period_of(table):
                raise InputError(
                    f"{table.name} has a value for each {period}, which will do only for a store's inflow. Give a file "
                    "by the hour or finer; a temperature may be daily."
                )
            raise InputError(
                f"{table.name}: no column of dates was found among {', '.join(table.names[:12])}. Give `time_columns`, "
                "with dates such as 2024-01-31 17:00; `start`, the first row's time, if the table has no dates; or "
                "`header_row` or `separator` if those names look wrong."
            )
        if self.source.layout == "days" and not hours:
            raise InputError(f"{table.name} has no column for each hour of the day, as `layout: days` needs.")

    def _weather_years(self, free: list[int]) -> dict[int, int]:
        """Return any weather years, which must take in every column that the user named as values."""
        layout = self.source.layout
        if isinstance(self.source, Temperature) or layout == "rows":
            return {}
        if layout is None and not self.values <= set(free):
            return {}
        years = weather_year_columns(self.table, free, forced=layout == "weather_years")
        return years if self.values <= set(years.values()) else {}

    def _with_clock(self, roles: dict[str, int], hours: list[int], years: dict[int, int]) -> Columns:
        """Add what the table's other columns say of its clock."""
        times = {column for column in self.candidates if self.content[column] in ("stamp", "time")}
        in_utc = {column for column in times if _is_utc(self.table, column)}
        utc_beside_local = bool(in_utc) and (in_utc != times or self._has_parts_beside_stamp())
        stated_by_user = self.given and self.source.timezone
        # A column of zones beside a stamp in UTC is about another stamp.
        if not stated_by_user and in_utc.isdisjoint(roles.values()):
            roles = roles | clock_marks(self.table)
        return Columns(roles, hours, years, utc_beside_local)

    def _has_parts_beside_stamp(self) -> bool:
        return self.stamp is not None and (self.date is not None or bool(self._counted_time()))


def value_columns(table: Table, columns: Columns, source: Source) -> list[int]:
    """Return the columns to be summed: those named, or else the only one that holds numbers."""
    if source.column:
        found = [table.find(name, "column") for name in source.column]
        if len(set(found)) < len(found):
            raise InputError(f"{table.name}: `column` names one column twice. Name each once.")
        return found
    taken = {*columns.roles.values(), *(table.find(name, "where") for name in source.where)}
    numeric = _likely_values(table, [column for column in _numeric(table) if column not in taken])
    if len(numeric) == 1:
        return numeric
    raise _no_single_column(table, numeric)


def _numeric(table: Table) -> list[int]:
    return [column for column, kind in enumerate(table.kinds) if kind == "number"]


def _likely_values(table: Table, numeric: list[int]) -> list[int]:
    """Set aside the columns of the time, and then any saved index, so long as others remain."""
    numeric = [c for c in numeric if not content_of(table, c) and not part_of(table, c)] or numeric
    # An unnamed column beside named ones is a saved index, as is one that pandas has named.
    return [c for c in numeric if table.named[c] and table.names[c] not in ("Unnamed: 0", "index")] or numeric


def _no_single_column(table: Table, numeric: list[int]) -> InputError:
    names = [table.names[column] for column in numeric] or table.names
    options = ", ".join(f"'{name}'" for name in names[:40])
    return InputError(f"{table.name} has {len(numeric) or 'no'} columns of numbers. Give `column`, from: {options}.")


def _undated(table: Table, source: Source, given: list[int], values: set[int]) -> Columns:
    """In a table with no dates, find any column that counts the rows or the time of day, and any weather years."""
    refuse_dates(table)
    numeric = [column for column in _numeric(table) if table.names[column] not in source.where]
    roles = counter_roles(table, numeric, given, values, row_a_day=source.layout == "days")
    free = [column for column in numeric if column not in roles.values()]
    if source.layout == "days":
        return Columns(roles, hour_columns(table, free) or free, {}, False)
    if source.layout == "weather_years" or (source.layout is None and not values):
        return Columns(roles, [], undated_weather_years(table, free, source), False)
    return Columns(roles, [], {}, False)
