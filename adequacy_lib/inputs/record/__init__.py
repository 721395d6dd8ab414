"""From series to the hours studied: seasons, repairs, reference peaks and warnings."""

from adequacy_lib.inputs.record.record import Record

__all__ = ["Record"]
