"""What each table gives to a series: its values at their instants, its unit, and notes on how it was read."""

from dataclasses import dataclass, field

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.remarks import Remarks
from adequacy_lib.inputs.reading.text.cells import Flags, Floats, Ints
from adequacy_lib.inputs.reading.timeseries.clock import Placed, when
from adequacy_lib.inputs.reading.timeseries.grid import distinct, nearest
from adequacy_lib.inputs.reading.timeseries.parts import Part
from adequacy_lib.inputs.reading.timeseries.records import Rows, merge
from adequacy_lib.inputs.reading.timeseries.timing import Timing
from adequacy_lib.inputs.reading.timeseries.units import factors, unit_note
from adequacy_lib.inputs.reading.timeseries.values import (
    Values,
    junk_warnings,
    refuse_long_table,
    status_warnings,
)
from adequacy_lib.inputs.scenario.keys.source import Source, Temperature


@dataclass
class Found(Remarks):
    """What a source's tables have shown so far."""

    units: set[tuple[str, bool]] = field(default_factory=set)
    """The units stated, each with whether it needs converting."""
    unstated: bool = False
    typical: bool = False
    clock_assumed: bool = False
    ignored: list[str] = field(default_factory=list)

    def add_unit(self, unit: str | None, timing: Timing) -> None:
        if not unit:
            self.unstated = True
        elif isinstance(timing.source, Temperature):
            self.units.add((unit, False))
        else:
            needs_converting = (factors(unit, distinct(timing.wall.minutes)) != 1).any()
            self.units.add((unit, bool(needs_converting)))


@dataclass(frozen=True)
class Extract:
    """The rows of one table that pass a filter, with their stamps."""

    part: Part
    rows: Ints
    timing: Timing

    def placed_rows(self, placed: Placed, values: Values) -> dict[int | None, Rows]:
        """Pair the values with their instants, by weather year."""
        part, timing = self.part, self.timing
        kept = self._without_extra_readings(placed)
        cells, starts_s, minutes = timing.cells[kept], placed.starts_s[kept], timing.wall.minutes[kept]
        timed_rows = self.rows[cells // part.columns.stamps_a_row]
        timing.remarks.warnings += junk_warnings(part.table, values, timed_rows)
        scale = self._scale(values.unit, minutes)
        by_year = {year: Rows(starts_s, own[cells] * scale, minutes, part.file) for year, own in values.by_year.items()}
        if len(distinct(starts_s)) < len(starts_s):
            record = merge([next(iter(by_year.values()))])
            refuse_long_table(part.table, set(part.used), timed_rows, len(record), int(record["conflict"].sum()))
        return by_year

    def _without_extra_readings(self, placed: Placed) -> Flags:
        timing = self.timing
        if not timing.errors_s.any():
            return placed.kept
        readings = placed.kept & timing.wall.filled
        kept = placed.kept & nearest(placed.starts_s, timing.errors_s, readings)
        extra = readings & ~kept
        if extra.any():
            first = when(timing.wall.times_s[extra])
            timing.remarks.warnings.append(f"{timing.table.name} has extra readings, which are left out ({first}).")
        return kept

    def _scale(self, stated: str | None, minutes: Ints) -> Floats:
        """Return what converts each value from the unit that the user gave. Temperatures are already in °C."""
        source = self.timing.source
        if isinstance(source, Temperature) or not source.unit:
            return factors("MW", minutes)
        scale = factors(source.unit, minutes)
        if stated and (factors(stated, minutes) != scale).any():
            self.timing.remarks.warnings.append(f"`unit` is {source.unit}, but {self.part.table.name} says {stated}.")
        return scale


def report_columns(part: Part, rows: Ints, source: Source, found: Found) -> None:
    """Say which columns gave the time, and which were not read."""
    origins = [f"'{part.table.names[column]}'" for column in dict.fromkeys(part.columns.roles.values())]
    if source.start:
        origins.insert(0, "the key start")
    found.notes.append(f"The time is from {', '.join(origins)}.")
    found.ignored += [part.table.names[column] for column in part.unread]
    found.warnings += part.table.unsaved_formulas(part.used) + part.table.hidden_rows(rows)
    found.warnings += status_warnings(part.table, part.unread, rows)


def settle_unit(source: Source, found: Found) -> tuple[str | None, bool]:
    """Return the unit of the values, and whether they were left in one that needs converting."""
    stated = sorted({unit for unit, _ in found.units})
    if isinstance(source, Temperature):
        return (None if found.unstated else stated[0]), False
    if len({unit.removesuffix("h") for unit in stated}) > 1:
        raise InputError(f"The files of {source.files[0]} are in {' and '.join(stated)}. Give `files` of one unit.")
    if source.unit:
        found.notes.append(unit_note(source.unit, given=True))
        return source.unit, False
    if not stated:
        return None, False
    needing = [unit for unit in stated if (unit, True) in found.units]
    unit = (needing or stated)[0]
    found.notes.append(unit_note(unit, given=False))
    return unit, bool(needing)
