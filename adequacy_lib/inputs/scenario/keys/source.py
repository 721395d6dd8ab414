"""The keys that say where a table is and how to read it."""

import codecs
import glob
import re
import zoneinfo
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.scenario.keys.group import Keys, Names

PER_CENT, TENTHS = "per cent", "tenths"
# What one of each is in MW, in MWh, or as a fraction. Japanese operators publish in tens of thousands of kW.
UNIT_SIZES = {"kW": 1e-3, "MW": 1.0, "GW": 1e3, "kWh": 1e-3, "MWh": 1.0, "GWh": 1e3, "万kW": 10.0, "万kWh": 10.0}
UNIT_SIZES |= {"W": 1e-6, "Wh": 1e-6, "TWh": 1e6, PER_CENT: 0.01, "fraction": 1.0}
# No clock is further from UTC.
_FURTHEST_ZONE_HOURS = 14
UNPACKED = ".unpacked-archive"
"""The file that marks the folder of an archive, from which no path may lead out."""


def offset_name(minutes: int) -> str:
    """Write an offset from UTC as +10:00."""
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


@cache
def iana_names() -> dict[str, str]:
    """Return the names of the time zone database, by their lower-case spelling."""
    return {name.lower(): name for name in zoneinfo.available_timezones() - {"localtime"}}


def zone_name(value: Any) -> str:
    """Return the usual spelling of an IANA name or an offset, and refuse anything else."""
    if isinstance(value, int) and not isinstance(value, bool):
        # YAML reads a bare +10:00 as 600. No zone is a few minutes from UTC, so a small number is hours.
        value = offset_name(value * 60 if abs(value) <= _FURTHEST_ZONE_HOURS else value)
    text = str(value).strip().replace("−", "-")
    if text.upper() in ("UTC", "Z"):
        return "UTC"
    if name := _offset_in(text) or iana_names().get(text.lower().replace(" ", "_")):
        return name
    remedy = 'Give a name such as Europe/London, or an offset in quotes such as "+10:00".'
    hint = suggest(text, iana_names().values())
    if hint.endswith("?"):
        remedy += f" {hint}"
    raise InputError(f"'{text}' is not a time zone. {remedy}")


def _offset_in(text: str) -> str | None:
    """Return the usual spelling of an offset such as UTC+10 or -0330, if the text is one."""
    found = re.fullmatch(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?(00|15|30|45))?", text, re.IGNORECASE)
    if not found:
        return None
    minutes = int(found[2]) * 60 + int(found[3] or 0)
    if minutes > _FURTHEST_ZONE_HOURS * 60:
        return None
    return offset_name(-minutes if found[1] == "-" else minutes)


@cache
def zone(name: str) -> tzinfo:
    """Return the time zone for an IANA name or an offset such as +10:00."""
    name = zone_name(name)
    if name[0] in "+-":
        return timezone(timedelta(hours=int(name[:3]), minutes=int(name[0] + name[4:])))
    return UTC if name == "UTC" else zoneinfo.ZoneInfo(name)


def standard_zone(name: str, year: int) -> str:
    """Return the fixed offset that a zone keeps in the winter of a year."""
    offsets = (datetime(year, month, 15, tzinfo=UTC).astimezone(zone(name)).utcoffset() for month in (1, 7))
    return offset_name(min(offset or timedelta() for offset in offsets) // timedelta(minutes=1))


def unit_name(value: Any) -> str:
    """Return the usual spelling of a unit, and refuse an unknown one."""
    known = {name.lower().replace(" ", ""): name for name in UNIT_SIZES}
    known |= {"%": PER_CENT, "pct": PER_CENT, "pu": "fraction", "watt": "W", "watts": "W"}
    text = re.sub(r"[\s_.]|(per|/)[\s_]*interval$", "", str(value).lower())
    if text not in known:
        raise InputError(f"'{value}' is not a unit. Choose from: {', '.join(UNIT_SIZES)}.")
    return known[text]


def _encoding(name: str) -> str:
    try:
        "".encode(name)
    except LookupError:
        raise InputError(f"'{name}' is not an encoding. Give one such as utf-8, cp1252 or shift_jis.") from None
    return codecs.lookup(name).name


def _separator(value: str) -> str:
    mark = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}.get(value.lower(), value)
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n':
        raise InputError(f"'{value}' is not a separator. Give one character, or tab or space.")
    return mark


def _instant(value: Any) -> str:
    try:
        return datetime.fromisoformat(str(value).strip()).isoformat(" ", "minutes")
    except ValueError:
        raise InputError(f"'{value}' is not a time. Write it like 2019-01-01 or 2019-01-01 06:00.") from None


