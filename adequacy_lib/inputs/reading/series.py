"""Time series from the files that system operators publish, and from pandas."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.cells import Ints
from adequacy_lib.inputs.reading.clock import Placed, Wall, place, when, zone_warnings
from adequacy_lib.inputs.reading.columns import Columns, find_columns
from adequacy_lib.inputs.reading.dates import NONE, settle_orders
from adequacy_lib.inputs.reading.files import LimitError, check_rows
from adequacy_lib.inputs.reading.grid import distinct, nearest, snap
from adequacy_lib.inputs.reading.records import Reading, Rows, add_up, merge, summarise
from adequacy_lib.inputs.reading.source import Source, Stamp, Temperature, find_files, zone_name
from adequacy_lib.inputs.reading.stamps import Stamps, read_stamps
from adequacy_lib.inputs.reading.table import Table, open_tables, settled_where
from adequacy_lib.inputs.reading.timing import Remarks, Timing, place_all
from adequacy_lib.inputs.reading.units import factors, unit_note
from adequacy_lib.inputs.reading.values import Values, junk_warnings, read_values, refuse_long_table, wanted_columns

__all__ = ["Reading", "SeriesReader", "from_pandas", "summarise"]

MOST_WARNINGS = 30


@dataclass(frozen=True)
class _Part:
    """One table of a source, and the columns to read from it."""

    file: int
    table: Table
    columns: Columns
    wanted: list[int]


class SeriesReader:
    """Reads series relative to `folder`, and keeps what it has parsed. `timezone` is the zone of last resort."""

    def __init__(self, folder: Path, timezone: str | None) -> None:
        self.folder, self.timezone = folder, None if timezone is None else zone_name(timezone)
        self._tables: dict[tuple[object, ...], list[Table]] = {}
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
        files, remarks = find_files(source.files, self.folder), Remarks()
        parts = self._parts(files, source, remarks)
        filters = settled_where([part.table for part in parts], source.where, remarks.warnings)
        if source.start and len(parts) > 1:
            raise InputError(
                f"`start` dates one table, and {source.files[0]} has {len(parts)}. Name one, or join them."
            )
        series, units = [], set()
        for values in itertools.product(*filters.values()):
            where: dict[str, tuple[str, ...]] = {
                name: (value,) for name, value in zip(source.where, values, strict=True)
            }
            rows_by_year, stated = self._rows(parts, where, source, nominal_year, remarks)
            series += [{year: merge(rows) for year, rows in rows_by_year.items()}] if rows_by_year else []
            units |= stated
        if not series:
            raise InputError(f"{files[0].name} has no row that passes every part of `where`. Check them together.")
        records = _combine(series, remarks, mean=isinstance(source, Temperature))
        if not any(frame["value"].notna().any() or frame["conflict"].any() for frame in records.values()):
            cause = "".join(f" {warning}" for warning in remarks.warnings[:1])
            raise InputError(f"{parts[0].table.place(parts[0].wanted[0])} has no numbers.{cause} Check `column`.")
        needing = sorted(unit for unit, needs in units if needs)
        if isinstance(source, Temperature):
            return _reading(records, files, remarks, None, False)
        unit = source.unit or next(iter(needing or sorted(unit for unit, _ in units)), None)
        if len({unit.removesuffix("h") for unit, _ in units}) > 1:
            stated_units = " and ".join(sorted({unit for unit, _ in units}))
            raise InputError(f"The files of {source.files[0]} are in {stated_units}. Give `files` of one unit.")
        remarks.notes += [unit_note(unit, bool(source.unit))] if unit else []
        return _reading(records, files, remarks, unit, bool(needing) and not source.unit)

    def _parts(self, files: Sequence[Path], source: Source, remarks: Remarks) -> list[_Part]:
        """Find the tables that have the columns asked for. One that lacks them leaves a gap, unless all do."""
        names = [*(source.column or ()), *(source.time_columns or ()), *source.where]
        telling = tuple(name for name in (*names, *itertools.chain(*source.where.values())) if not name.isascii())
        parts, faults = [], []
        for position, path in enumerate(files):
            key = (path, source.sheet, source.encoding, source.separator, source.header_row, telling)
            found, lacking = [], []
            try:
                if key not in self._tables:
                    self._tables[key] = open_tables(path, source, telling)
            except InputError as fault:
                if len(files) == 1 or isinstance(fault, LimitError):
                    raise
                lacking.append(fault)
            for table in self._tables.get(key, ()):
                try:
                    filters = [table.find(name, "where") for name in source.where]
                    columns = find_columns(table, source)
                    found.append(_Part(position, table, columns, wanted_columns(table, columns, source)))
                except InputError as fault:
                    lacking.append(fault)
                    continue
                table.load([*filters, *columns.roles.values(), *found[-1].wanted])
            sheets = list(dict.fromkeys(part.table.sheet for part in found if part.table.sheet))
            if len(sheets) > 1 and not source.sheet:
                raise InputError(
                    f'{path.name} has series on several sheets: {", ".join(sheets)}. Give `sheet`, or `sheet: "*"` '
                    "where they continue one another."
                )
            parts += found
            faults += [] if sheets and not source.sheet else lacking
        if not parts:
            raise next((fault for fault in faults if "`column`" in str(fault)), faults[0])
        remarks.warnings += [f"Left out: {fault}" for fault in faults]
        return parts

    def _rows(
        self,
        parts: Sequence[_Part],
        where: dict[str, tuple[str, ...]],
        source: Source,
        nominal_year: int | None,
        remarks: Remarks,
    ) -> tuple[dict[int | None, list[Rows]], set[tuple[str, bool]]]:
        """Return each table's rows by weather year, and the units stated, each with whether it needs converting."""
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
            names = ", ".join(f"'{part.table.names[column]}'" for column in part.columns.roles.values())
            remarks.notes.append(f"The time is from {names}.")
            remarks.notes += [f"Dates are in the order {order}."] if order else []
            filled = np.logical_or.reduce([~np.isnan(column) for column in numbers[-1].by_year.values()])
            # A winter's file that says EST throughout means just that, where a summer's says EDT.
            timing.named_zones = named_zones if timing.named_zones else set()
            timing.read(order, rows, filled, nominal_year, self.timezone)
            remarks.typical |= timing.typical
        by_year: dict[int | None, list[Rows]] = {}
        units = set()
        for (part, rows), timing, placed, values in zip(
            chosen, timings, place_all(timings, remarks), numbers, strict=True
        ):
            for year, found in _table_rows(part, rows, timing, placed, values, source).items():
                by_year.setdefault(year, []).append(found)
            if values.unit:
                units.add((values.unit, bool((factors(values.unit, distinct(timing.wall.minutes)) != 1).any())))
        if None in by_year and len(by_year) > 1:
            raise InputError(f"Only some files of {source.files[0]} have weather years. Give `files` of one kind.")
        return by_year, units


