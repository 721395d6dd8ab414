"""The values of one table: which columns, in what unit, and which cells could not be read."""

from dataclasses import dataclass

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.remarks import Remarks, quoted
from adequacy_lib.inputs.reading.tables.layout import kind_of
from adequacy_lib.inputs.reading.tables.table import Table
from adequacy_lib.inputs.reading.text.cells import Cells, Flags, Floats, Ints, as_cells, text, words
from adequacy_lib.inputs.reading.text.headings import DEGREES, STATUS
from adequacy_lib.inputs.reading.text.numbers import read_numbers
from adequacy_lib.inputs.reading.timeseries.columns import Columns, value_columns
from adequacy_lib.inputs.reading.timeseries.units import in_celsius, refuse_other_inflows, stated_unit, unit_phrases
from adequacy_lib.inputs.scenario.keys.source import TENTHS, Inflow, Source, Temperature, unit_name

COLDEST_C, HOTTEST_C = -60, 55
FOOTER_ROWS = 10
_MARKERS = [10**digits - 1 for digits in range(2, 9)] + [32767, 32768]
_DEGREES = {"celsius": "Celsius", "fahrenheit": "Fahrenheit", "kelvin": "kelvin", TENTHS: "tenths of a degree Celsius"}


@dataclass(frozen=True)
class Values:
    """A number for each stamp, by weather year, in the file's own unit; and the cells that held something else."""

    by_year: dict[int | None, Floats]
    unit: str | None
    junk: Ints
    junk_columns: Ints

    @property
    def filled(self) -> Flags:
        """The stamps that have a value in any weather year."""
        return np.asarray(np.logical_or.reduce([~np.isnan(column) for column in self.by_year.values()]))


def wanted_columns(table: Table, columns: Columns, source: Source) -> list[int]:
    """Return the columns to read: the hours of a day, the weather years, or those to be summed."""
    if columns.hours and source.column:
        raise InputError(
            f"{table.name} has a column for each hour of the day, so `column` does not apply. "
            "Leave it out, and choose rows with `where`."
        )
    if columns.weather_years and not source.column:
        return list(columns.weather_years.values())
    return columns.hours or value_columns(table, columns, source)


def read_values(
    table: Table, columns: Columns, wanted: list[int], rows: Ints, source: Source, remarks: Remarks
) -> Values:
    """Read the wanted columns of these rows. A row that has split in the wrong place gives no value."""
    numbers = table.numbers(wanted, rows, source.decimal)
    if numbers.doubt:
        remarks.warnings.append(numbers.doubt)
    grid, junk = numbers.values.reshape(len(rows), -1), numbers.junk.reshape(len(rows), -1)
    if source.missing:
        grid[np.isin(grid, read_numbers(as_cells(list(source.missing)), "`missing`", ".").values)] = np.nan
        for position, column in enumerate(wanted):
            junk[np.isin(table.cells(column)[rows], as_cells(list(source.missing))), position] = False
    _drop_ragged(table, rows, grid, remarks)
    if isinstance(source, Temperature):
        return _temperatures(table, columns, wanted, rows, grid, source, remarks)
    if isinstance(source, Inflow):
        _drop_markers(table, rows, grid, remarks)
        for column in () if source.unit else wanted:
            refuse_other_inflows(table.titles[column], table.name, unit_phrases(table, rows))
    unit = _one_unit(table, wanted[:1] if columns.hours else wanted, rows, numbers.units)
    junk_rows, junk_positions = np.nonzero(junk)
    by_year = _by_year(table, columns, wanted, grid, remarks)
    return Values(by_year, unit, rows[junk_rows], np.array(wanted)[junk_positions])


def _one_unit(table: Table, wanted: list[int], rows: Ints, in_cells: frozenset[str]) -> str | None:
    """Return the unit that is written in the cells, or else the one stated for their columns."""
    stated = [stated_unit(table, column, rows) for column in wanted]
    units = set(map(unit_name, in_cells)) or set(filter(None, stated))
    if len({unit.removesuffix("h") for unit in units}) > 1:
        raise InputError(f"{table.name} has values in {' and '.join(sorted(units))}. Give `column` with one unit.")
    return max(units, default=None)