def _spelt(value: Any) -> Any:
    """Give back as text what YAML took for a truth value or a date."""
    if isinstance(value, dict):
        return {str(key): _spelt(item) for key, item in value.items()}
    return [str(item) for item in value] if isinstance(value, list | tuple) else str(value)


Zone = Annotated[str, BeforeValidator(zone_name, json_schema_input_type=str | int)]
"""An IANA name or an offset from UTC."""
Lower = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Stamp = Literal["beginning", "ending"]


class TableKeys(Keys):
    """The keys that any table takes."""

    where: Annotated[dict[str, Names], BeforeValidator(_spelt)] = Field(default_factory=dict)
    """Keeps only the rows in which each named column has the given value, or one of a list of values:
    `{zone: [North, South]}`."""
    sheet: str | None = None
    """The sheet to read from a workbook, or the file to read from a zip archive. A `*` matches any characters."""
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    """The file's text encoding, such as `cp1252` or `shift_jis`."""
    separator: Annotated[str, AfterValidator(_separator)] | None = None
    """The character that separates the columns, or the word `tab` or `space`."""
    header_row: Annotated[int, Field(ge=0)] | None = None
    """The number of the row that holds the column headings, counted from 1. Give 0 if there are no headings."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark: a point or a comma. The other of the two is then read as the thousands separator."""


class Source(TableKeys):
    """A time series in one or more files."""

    files: Annotated[Names, Field(min_length=1)]
    """The path or glob of the data files, or a list of these, relative to the scenario file that names them."""
    column: Annotated[Names, Field(min_length=1)] | None = None
    """The column that holds the values. The columns in a list are summed. The key is required if the file has more than
    one column of values."""
    timezone: Zone | None = None
    """The time zone of timestamps that carry no UTC offset: an IANA name such as `Europe/London`, or an offset such as
    `"+10:00"`."""
    stamp: Annotated[Stamp, Lower] | None = None
    """Whether each timestamp marks the `beginning` or the `ending` of its interval."""
    unit: Annotated[str, BeforeValidator(unit_name)] | None = None
    """The unit of the values. A power is `W`, `kW`, `MW`, `GW` or `万kW`. An energy per interval is `Wh` to `TWh`. A
    load factor is `per cent` or `fraction`."""
    time_columns: Annotated[Names, Field(min_length=1)] | None = None
    """The column or columns that give the time, such as `[Date, Hour]`."""
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], Lower] | None = None
    """The order of day, month and year in dates such as 01/02/03."""
    step_minutes: Literal[1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60] | None = None
    """The time step of the series, in minutes. It must divide an hour."""
    layout: Annotated[Literal["rows", "days", "weather_years"], Lower] | None = None
    """The shape of the table. `rows` has a row for each interval. `days` has a row for each day, and a column for each
    hour or period. `weather_years` has a column for each weather year."""
    start: Annotated[str, BeforeValidator(_instant)] | None = None
    """For a table with no dates, the time of its first row: `2019-01-01` or `2019-01-01 06:00`."""
    missing: Names = ()
    """Further values that mark a missing reading, such as -9999."""


def degrees_name(value: Any) -> str:
    """Return `celsius`, `fahrenheit`, `kelvin` or `tenths` for any usual spelling of one."""
    if re.match(r"(?i)\s*(tenths?|deci|0[.,]1)(?!.*(\bf\b|fahr))", str(value)):
        return TENTHS
    text = re.sub(r"^(°|º|deg(rees?)?)|[\s_.]", "", str(value).lower()).replace("centigrade", "c")
    for name in ("celsius", "fahrenheit", "kelvin"):
        if text in (name, name[0]):
            return name
    raise InputError(f"'{value}' is not a unit of temperature. Choose from: celsius, fahrenheit, kelvin, tenths.")


class Temperature(Source):
    """A time series of air temperature, with a value for each day or at a shorter step."""

    column: Annotated[Names, Field(min_length=1)] | None = None
    """The column that holds the temperatures. The columns in a list are averaged, and may be in different files."""
    unit: Annotated[str, BeforeValidator(degrees_name)] | None = None
    """The unit: `celsius`, `fahrenheit`, `kelvin`, or `tenths` of a degree Celsius. Default: the unit that the file
    states, or else Celsius."""


class Inflow(Source):
    """The inflow to a store, in MW. A daily, weekly or monthly value applies to every hour of its period."""


