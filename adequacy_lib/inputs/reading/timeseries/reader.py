"""Time series from the files that system operators publish, and from pandas."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.remarks import Remarks, quoted
from adequacy_lib.inputs.reading.tables.files import check_rows
from adequacy_lib.inputs.reading.tables.services import recognised
from adequacy_lib.inputs.reading.tables.table import Where, settled_where
from adequacy_lib.inputs.reading.text.cells import Ints
from adequacy_lib.inputs.reading.text.dates import NONE, settle_orders
from adequacy_lib.inputs.reading.timeseries.clock import Placed, Wall, place, when, zone_warnings
from adequacy_lib.inputs.reading.timeseries.grid import distinct, nearest, snap
from adequacy_lib.inputs.reading.timeseries.parts import Part, Tables
from adequacy_lib.inputs.reading.timeseries.records import Reading, Rows, add_up, merge
from adequacy_lib.inputs.reading.timeseries.stamps import Stamps, read_stamps
from adequacy_lib.inputs.reading.timeseries.timing import Timing, place_all
from adequacy_lib.inputs.reading.timeseries.units import factors, unit_note
from adequacy_lib.inputs.reading.timeseries.values import (
    Values,
    junk_warnings,
    read_values,
    refuse_long_table,
    status_warnings,
)
from adequacy_lib.inputs.scenario.source import Source, Stamp, Temperature, find_files, zone_name

MOST_WARNINGS = 30
Records = dict[int | None, pd.DataFrame]


@dataclass
class _Found(Remarks):
    """What a source's tables have shown so far."""

    units: set[tuple[str, bool]] = field(default_factory=set)
    """The units stated, each with whether it needs converting."""
    unstated: bool = False
    typical: bool = False
    ignored: list[str] = field(default_factory=list)