def _by_year(
    table: Table, columns: Columns, wanted: list[int], grid: Floats, remarks: Remarks
) -> dict[int | None, Floats]:
    """Turn the grid of rows and wanted columns into a value for each stamp."""
    headings = [f"'{table.names[column]}'" for column in wanted]
    if columns.hours:
        remarks.notes.append(f"Each row is a day, from column {headings[0]} to {headings[-1]}.")
        return {None: grid.ravel()}
    if columns.weather_years:
        return {year: grid[:, wanted.index(c)] for year, c in columns.weather_years.items() if c in wanted}
    remarks.notes.append(f"Values are {' + '.join(headings)}.")
    return {None: grid.sum(axis=1)}


def _temperatures(
    table: Table, columns: Columns, wanted: list[int], rows: Ints, grid: Floats, source: Temperature, remarks: Remarks
) -> Values:
    for row in range(max(len(rows) - FOOTER_ROWS, 0), len(rows)):
        if words(text(table.cells(0)[rows[row]])) in ("total", "sum", "count"):  # which is no temperature
            grid[row] = np.nan
    units = []
    for position, column in enumerate(wanted):
        unit = _temperature_unit(table, column, rows, grid[:, position], source, remarks)
        grid[:, position] = in_celsius(grid[:, position], unit or "celsius")
        units.append(unit)
    unit = None if None in units else units[-1]
    no_junk = np.zeros(0, dtype=np.int64)
    if columns.hours:
        return Values({None: grid.ravel()}, unit, no_junk, no_junk)
    headings = " and ".join(f"'{table.names[column]}'" for column in wanted)
    if len(wanted) > 1:
        remarks.notes.append(f"Values are the mean of {headings}.")
    else:
        remarks.notes.append(f"Values are {headings}.")
    return Values({None: grid.mean(axis=1)}, unit, no_junk, no_junk)


def _temperature_unit(
    table: Table, column: int, rows: Ints, values: Floats, source: Temperature, remarks: Remarks
) -> str | None:
    """Return a column's unit, having checked its values against it; or None where Celsius is assumed."""
    stated = stated_unit(table, column, rows, DEGREES)
    known = source.unit or stated
    unit = known or "celsius"
    if stated not in (None, unit):
        remarks.warnings.append(f"`unit` is {unit}, but {table.name} says {stated}.")
    if known:
        remarks.notes.append(f"Temperatures are in {_DEGREES[unit]}.")
    else:
        remarks.notes.append("Temperatures are in Celsius (assumed).")
    _refuse_wild(table.place(column), values, unit)
    if not source.unit and not _fits(values, unit):
        raise InputError(f"{table.place(column)} should be in tenths, but has decimals. Give its `unit`.")
    return known


def _fits(values: Floats, unit: str) -> bool:
    """Whether a file's values could be temperatures in a unit. Tenths are given to avoid decimals."""
    celsius = in_celsius(values, unit)
    known = ~np.isnan(celsius)
    whole = unit != TENTHS or not (values[known] % 1).any()
    return whole and bool(((celsius[known] >= COLDEST_C) & (celsius[known] <= HOTTEST_C)).all())


def _refuse_wild(place: str, values: Floats, unit: str) -> None:
    celsius = in_celsius(values, unit)
    wild = celsius[(celsius < COLDEST_C) | (celsius > HOTTEST_C)]
    if not len(wild):
        return
    fitting = [f"{_DEGREES[other]} (`unit: {other}`)" for other in _DEGREES if _fits(values, other)]
    if fitting:
        remedy = f"Give `unit`: its values could be {' or '.join(fitting)}."
    else:
        remedy = f"Give `unit` as {', '.join(_DEGREES)}."
    raise InputError(
        f"{place} has {wild[0]:,.4g} °C, outside {COLDEST_C} to {HOTTEST_C}. {remedy} Or name a "
        "marker of a missing value under `missing`."
    )


def status_warnings(table: Table, unread: list[int], rows: Ints) -> list[str]:
    """Warn of an unread column that tells some rows from others, such as forecasts from measurements."""
    found = []
    for column in (c for c in unread if STATUS.search(words(table.names[c]))):
        held = [text(cell).strip() for cell in np.unique(table.cells(column)[rows]) if cell.strip()]
        if len(held) > 1:
            found.append(
                f"{table.place(column)}, is a status ({quoted(held, 6)}), and is not read, so every row counts. "
                "To choose rows by it, give `where`."
            )
    return found


