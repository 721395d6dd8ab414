"""Which columns of a table of outage notices are read, and what is doubtful in the rest."""

import re
from collections.abc import Iterator

from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.reading.lists.entries import Entries
from adequacy_lib.inputs.reading.lists.unread import saying
from adequacy_lib.inputs.reading.remarks import quoted
from adequacy_lib.inputs.reading.tables.table import Table
from adequacy_lib.inputs.reading.text.cells import words
from adequacy_lib.inputs.reading.text.headings import POWER, SHARE, STATUS, bare_name, unit_in
from adequacy_lib.inputs.scenario.keys.group import listed
from adequacy_lib.inputs.scenario.keys.outages import NoticeFile

GONE = re.compile(r"\b(withdrawn|cancell?ed|dismissed|a09|a13)\b")
"""The statuses that leave a notice out. A09 and A13 are ENTSO-E's codes for cancelled and withdrawn."""
_EVENT, _WHEN = "(event|outage|unavailability)?", "(date)?(time)?(string)?"
_BOTH = f"{_EVENT}period(startend)?"
_HEADINGS = {
    # Each role's usual headings, in lower case and without spaces or brackets. Those of an earlier pattern come first.
    "name": [
        "name",
        "(generation)?unitname|productionresourcepsrname",
        "assetname",
        "assetid",
        "(affected)?unit|asset",
    ],
    "start": ["start(ts|timeseries)", f"{_EVENT}(start|from|begin){_EVENT}{_WHEN}|datefrom|firstday", _BOTH],
    "end": ["end(ts|timeseries)", f"{_EVENT}(end|to|until|stop|finish){_EVENT}{_WHEN}|dateto|lastday", _BOTH],
    "available_mw": ["available(capacity|power)?|availqty|remainingcapacity"],
    "unavailable_mw": ["unavailable(capacity|power)?|capacity(unavailable|lost|out)|lostcapacity"],
    "installed_mw": ["(asset)?(installed|normal|nominal)(capacity|power)?"],
    "count": ["count|(number|no)ofunits"],
    "id": ["mrid|instancecode", "(message|notice|outage|event|umm)id", "id"],
    "revision": ["(revision|version|rev)(number|no)?"],
    "status": ["(event|doc|outage|message|notice)?status"],
}
TIMES = ("start", "end")
SIZES = ("available_mw", "unavailable_mw", "installed_mw")
_OR_IGNORE = "or list it under ignore if it does not matter"


def _squashed(heading: str) -> str:
    plain = re.sub(r"[(\[].*?[)\]]", "", heading)
    return re.sub(r" (utc|gmt|cet|cest|local)$| ", "", bare_name(plain, POWER))


def columns_of(table: Table, keys: NoticeFile, role: str) -> list[int]:
    """Return the columns that the user names for a role, or else those with its usual headings."""
    if given := getattr(keys.columns, role, None):
        return [table.find(name, f"columns.{role}") for name in listed(given)]
    named = [name for names in dict(keys.columns).values() for name in listed(names or ())]
    taken = {column for name in (*keys.ignore, *named) for column in table.matches(name)}
    free = {column: _squashed(name) for column, name in enumerate(table.names) if column not in taken}
    found = ([column for column in free if re.fullmatch(pattern, free[column])] for pattern in _HEADINGS[role])
    return next(filter(None, found), [])


def take_columns(entries: Entries, keys: NoticeFile) -> None:
    """Give each role its column. A time of day that is apart from its date has the role `start time` or `end time`."""
    table = entries.table
    entries.decided = {table.find(name, "ignore") for name in keys.ignore} | {
        table.find(n, "where") for n in keys.where
    }
    for role in _HEADINGS:
        found = columns_of(table, keys, role)
        if role in TIMES and len(found) == 2:
            for column in (column for column in found if _holds_times_of_day(entries, column)):
                entries.columns[f"{role} time"] = column
            found = [column for column in found if column != entries.columns.get(f"{role} time")]
        if len(found) > 1:
            options = quoted([table.names[column] for column in found])
            raise InputError(f"{table.name} has several columns for {role}: {options}. Give `columns.{role}`.")
        if not found and role in ("name", *TIMES):
            raise InputError(
                f"{table.name} has no column {role}. Name it under `columns`, as in `columns: {{{role}: ...}}`. "
                + suggest(role, table.names)
            )
        if found:
            entries.columns[role] = found[0]
    if keys.columns.unavailable_mw and not keys.columns.available_mw:
        entries.columns.pop("available_mw", None)
    if "revision" in entries.columns and "id" not in entries.columns:
        raise InputError(
            f"{table.place(entries.columns['revision'])}, holds revisions, but no column says which notice each is of. "
            f"Give `columns.id`, {_OR_IGNORE}."
        )
    for role in (role for role in SIZES if role in entries.columns and unit_in(entries.heading(role), SHARE)):
        raise InputError(f"{table.place(entries.columns[role])}, is a share of capacity. Give {role} in MW.")


def _holds_times_of_day(entries: Entries, column: int) -> bool:
    return not any(re.search(r"\d[-/. ]\w+[-/. ]\d|\d{5}", cell) for cell in set(entries.texts(column)))


def doubts(entries: Entries, keys: NoticeFile) -> Iterator[str]:
    """Yield a warning for each column that is not read, and would change what the rows mean."""
    table, read = entries.table, entries.columns
    for column in entries.unread:
        heading, place = words(table.names[column]), table.place(column)
        is_a_size = unit_in(table.names[column], POWER | SHARE) or re.search("capacity|avail|derat|reduc", heading)
        if is_a_size and table.kinds[column] == "number" and not set(SIZES[:2]) & set(read):
            yield (
                f"{place}, is not read, so each notice takes its units out whole. Name it as columns.available_mw or "
                f"columns.unavailable_mw, {_OR_IGNORE}."
            )
        elif "status" not in read and (STATUS.search(heading) or saying(entries, column, GONE).any()):
            yield f"{place}, is not read, so withdrawn notices count. Name it as columns.status, {_OR_IGNORE}."
        elif "revision" not in read and re.search(r"\b(revis|version)", heading):
            yield f"{place}, is not read, so every revision counts. Name it as columns.revision, {_OR_IGNORE}."
        elif re.fullmatch("time ?zone|tz", heading) and not keys.timezone:
            yield f"{place}, is not read, and may not be the clock of the times. Give timezone, {_OR_IGNORE}."
