"""From series to the hours studied: seasons, repairs, reference peaks and warnings."""

from adequacy_lib.inputs import forward

__getattr__ = forward("record.record")
