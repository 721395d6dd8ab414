"""The files of weather services, and what their documents say that the files themselves do not."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.reading.tables.files import Document, documents
from adequacy_lib.inputs.scenario.keys.source import Temperature, offset_name

HEAD_BYTES = 20_000
Edit = tuple[bytes, bytes | Callable[[re.Match[bytes]], bytes]]


@dataclass(frozen=True)
class Service:
    """One layout. Its `signature` is sought in a file's name and first lines."""

    name: str
    signature: str
    degrees: str
    keys: Mapping[str, object] = field(default_factory=dict)
    """What it takes to read the temperature, where the scenario names no `column`."""
    zone: Callable[[re.Match[str]], str] = lambda _: "UTC"
    """The clock of rows finer than a day."""
    edits: Sequence[Edit] = ()
    """Substitutions that leave a plain table, with no value that the service marks as bad."""

    def found_in(self, document: Document) -> re.Match[str] | None:
        """Look for the signature."""
        head = document.text[:HEAD_BYTES].decode(errors="replace")
        return re.search(self.signature, f"{document.name}\n{head}", re.MULTILINE)

    def tidied(self, found: Sequence[Document]) -> list[Document]:
        """Return the documents of this layout as plain tables. Others in the same archive are about them."""
        tidy = []
        for document in found:
            if match := self.found_in(document):
                text = document.text
                for pattern, replacement in self.edits:
                    text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
                legend = (f"Temperatures are in {self.degrees}", f"Times are in UTC{self.zone(match).strip('UTC')}")
                tidy.append(replace(document, text=text, legend=legend))
        return tidy or list(found)


def _month_as_rows(line: re.Match[bytes]) -> bytes:
    """Write a line of a .dly file, which has eight characters a day, as the rows of the same service's CSV."""
    station, month, element, days = line.groups()
    cells = [(day + 1, days[8 * day : 8 * day + 5], days[8 * day + 6 : 8 * day + 7]) for day in range(31)]
    good = [(day, value) for day, value, failed in cells if value.strip() not in (b"", b"-9999") and not failed.strip()]
    return b"".join(b"%s,%s%02d,%s,%s\n" % (station, month, day, element, value) for day, value in good)


def _solar_zone(found: re.Match[str]) -> str:
    """POWER's hours are in local solar time, by bands of 15°, unless UTC was asked for."""
    return "UTC" if re.search(r"[ _]UTC\b", found.string) else offset_name(60 * round(float(found[1]) / 15))


_LONG = {"column": ("column 4",), "where": {"column 3": ("TMAX", "TMIN")}, "time_columns": ("column 2",)}
_IN_PARTS = {"time_columns": ("1", "2", "3", "4"), "header_row": 0, "step_minutes": 60}
_BOM = tuple(f"{extreme} temperature (Degree C)" for extreme in ("Maximum", "Minimum"))
_POWER = r"^NASA/POWER(?s:.*?)[Ll]ongitude +(-?\d+\.?\d*)(?s:.*?)^YEAR,.*\b"
_NO_PREAMBLE = (rb"^(?!YEAR,|\d).+", b"")
SERVICES = [
    Service(
        "GSOD",
        r"\bTEMP\b.*\bDEWP\b.*\bFRSHTT\b",
        "Fahrenheit",
        {"column": ("TEMP",)},
        edits=[(rb"(?<=\d)\*", b""), (rb"\b(TEMP|DEWP|SLP|STP|VISIB|WDSP)(?= +[A-Z])", rb"\1 \1_COUNT")],
    ),
    Service(
        "GHCN-Daily",
        r'^"?STATION"?,"?DATE"?,"?LATITUDE"?,"?LONGITUDE"?,"?ELEVATION"?,"?NAME"?,.*TM(AX|IN)_ATTRIBUTES',
        "tenths",
        {"column": ("TMAX", "TMIN")},
        edits=[(rb'(?<=,)"? *-?\d+"?(?=,"[^",]?,[A-Z],)', b"")],
    ),
    Service(
        "GHCN-Daily",
        r"^[A-Z]{2}[\w-]{9},\d{8},[A-Z]\w{3},-?\d+,.?,.?,.?,\d*$",
        "tenths",
        _LONG,
        edits=[(rb"-?\d+(?=,.?,[A-Z],.?,\d*$)", b"")],
    ),
    Service(
        "GHCN-Daily",
        r"^[A-Z]{2}[\w-]{9}\d{6}[A-Z]\w{3}[ \d-]{4}\d",
        "tenths",
        _LONG,
        edits=[(rb"^(.{11})(\d{6})(\w{4})(.*)\n?", _month_as_rows)],
    ),
    Service(
        "ISD",
        r'REPORT_TYPE.*\bTMP\b.*\n.*"[+-]\d{4},\w"',
        "tenths",
        {"column": ("TMP",)},
        edits=[(rb'"[+-]\d{4},[2367]"', b""), (rb'"([+-]\d{4}),\w"', rb"\1")],
    ),
    Service("ISD-Lite", r"^\d{4} \d\d \d\d \d\d([ \d-]{5}\d){8}$", "tenths", _IN_PARTS | {"column": ("5",)}),
    Service("KNMI", r"^# *STN, *YYYYMMDD, *HH?,", "tenths", {"column": ("T",)}),
    Service("KNMI", r"^# *STN, *YYYYMMDD,", "tenths", {"column": ("TG",)}),
    Service("DWD", r"^STATIONS_ID; *MESS_DATUM;.*TT_TU", "Celsius", {"column": ("TT_TU",)}),
    Service("DWD", r"^STATIONS_ID; *MESS_DATUM;.*TMK", "Celsius", {"column": ("TMK",)}),
    Service("NASA POWER", rf"{_POWER}T2M\b", "Celsius", {"column": ("T2M",)}, _solar_zone, [_NO_PREAMBLE]),
    Service("NASA POWER", rf"{_POWER}T2M_MAX", "Celsius", {"column": ("T2M_MAX", "T2M_MIN")}, edits=[_NO_PREAMBLE]),
    Service("BoM", r"^Product code,Bureau of Meteorology.*imum temperature", "Celsius", {"column": _BOM}),
    Service(
        "EPW",
        r"^LOCATION,.*, *([-+]?\d+\.?\d*) *,[^,]*$(?s:.*)^DATA PERIODS",
        "Celsius",
        _IN_PARTS | {"column": ("7",), "missing": ("99.9",)},
        lambda found: offset_name(round(60 * float(found[1]))),
        edits=[_NO_PREAMBLE],
    ),
]


def recognised(path: Path, source: Temperature) -> tuple[Service | None, Temperature]:
    """Return the service whose layout a file has, if any, and the source with the keys that it leaves to that."""
    with suppress(InputError):  # reading it will say what is wrong
        found = documents(path, source)
        for service in (service for service in SERVICES if any(map(service.found_in, found))):
            keys = {key: value for key, value in service.keys.items() if getattr(source, key) in (None, (), {})}
            if source.column:
                keys.pop("where", None)
            elif isinstance(rows := service.keys.get("where"), dict):
                keys["where"] = rows | source.where
            return service, source.model_copy(update=keys)
    return None, source
