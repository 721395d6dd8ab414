"""The keys under `fleet.outages`: dated outages, listed one by one or in a file of notices."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from adequacy_lib.inputs.scenario.keys.group import Keys, Names
from adequacy_lib.inputs.scenario.keys.source import Lower, TableKeys, Zone
from adequacy_lib.inputs.scenario.keys.values import BY_KIND, LIST, MAPPING, Count, Megawatts

Moment = Annotated[str, BeforeValidator(str)]
"""A date or a time as it is written. From Python it may be a `date` or a `datetime`."""


class DatedOutage(Keys):
    """A cap on what a unit, a link or a store can offer, from one time to another."""

    name: str
    """The name of a unit, a link or a store."""
    start: Moment
    """The first day out, such as `2026-11-02`; or the time, such as `2026-11-02 07:00`."""
    end: Moment | None = None
    """The last day out, or the time of return. Without one there is no return."""
    available_mw: Megawatts | None = None
    """The most that each unit can offer. With neither this nor `unavailable_mw`, it offers nothing."""
    unavailable_mw: Megawatts | None = None
    """In place of `available_mw`: what each unit loses of its capacity."""
    count: Count | None = None
    """How many of the units of that name. Default: all of them."""
    id: str | None = None
    """What tells this notice from others. Of those with one `id`, only the highest `revision` counts."""
    revision: float | None = None
    """The number of its revision."""
    status: str | None = None
    """`active`; or `withdrawn`, `cancelled` or `dismissed`, which leave it out."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.available_mw is not None and self.unavailable_mw is not None:
            raise ValueError("give available_mw or unavailable_mw, and not both.")
        if self.revision is not None and not self.id:
            raise ValueError("a revision needs an id, to say which notice it revises. Give one.")
        return self


class NoticeColumns(Keys):
    """What a file of notices calls its columns, where that differs from these keys and the markets' usual names."""

    name: str | None = None
    """The column of names."""
    start: Names = ()
    """The column of starts; or two, of dates and of times."""
    end: Names = ()
    """The same for the ends. Where one column holds `start - end`, give it for both."""
    available_mw: str | None = None
    """The column of what a unit can still offer. Where a row has both, this counts and not `unavailable_mw`."""
    unavailable_mw: str | None = None
    """The column of what a unit loses."""
    count: str | None = None
    """The column of how many units of the name."""
    id: str | None = None
    """The column that tells one notice from another."""
    revision: str | None = None
    """The column of the number of its revision."""
    status: str | None = None
    """The column of its status."""


class NoticeFile(TableKeys):
    """A table of outage notices."""

    file: str
    """Its path, or a glob for several, relative to the file that names it."""
    columns: NoticeColumns = NoticeColumns()
    """The file's own names for the columns."""
    timezone: Zone | None = None
    """The clock of times that name none. Default: any in the column's heading, or else the scenario's."""
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], Lower] | None = None
    """The order of day, month and year in dates such as 01/02/2027."""
    names: dict[str, str] = Field(default_factory=dict)
    """The file's name for some plant, each with the scenario's."""
    unknown: Annotated[Literal["refuse", "skip"], Lower] = "refuse"
    """What is done with a notice for plant that the scenario lacks. `skip` passes over it, with a warning."""
    excess: Annotated[Literal["refuse", "clip"], Lower] = "refuse"
    """What is done with a notice of more MW than the unit has. `clip` takes the unit's capacity, with a warning."""
    ignore: Names = ()
    """Columns that do not matter. They are not read, whatever their names, and draw no warning."""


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