class FleetColumns(Keys):
    """The headings in a fleet file. Give only the headings that differ from the names of these keys."""

    capacity_mw: str | None = None
    """The column with the capacity of one unit."""
    total_mw: str | None = None
    """In place of `capacity_mw`: the column with the total capacity of a row. That total is shared equally among the
    row's `count` units."""
    availability: str | None = None
    """The column with the probability that a unit offers its full capacity."""
    forced_outage_rate: str | None = None
    """The column with the probability that a unit offers nothing."""
    name: str | None = None
    """The column with each unit's name."""
    technology: str | None = None
    """The column with each unit's technology."""
    count: str | None = None
    """The column with the number of identical units that a row stands for."""
    mttr_hours: str | None = None
    """The column with the mean time to repair. It is read as hours, unless its heading gives another unit."""
    first_year: str | None = None
    """The column with the first `year` in which a unit is in service, or with the date on which the unit opens."""
    last_year: str | None = None
    """The column with the last `year` in which a unit is in service, or with the date on which the unit closes."""
    lifetime_years: str | None = None
    """The column with a unit's lifetime in years, counted from its first year. The lifetime sets the last year of each
    unit whose last year is blank."""
    derated_mw: Names = ()
    """The column with the capacity that a unit still offers in a derated state (a partial outage). For several derated
    states, give a list of columns."""
    derated_probability: Names = ()
    """The column with the probability of the derated state. For several states, give a list of columns."""


class FleetFile(TableKeys):
    """A table of generating units."""

    file: str
    """The path of the table of units, relative to the scenario file that names it."""
    columns: FleetColumns = FleetColumns()
    """The headings that the fleet file uses for its columns."""
    availability_by_technology: dict[str, Annotated[float, Field(ge=0, le=1)]] = Field(default_factory=dict)
    """An availability, as a fraction, for each technology named: `{ccgt: 0.9}`. It replaces the fleet file's
    availability for the units of that technology."""
    per_cent: bool | None = None
    """Whether the fleet file gives its availabilities, outage rates and probabilities in per cent."""
    totals: bool | None = None
    """How to read a row whose capacity is the sum of other rows, such as a station listed beside its units. With `true`
    the row is a total, and is left out. With `false` the row is a unit."""
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], Lower] | None = None
    """The order of day, month and year in the dates on which units open and close."""
    ignore: Names = ()
    """Columns that do not matter. These columns are not read, whatever their headings, and draw no warning."""


def is_paperwork(path: str) -> bool:
    """Whether a file among a download's data is, by its name, about them."""
    return bool(re.search(r"(?i)(^|[/\\])(read.?me|licen[cs]e|copying|notice|changelog)[^/\\]*$|\.(md|rst)$", path))


def find_files(patterns: Sequence[str], folder: Path) -> list[Path]:
    """Return the files that paths or globs name, sorted. Relative ones start from `folder`."""
    return sorted({path for pattern in patterns for path in _files_of(pattern, folder)})


def leaves_its_folder(path: str) -> bool:
    """Whether a path could, on some platform, lead out of the folder from which it starts."""
    parts = PureWindowsPath(path).parts
    return bool(PureWindowsPath(path).anchor) or path.startswith("~") or any(not x.strip(". ") for x in parts)


def check_inside(path: str, folder: Path) -> None:
    """Refuse a path that leads out of an archive, which may have come from anyone."""
    if leaves_its_folder(path) and any((one / UNPACKED).exists() for one in (folder, *folder.parents)):
        raise InputError(
            f"'{path}' leads out of the archive, whose scenario may read only its own files. Pack it anew."
        )


def _files_of(pattern: str, folder: Path) -> list[Path]:
    check_inside(pattern, folder)
    spelt = str(Path(pattern).expanduser()) if pattern.startswith("~/") else pattern
    if (folder / spelt).is_file():
        return [folder / spelt]
    # The second try takes brackets literally, as in "Load [MW] *.csv".
    paths = _matching(spelt, folder) or _matching(spelt.replace("[", "[[]"), folder)
    if not paths:
        remedy = f"It is a folder: try '{Path(pattern) / '*'}'." if (folder / spelt).is_dir() else "Check the path."
        raise InputError(f"No file matches '{pattern}' in {folder.resolve()}. {remedy}")
    return [path for path in paths if not is_paperwork(path.name)] or paths


def _matching(pattern: str, folder: Path) -> list[Path]:
    """Return the files that a glob matches, less the locks that a spreadsheet program leaves."""
    # Path.glob refuses absolute patterns.
    paths = [folder / name for name in glob.glob(pattern, root_dir=folder, recursive=True)]  # noqa: PTH207
    return [path for path in paths if path.is_file() and not path.name.startswith(("~$", ".~lock"))]