def _table_rows(
    part: _Part, rows: Ints, timing: Timing, placed: Placed, values: Values, source: Source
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
    scale = factors("MW" if isinstance(source, Temperature) else source.unit or "MW", minutes)
    if source.unit and values.unit and (factors(values.unit, minutes) != scale).any():
        timing.remarks.warnings.append(f"`unit` is {source.unit}, but {part.table.name} says {values.unit}.")
    found = {year: Rows(starts_s, column[cells] * scale, minutes, part.file) for year, column in values.by_year.items()}
    if len(distinct(starts_s)) < len(starts_s):
        record = merge([next(iter(found.values()))])
        used = {*part.columns.roles.values(), *part.wanted}
        refuse_long_table(part.table, used, timed_rows, len(record), int(record["conflict"].sum()))
    return found


def _combine(
    series: Sequence[dict[int | None, pd.DataFrame]], remarks: Remarks, mean: bool
) -> dict[int | None, pd.DataFrame]:
    """Join the series that a list under `where` picks: areas side by side are summed, and a renamed one continues."""
    if len(series) == 1:
        return series[0]
    records = {}
    for year in series[0]:
        frames = [one[year] for one in series if year in one]
        joined = pd.concat(frames).sort_index()
        records[year] = joined if joined.index.is_unique else add_up(frames)
        verb = "follow one another" if joined.index.is_unique else "are averaged" if mean else "are summed"
        records[year]["value"] /= len(frames) if verb == "are averaged" else 1
        remarks.notes.append(f"The {len(frames)} series that `where` picks {verb}.")
    return records


def _reading(
    records: dict[int | None, pd.DataFrame], files: Sequence[Path], remarks: Remarks, unit: str | None, needs_unit: bool
) -> Reading:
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
    notes = tuple(dict.fromkeys(remarks.notes))
    return Reading(records, tuple(files), notes, tuple(warnings), unit, needs_unit, remarks.typical)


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
    remarks = Remarks([f"Times are in {index.tz or zone}, and mark the {stamp or 'beginning'} of an interval."])
    remarks.warnings += [] if index.tz else zone_warnings(placed, name, zone)
    if not grid.kept.all():
        remarks.warnings.append(f"Stamps of {name} off its step are left out ({when(grid.stamps_s[~grid.kept])}).")
    kept = placed.kept & nearest(placed.starts_s, grid.errors_s[grid.kept], wall.filled & placed.kept)
    rows = Rows(placed.starts_s[kept], values[kept], wall.minutes[kept], 0)
    return _reading({None: merge([rows])}, [Path(name.replace("/", " "))], remarks, None, False)
