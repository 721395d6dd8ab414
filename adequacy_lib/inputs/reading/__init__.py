"""Any table to a series, a fleet or a schedule, by what is in the file. Others use only these names."""

from adequacy_lib.inputs.reading.lists.fleet_file import Register, open_register
from adequacy_lib.inputs.reading.lists.lives import Life
from adequacy_lib.inputs.reading.lists.maintenance import Schedule, read_schedule
from adequacy_lib.inputs.reading.lists.notice_times import NEVER_S
from adequacy_lib.inputs.reading.lists.notices import ENDED, Notice, Notices, read_notices
from adequacy_lib.inputs.reading.lists.unread import names_a_store
from adequacy_lib.inputs.reading.remarks import Remarks, gathered, ignored_note, pattern_of, quoted
from adequacy_lib.inputs.reading.text.cells import fold, words
from adequacy_lib.inputs.reading.timeseries.clock import ClockWarning
from adequacy_lib.inputs.reading.timeseries.reader import SeriesReader, from_pandas
from adequacy_lib.inputs.reading.timeseries.records import Reading, summarise
from adequacy_lib.inputs.reading.timeseries.spans import on_clock

__all__ = [
    "ENDED",
    "NEVER_S",
    "ClockWarning",
    "Life",
    "Notice",
    "Notices",
    "Reading",
    "Register",
    "Remarks",
    "Schedule",
    "SeriesReader",
    "fold",
    "from_pandas",
    "gathered",
    "ignored_note",
    "names_a_store",
    "on_clock",
    "open_register",
    "pattern_of",
    "quoted",
    "read_notices",
    "read_schedule",
    "summarise",
    "words",
]
