"""Time series from the files that system operators publish, and from pandas."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from adequacy_lib import limits
from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.remarks import Remarks, quoted
from adequacy_lib.inputs.reading.tables.files import check_rows
from adequacy_lib.inputs.reading.tables.services import recognised
from adequacy_lib.inputs.reading.tables.table import Where, settled_where
from adequacy_lib.inputs.reading.text.cells import Floats
from adequacy_lib.inputs.reading.text.dates import NONE, settle_orders
from adequacy_lib.inputs.reading.timeseries.clock import Wall, place, when, zone_warnings
from adequacy_lib.inputs.reading.timeseries.extracts import Extract, Found, report_columns, settle_unit
from adequacy_lib.inputs.reading.timeseries.grid import nearest, snap
from adequacy_lib.inputs.reading.timeseries.parts import Part, Tables
from adequacy_lib.inputs.reading.timeseries.records import Reading, Rows, add_up, merge
from adequacy_lib.inputs.reading.timeseries.stamps import Stamps, read_stamps
from adequacy_lib.inputs.reading.timeseries.timing import Timing, place_all
from adequacy_lib.inputs.reading.timeseries.values import (
    Values,
    read_values,
)
from adequacy_lib.inputs.reading.timeseries.zoning import ASSUMED
from adequacy_lib.inputs.scenario.keys.source import Source, Stamp, Temperature, find_files, zone_name

Records = dict[int | None, pd.DataFrame]


class SeriesReader:
    """Reads series relative to `folder`, and keeps what it has parsed. `timezone` is the zone of last resort."""

    def __init__(self, folder: Path, timezone: str | None) -> None:
        self.folder = folder
        self.timezone = None if timezone is None else zone_name(timezone)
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
        files = find_files(source.files, self.folder)
        found = Found()
        service = None
        if isinstance(source, Temperature):
            service, source = recognised(files[0], source)
        if service:
            found.notes.append(f"The layout is {service.name}'s, which sets the unit and the clock.")
        pieces = self._tables.pieces(files, source, service, found)
        series = [self._series(parts, piece, nominal_year, found) for piece, parts in pieces]
        records = series[0] if len(series) == 1 else _added(series, "columns", source, found)
        _, first_parts = pieces[0]
        _refuse_empty(records, first_parts[0], found)
        unit, needs_unit = settle_unit(source, found)
        return _reading(records, files, found, unit, needs_unit)

    def _series(self, parts: Sequence[Part], source: Source, nominal_year: int | None, found: Found) -> Records:
        """Read the series that `where` picks."""
        filters = settled_where([part.table for part in parts], source.where, found.warnings)
        if source.start and len(parts) > 1:
            raise InputError(
                f"`start` dates one table, and {source.files[0]} has {len(parts)}. Name one, or join them."
            )
        if source.where:
            found.notes.append(f"Rows are chosen by {quoted(list(source.where))}.")
        series = []
        for values in itertools.product(*filters.values()):
            where: Where = {name: (value,) for name, value in zip(source.where, values, strict=True)}
            if records := self._records(parts, where, source, nominal_year, found):
                series.append(records)
        if not series:
            raise InputError(
                f"{parts[0].table.name} has no row that passes every part of `where`. Check them together."
            )
        _refuse_rival_columns(parts, series[0])
        return _combined(series, source, found)

    def _records(
        self, parts: Sequence[Part], where: Where, source: Source, nominal_year: int | None, found: Found
    ) -> Records:
        """Read the rows that pass one filter, from all the tables."""
        extracts = self._extracts(parts, where, source, found)
        values = self._read_extracts(extracts, source, nominal_year, found)
        placings = place_all([extract.timing for extract in extracts], found)
        by_year: dict[int | None, list[Rows]] = {}
        for extract, placed, own in zip(extracts, placings, values, strict=True):
            for year, rows in extract.placed_rows(placed, own).items():
                by_year.setdefault(year, []).append(rows)
            found.add_unit(own.unit, extract.timing)
        if None in by_year and len(by_year) > 1:
            raise InputError(f"Only some files of {source.files[0]} have weather years. Give `files` of one kind.")
        return {year: merge(rows) for year, rows in by_year.items()}

    def _extracts(self, parts: Sequence[Part], where: Where, source: Source, found: Found) -> list[Extract]:
        """Choose each table's rows, and parse their stamps."""
        passing = [(part, part.table.rows_where(where)) for part in parts]
        check_rows(source.files[0], sum(len(rows) * part.columns.stamps_a_row for part, rows in passing))
        extracts = []
        for part, rows in passing:
            if not len(rows):
                continue
            key = (part.table, repr(part.columns), repr(where), source.start, source.step_minutes)
            if key not in self._stamps:
                self._stamps[key] = read_stamps(part.table, part.columns, rows, source)
            extracts.append(Extract(part, rows, Timing(part.table, part.columns, self._stamps[key], source, found)))
        return extracts

    def _read_extracts(
        self, extracts: Sequence[Extract], source: Source, nominal_year: int | None, found: Found
    ) -> list[Values]:
        """Read each table's values and wall times. The tables share what they show of date orders and zones."""
        orders = settle_orders([extract.timing.stamps.moments for extract in extracts], source.date_order)
        named_zones = {name for extract in extracts for name in extract.timing.named_zones}
        all_values = []
        for extract, order in zip(extracts, orders, strict=True):
            part, rows, timing = extract.part, extract.rows, extract.timing
            values = read_values(part.table, part.columns, part.wanted, rows, source, found)
            report_columns(part, rows, source, found)
            if order:
                found.notes.append(f"Dates are in the order {order}.")
            # A winter's file that says EST throughout means just that, where a summer's says EDT.
            if timing.named_zones:
                timing.named_zones = named_zones
            timing.read(order, rows, values.filled, nominal_year, self.timezone)
            found.typical |= timing.typical
            found.clock_assumed |= timing.why == ASSUMED
            all_values.append(values)
        return all_values