class SeriesReader:
    """Reads series relative to `folder`, and keeps what it has parsed. `timezone` is the zone of last resort."""

    def __init__(self, folder: Path, timezone: str | None) -> None:
        self.folder, self.timezone = folder, None if timezone is None else zone_name(timezone)
        self._tables = Tables()
        self._readings: dict[tuple[object, ...], Reading] = {}
        self._stamps: dict[tuple[object, ...], Stamps] = {}

    def read(self, source: Source, *, nominal_year: int | None = None) -> Reading:
        """Read a source. Weather years are laid on the calendar of `nominal_year`, or else on the file's own."""
        # The members of a matrix differ in keys that reading does not see.
        key = source.model_dump_json(include=set(Source.model_fields)), nominal_year, type(source)
        if key not in self._readings:
            self._readings[key] = self._read(source, nominal_year)
        return self._readings[key]

    def _read(self, source: Source, nominal_year: int | None) -> Reading:
        files, found, service = find_files(source.files, self.folder), _Found(), None
        if isinstance(source, Temperature):
            service, source = recognised(files[0], source)
            found.notes += [f"The layout is {service.name}'s, which sets the unit and the clock."] if service else []
        pieces = self._tables.pieces(files, source, service, found)
        series = [self._series(parts, piece, nominal_year, found) for piece, parts in pieces]
        records = series[0] if len(series) == 1 else _added(series, "columns", source, found)
        if not any(frame["value"].notna().any() or frame["conflict"].any() for frame in records.values()):
            first, cause = pieces[0][1][0], "".join(f" {warning}" for warning in found.warnings[:1])
            raise InputError(f"{first.table.place(first.wanted[0])} has no numbers.{cause} Check `column`.")
        stated = sorted({unit for unit, _ in found.units})
        if isinstance(source, Temperature):
            return _reading(records, files, found, None if found.unstated else stated[0], False)
        if len({unit.removesuffix("h") for unit in stated}) > 1:
            raise InputError(f"The files of {source.files[0]} are in {' and '.join(stated)}. Give `files` of one unit.")
        needing = sorted(unit for unit, needs in found.units if needs)
        unit = source.unit or next(iter(needing or stated), None)
        found.notes += [unit_note(unit, bool(source.unit))] if unit else []
        return _reading(records, files, found, unit, bool(needing) and not source.unit)

    def _series(self, parts: Sequence[Part], source: Source, nominal_year: int | None, found: _Found) -> Records:
        """Read the series that `where` picks. Areas side by side are summed, and a renamed one continues."""
        filters = settled_where([part.table for part in parts], source.where, found.warnings)
        if source.start and len(parts) > 1:
            raise InputError(
                f"`start` dates one table, and {source.files[0]} has {len(parts)}. Name one, or join them."
            )
        found.notes += [f"Rows are chosen by {quoted(list(source.where))}."] if source.where else []
        series = []
        for values in itertools.product(*filters.values()):
            where: Where = {name: (value,) for name, value in zip(source.where, values, strict=True)}
            rows_by_year = self._rows(parts, where, source, nominal_year, found)
            series += [{year: merge(rows) for year, rows in rows_by_year.items()}] if rows_by_year else []
        if not series:
            raise InputError(
                f"{parts[0].table.name} has no row that passes every part of `where`. Check them together."
            )
        _refuse_rival_columns(parts, series[0])
        if len(series) == 1:
            return series[0]
        joined = {year: pd.concat([one[year] for one in series if year in one]).sort_index() for year in series[0]}
        if not all(frame.index.is_unique for frame in joined.values()):
            return _added(series, "series that the key where picks", source, found)
        found.notes.append(f"The {len(series)} series that the key where picks follow one another.")
        return joined

    def _rows(
        self, parts: Sequence[Part], where: Where, source: Source, nominal_year: int | None, remarks: _Found
    ) -> dict[int | None, list[Rows]]:
        """Return each table's rows by weather year."""
        chosen = [(part, rows) for part in parts if len(rows := part.table.rows_where(where))]
        check_rows(source.files[0], sum(len(rows) * (len(part.columns.hours) or 1) for part, rows in chosen))
        timings = []
        for part, rows in chosen:
            key = (part.table, repr(part.columns), repr(where), source.start, source.step_minutes)
            if key not in self._stamps:
                self._stamps[key] = read_stamps(part.table, part.columns, rows, source)
            timings.append(Timing(part.table, part.columns, self._stamps[key], source, remarks))
        orders = settle_orders([timing.stamps.moments for timing in timings], source.date_order)
        named_zones = {name for timing in timings for name in timing.named_zones}
        numbers = []
        for (part, rows), timing, order in zip(chosen, timings, orders, strict=True):
            numbers.append(read_values(part.table, part.columns, part.wanted, rows, source, remarks))
            origins = [f"'{part.table.names[column]}'" for column in dict.fromkeys(part.columns.roles.values())]
            remarks.notes.append(f"The time is from {', '.join(['the key start'] * bool(source.start) + origins)}.")
            remarks.ignored += [part.table.names[column] for column in part.unread]
            remarks.warnings += status_warnings(part.table, part.unread, rows)
            remarks.notes += [f"Dates are in the order {order}."] if order else []
            filled = np.logical_or.reduce([~np.isnan(column) for column in numbers[-1].by_year.values()])
            # A winter's file that says EST throughout means just that, where a summer's says EDT.
            timing.named_zones = named_zones if timing.named_zones else set()
            timing.read(order, rows, filled, nominal_year, self.timezone)
            remarks.typical |= timing.typical
        by_year: dict[int | None, list[Rows]] = {}
        for (part, rows), timing, placed, values in zip(
            chosen, timings, place_all(timings, remarks), numbers, strict=True
        ):
            for year, found in _table_rows(part, rows, timing, placed, values, source).items():
                by_year.setdefault(year, []).append(found)
            remarks.unstated |= not values.unit
            if values.unit and isinstance(source, Temperature):
                remarks.units.add((values.unit, False))
            elif values.unit:
                remarks.units.add((values.unit, bool((factors(values.unit, distinct(timing.wall.minutes)) != 1).any())))
        if None in by_year and len(by_year) > 1:
            raise InputError(f"Only some files of {source.files[0]} have weather years. Give `files` of one kind.")
        return by_year