def _drop_markers(table: Table, rows: Ints, grid: Floats, remarks: Remarks) -> None:
    """Take a marker such as -9999 for a missing inflow, unless the other values come near it."""
    marked = np.isin(np.abs(np.trunc(grid)), _MARKERS) & ((grid < 0) | (grid > 100))
    others = grid[~marked & ~np.isnan(grid)]
    if len(others):
        marked &= (grid < 2 * min(others.min(), 0)) | (grid > 2 * others.max())
    if marked.any():
        row = rows[marked.any(axis=1)][0] + table.first_row
        remarks.warnings.append(
            f"{table.name}, row {row}: {grid[marked][0]:g} is taken for a marker, and counts as missing "
            f"({marked.sum():,} in all)."
        )
        grid[marked] = np.nan


def _drop_ragged(table: Table, rows: Ints, grid: Floats, remarks: Remarks) -> None:
    filled = ~np.isnan(grid).all(axis=1)
    ragged = table.ragged[rows] & filled
    if not ragged.any():
        return
    fault = f"{table.name}, row {rows[ragged][0] + table.first_row}: the cells do not line up with the header"
    if ragged.sum() > 0.1 * filled.sum() + 1:
        raise InputError(f"{fault}. Put quotes round numbers that hold a comma, or give `separator` or `header_row`.")
    grid[ragged] = np.nan
    remarks.warnings.append(f"{fault}, so it is left out ({ragged.sum():,} in all).")


def junk_warnings(table: Table, values: Values, timed_rows: Ints) -> list[str]:
    """Name the first unreadable cell in a row that has a time; the other rows are footers and repeated headers."""
    inside = np.flatnonzero(np.isin(values.junk, timed_rows)) if len(values.junk) else values.junk
    for row, own in zip(values.junk[:1000], values.junk_columns[:1000], strict=True):
        named = text(table.cells(own)[row]).strip()
        if named in table.names and named != table.names[own]:
            raise InputError(
                f"{table.name}, row {row + table.first_row}: a second header has the columns in another order. "
                "Keep each download in a file of its own, and give `files` a glob."
            )
    if not len(inside):
        return []
    row = values.junk[inside[0]]
    column = int(values.junk_columns[inside[0]])
    cell = text(table.cells(column)[row])
    fault = "is a fill value, far too large to be real" if kind_of(cell) == "number" else "is not a number"
    place = f"{table.place(column)}, row {row + table.first_row}"
    return [f"{place}: '{cell}' {fault}, and counts as missing ({len(inside):,} in all)."]


def refuse_long_table(table: Table, used: set[int], rows: Ints, record_rows: int, conflicts: int) -> None:
    """Refuse a table that has several series one under another, naming the column that tells them apart."""
    if conflicts < 2 or conflicts < 0.05 * record_rows:
        return
    labels = _series_labels(table, used, rows, repeats=len(rows) / max(record_rows, 1))
    fault = f"{table.name} has several rows for the same time, with different values."
    if labels:
        column = max(labels, key=lambda column: (table.kinds[column] == "word", len(labels[column])))
        held = [text(cell).strip() for cell in labels[column]]
        shown = [*held[:40], "..."] if len(held) > 40 else held
        raise InputError(
            f"{fault} Choose one series with `where`, such as `where: {{{table.names[column]}: {held[-1]}}}`. "
            f"That column has: {', '.join(shown)}."
        )
    if conflicts >= 0.5 * record_rows:
        raise InputError(
            f"{fault} Choose one series with `where`, or give `time_columns` if the time is in more columns."
        )


def _series_labels(table: Table, used: set[int], rows: Ints, repeats: float) -> dict[int, Cells]:
    """Return the distinct cells of each unused column that has few enough to name the `repeats` of a time."""
    others = [column for column, kind in enumerate(table.kinds) if column not in used and kind != "stamp"]
    table.load(others)
    labels = {column: np.unique(table.cells(column)[rows]) for column in others}
    return {column: held for column, held in labels.items() if 1 < len(held) <= 2 * repeats + 1}
