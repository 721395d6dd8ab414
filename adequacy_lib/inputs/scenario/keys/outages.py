"""The keys under `fleet.outages`: dated outages, listed one by one or in a file of notices."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from adequacy_lib.inputs.scenario.keys.group import Keys, Names
from adequacy_lib.inputs.scenario.keys.source import Lower, TableKeys, Zone
from adequacy_lib.inputs.scenario.keys.values import BY_KIND, LIST, MAPPING, Count, Megawatts

Moment = Annotated[str, BeforeValidator(str)]
"""A date or a time as it is written. From Python it may be a `date` or a `datetime`."""


class DatedOutage(Keys):
    """An outage on given dates, which caps the MW that a unit, an interconnector or a store can offer."""

    name: str
    """The name of the unit, interconnector or store that is out."""
    start: Moment
    """The first day of the outage, such as `2026-11-02`; or the time at which it starts, such as `2026-11-02 07:00`."""
    end: Moment | None = None
    """The last day of the outage, or the time at which the plant returns. With no `end`, the plant does not return."""
    available_mw: Megawatts | None = None
    """The most that each unit can offer during the outage. With neither this key nor `unavailable_mw`, the unit offers
    nothing."""
    unavailable_mw: Megawatts | None = None
    """In place of `available_mw`: the MW of capacity that each unit loses."""
    count: Count | None = None
    """How many of the units with this `name` are out. Default: all of them."""
    id: str | None = None
    """The identifier of the outage notice. Of the notices with the same `id`, only the highest `revision` counts."""
    revision: float | None = None
    """The revision number of the notice."""
    status: str | None = None
    """The status of the notice. An `active` notice counts. A notice that is `withdrawn`, `cancelled` or `dismissed` is
    left out."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.available_mw is not None and self.unavailable_mw is not None:
            raise ValueError("give available_mw or unavailable_mw, and not both.")
        if self.revision is not None and not self.id:
            raise ValueError("a revision needs an id, to say which notice it revises. Give one.")
        return self


class NoticeColumns(Keys):
    """The headings in a file of outage notices. These keys' names, and markets' usual headings, need no entry."""

    name: str | None = None
    """The column with the name of the unit, interconnector or store."""
    start: Names = ()
    """The column with the start of each outage; or two columns, one of dates and one of times."""
    end: Names = ()
    """The column with the end of each outage; or two columns, one of dates and one of times. If one column holds
    `start - end`, name that column under both `start` and `end`."""
    available_mw: str | None = None
    """The column with the MW that a unit can still offer. If a row also has `unavailable_mw`, only `available_mw` is
    used."""
    unavailable_mw: str | None = None
    """The column with the MW that a unit loses."""
    count: str | None = None
    """The column with the number of units that are out, of those with the row's name."""
    id: str | None = None
    """The column with each notice's identifier."""
    revision: str | None = None
    """The column with each notice's revision number."""
    status: str | None = None
    """The column with each notice's status, such as active or withdrawn."""


class NoticeFile(TableKeys):
    """A file of outage notices, such as a market publishes."""

    file: str
    """The path of the file of notices, or a glob for several files, relative to the scenario file that names it."""
    columns: NoticeColumns = NoticeColumns()
    """The headings that the file uses for its columns."""
    timezone: Zone | None = None
    """The time zone of timestamps that state none. Default: the time zone in the column's heading, or else the
    scenario's `timezone`."""
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], Lower] | None = None
    """The order of day, month and year in dates such as 01/02/2027."""
    names: dict[str, str] = Field(default_factory=dict)
    """Translates names of plant. Each key is a name in the file of notices, and its value is the same plant's name in
    the scenario."""
    unknown: Annotated[Literal["refuse", "skip"], Lower] = "refuse"
    """What happens to a notice for plant that is not in the scenario. `refuse` stops with an error. `skip` leaves the
    notice out, with a warning."""
    excess: Annotated[Literal["refuse", "clip"], Lower] = "refuse"
    """What happens to a notice of more MW than the unit has. `refuse` stops with an error. `clip` reduces the notice's
    MW to the unit's capacity, with a warning."""
    ignore: Names = ()
    """Columns that do not matter. These columns are not read, whatever their headings, and draw no warning."""


def _as_keys(value: Any) -> Any:
    """Let a path stand for a file's keys, and one outage for a list of it."""
    if isinstance(value, list | tuple):
        return [{"file": entry} if isinstance(entry, str) else entry for entry in value]
    if isinstance(value, str):
        return {"file": value}
    return [value] if isinstance(value, dict) and "start" in value and "file" not in value else value


def _kind_of_entry(value: Any) -> str:
    return "<file>" if isinstance(value, NoticeFile) or (isinstance(value, dict) and "file" in value) else "<mapping>"


_Entry = Annotated[
    Annotated[DatedOutage, MAPPING] | Annotated[NoticeFile, Tag("<file>")], Discriminator(_kind_of_entry)
]
Outages = Annotated[
    Annotated[NoticeFile, MAPPING] | Annotated[tuple[_Entry, ...], LIST], BY_KIND, BeforeValidator(_as_keys)
]