def _table_rows(
    part: Part, rows: Ints, timing: Timing, placed: Placed, values: Values, source: Source
) -> dict[int | None, Rows]:
    kept = placed.kept
    if timing.errors_s.any():
        kept = kept & nearest(placed.starts_s, timing.errors_s, timing.wall.filled & kept)
        if (extra := placed.kept & ~kept & timing.wall.filled).any():
            first = when(timing.wall.times_s[extra])
            timing.remarks.warnings.append(f"{part.table.name} has extra readings, which are left out ({first}).")
    cells, starts_s, minutes = (array[kept] for array in (timing.cells, placed.starts_s, timing.wall.minutes))
    timed_rows = rows[cells // (len(part.columns.hours) or 1)]
    timing.remarks.warnings += junk_warnings(part.table, values, timed_rows)
    given, stated = (None, None) if isinstance(source, Temperature) else (source.unit, values.unit)  # already in °C
    scale = factors(given or "MW", minutes)
    if given and stated and (factors(stated, minutes) != scale).any():
        timing.remarks.warnings.append(f"`unit` is {given}, but {part.table.name} says {stated}.")
    found = {year: Rows(starts_s, column[cells] * scale, minutes, part.file) for year, column in values.by_year.items()}
    if len(distinct(starts_s)) < len(starts_s):
        record = merge([next(iter(found.values()))])
        refuse_long_table(part.table, set(part.used), timed_rows, len(record), int(record["conflict"].sum()))
    return found


def _added(series: Sequence[Records], what: str, source: Source, remarks: Remarks) -> Records:
    """Return the sum of several series, or the mean of several temperatures."""
    mean, records = isinstance(source, Temperature), {}
    for year in series[0]:
        frames = [one[year] for one in series if year in one]
        records[year] = add_up(frames)
        records[year]["value"] /= len(frames) if mean else 1
    remarks.notes.append(f"The {len(series)} {what} are {'averaged' if mean else 'summed'}.")
    return records


def _refuse_rival_columns(parts: Sequence[Part], records: Records) -> None:
    """Files that each have one column, under its own name and for the same times, are parts and not repeats."""
    names = list(dict.fromkeys(part.table.names[part.wanted[0]] for part in parts if len(part.wanted) == 1))
    if len(names) > 1 and any(frame["conflict"].mean() > 0.5 for frame in records.values()):
        raise InputError(
            f"The files have different columns for the same times. List them in `column`: {quoted(names)}."
        )


def _reading(records: Records, files: Sequence[Path], remarks: _Found, unit: str | None, needs_unit: bool) -> Reading:
    for frame in records.values():
        clashes = frame[frame["conflict"]]
        if len(clashes):
            starts_s = pd.DatetimeIndex(clashes.index).tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)
            remarks.warnings.append(
                f"{files[clashes['file'].iloc[0]].name} has times that are given twice with different values, "
                f"which count as missing (in UTC, {when(starts_s)})."
            )
    warnings = list(dict.fromkeys(remarks.warnings))
    if len(warnings) > MOST_WARNINGS + 1:
        warnings[MOST_WARNINGS:] = [f"There are {len(warnings) - MOST_WARNINGS:,} more warnings."]
    notes, cautions, ignored = (
        tuple(dict.fromkeys(said)) for said in (remarks.notes, remarks.cautions, remarks.ignored)
    )
    return Reading(records, tuple(files), notes, tuple(warnings), unit, needs_unit, remarks.typical, cautions, ignored)


def from_pandas(series: "pd.Series[float]", timezone: str | None, stamp: Stamp | None = None) -> Reading:
    """Read a Series with a time index. `timezone` is the clock of a naive index, and UTC where it is None."""
    name = "the Series" if series.name is None else f"the Series '{series.name}'"
    index = series.index.to_timestamp() if isinstance(series.index, pd.PeriodIndex) else series.index
    if not isinstance(index, pd.DatetimeIndex) or index.isna().all():
        raise InputError(f"The index of {name} holds no times. Give it a DatetimeIndex, as with pandas.to_datetime.")
    if stamp not in (None, "beginning", "ending"):
        raise InputError(f"`stamp` is '{stamp}'. Give beginning or ending.")
    check_rows(name, len(series))
    try:
        numbers = series.to_numpy(dtype=float, na_value=np.nan)[index.notna()]
    except (TypeError, ValueError) as error:
        raise InputError(f"The values of {name} are not all numbers ({error}). Use pandas.to_numeric.") from None
    zone = "UTC" if index.tz or timezone is None else zone_name(timezone)
    naive = index.tz_convert(None) if index.tz else index
    stamps_s = naive.dropna().to_numpy("datetime64[s]").astype(np.int64)
    numbers = np.where(np.abs(numbers) < limits.FILL_VALUE, numbers, np.nan)
    grid = snap(stamps_s, np.isfinite(numbers), stamp == "ending", None, name)
    values = numbers[grid.kept].astype(np.float64)
    unset = np.zeros(len(values), dtype=bool)
    wall = Wall(grid.stamps_s[grid.kept], grid.minutes[grid.kept], np.full(len(values), NONE), unset, ~np.isnan(values))
    placed = place(replace(wall, ending=stamp == "ending"), zone)
    remarks = _Found([f"Times are in {index.tz or zone}, and mark the {stamp or 'beginning'} of an interval."])
    remarks.warnings += [] if index.tz else zone_warnings(placed, name, zone)
    if not grid.kept.all():
        remarks.warnings.append(f"Stamps of {name} off its step are left out ({when(grid.stamps_s[~grid.kept])}).")
    kept = placed.kept & nearest(placed.starts_s, grid.errors_s[grid.kept], wall.filled & placed.kept)
    rows = Rows(placed.starts_s[kept], values[kept], wall.minutes[kept], 0)
    return _reading({None: merge([rows])}, [Path(name.replace("/", " "))], remarks, None, False)