def _combined(series: Sequence[Records], source: Source, found: Found) -> Records:
    """Make one of the series that `where` picks. Areas side by side are summed, and a renamed one continues."""
    if len(series) == 1:
        return series[0]
    joined = {year: pd.concat([one[year] for one in series if year in one]).sort_index() for year in series[0]}
    if not all(frame.index.is_unique for frame in joined.values()):
        return _added(series, "series that the key where picks", source, found)
    found.notes.append(f"The {len(series)} series that the key where picks follow one another.")
    return joined


def _added(series: Sequence[Records], what: str, source: Source, remarks: Remarks) -> Records:
    """Return the sum of several series, or the mean of several temperatures."""
    averaged = isinstance(source, Temperature)
    records = {}
    for year in series[0]:
        frames = [one[year] for one in series if year in one]
        records[year] = add_up(frames)
        if averaged:
            records[year]["value"] /= len(frames)
    if averaged:
        remarks.notes.append(f"The {len(series)} {what} are averaged.")
    else:
        remarks.notes.append(f"The {len(series)} {what} are summed.")
    return records


def _refuse_empty(records: Records, first: Part, found: Found) -> None:
    if any(frame["value"].notna().any() or frame["conflict"].any() for frame in records.values()):
        return
    fault = f"{first.table.place(first.wanted[0])} has no numbers."
    raise InputError(" ".join([fault, *found.warnings[:1], "Check `column`."]))


def _refuse_rival_columns(parts: Sequence[Part], records: Records) -> None:
    """Files that each have one column, under its own name and for the same times, are parts and not repeats."""
    names = list(dict.fromkeys(part.table.names[part.wanted[0]] for part in parts if len(part.wanted) == 1))
    if len(names) > 1 and any(frame["conflict"].mean() > 0.5 for frame in records.values()):
        raise InputError(
            f"The files have different columns for the same times. List them in `column`: {quoted(names)}."
        )


def _reading(records: Records, files: Sequence[Path], remarks: Found, unit: str | None, needs_unit: bool) -> Reading:
    for frame in records.values():
        clashes = frame[frame["conflict"]]
        if len(clashes):
            starts_s = pd.DatetimeIndex(clashes.index).tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)
            remarks.warnings.append(
                f"{files[clashes['file'].iloc[0]].name} has times that are given twice with different values, "
                f"which count as missing (in UTC, {when(starts_s)})."
            )
    warnings = list(dict.fromkeys(remarks.warnings))
    notes, cautions, ignored = (
        tuple(dict.fromkeys(said)) for said in (remarks.notes, remarks.cautions, remarks.ignored)
    )
    facts = unit, needs_unit, remarks.typical, cautions, ignored, remarks.clock_assumed
    return Reading(records, tuple(files), notes, tuple(warnings), *facts)


def from_pandas(series: "pd.Series[float]", timezone: str | None, stamp: Stamp | None = None) -> Reading:
    """Read a Series with a time index. `timezone` is the clock of a naive index, and UTC where it is None."""
    name = "the Series" if series.name is None else f"the Series '{series.name}'"
    index = series.index.to_timestamp() if isinstance(series.index, pd.PeriodIndex) else series.index
    if not isinstance(index, pd.DatetimeIndex) or index.isna().all():
        raise InputError(f"The index of {name} holds no times. Give it a DatetimeIndex, as with pandas.to_datetime.")
    if stamp not in (None, "beginning", "ending"):
        raise InputError(f"`stamp` is '{stamp}'. Give beginning or ending.")
    check_rows(name, len(series))
    rows, found = _indexed_rows(name, index, _numbers_of(series, name)[index.notna()], timezone, stamp)
    return _reading({None: merge([rows])}, [Path(name.replace("/", " "))], found, None, False)


def _numbers_of(series: "pd.Series[float]", name: str) -> Floats:
    try:
        numbers = series.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The values of {name} are not all numbers ({error}). Use pandas.to_numeric.") from None
    return np.where(np.abs(numbers) < limits.FILL_VALUE, numbers, np.nan)


def _indexed_rows(
    name: str, index: pd.DatetimeIndex, numbers: Floats, timezone: str | None, stamp: Stamp | None
) -> tuple[Rows, Found]:
    """Put on UTC the `numbers`, of which there is one for each time that the index holds."""
    zone = "UTC" if index.tz or timezone is None else zone_name(timezone)
    naive = index.tz_convert(None) if index.tz else index
    stamps_s = naive.dropna().to_numpy("datetime64[s]").astype(np.int64)
    grid = snap(stamps_s, np.isfinite(numbers), stamp == "ending", None, name)
    values = numbers[grid.kept]
    unset = np.zeros(len(values), dtype=bool)
    wall = Wall(grid.stamps_s[grid.kept], grid.minutes[grid.kept], np.full(len(values), NONE), unset, ~np.isnan(values))
    placed = place(replace(wall, ending=stamp == "ending"), zone)
    found = Found([f"Times are in {index.tz or zone}, and mark the {stamp or 'beginning'} of an interval."])
    if not index.tz:
        found.warnings += zone_warnings(placed, name, zone)
    if not grid.kept.all():
        found.warnings.append(f"Stamps of {name} off its step are left out ({when(grid.stamps_s[~grid.kept])}).")
    kept = placed.kept & nearest(placed.starts_s, grid.errors_s[grid.kept], wall.filled & placed.kept)
    return Rows(placed.starts_s[kept], values[kept], wall.minutes[kept], 0), found
