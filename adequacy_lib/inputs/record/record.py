"""The prepared data of a scenario, and its form on disk."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import PlainSerializer, PlainValidator, TypeAdapter

from adequacy_lib.inputs.record.seasons import Log
from adequacy_lib.inputs.record.trends import Trend
from adequacy_lib.model.fleet import Unit

Frame = Annotated[pd.DataFrame, PlainValidator(lambda names: pd.DataFrame(columns=names)), PlainSerializer(list)]
"""In JSON a table is the names of its columns, and their values are files beside it."""


@dataclass(frozen=True, eq=False)
class Cut:
    """The series as read and cut to the seasons, before anything is scaled."""

    hours: Frame
    """A row an hour: the calendar, demand as `read_mw`, and each resource's load factor as `variable.NAME`."""
    hours_per_season: float
    weather_years: bool
    log: Log
    trends: list[Trend]


@dataclass(frozen=True, eq=False)
class Record:
    """Everything that a study takes from its input files."""

    hours: Frame
    """A row an hour: `season`, local `date` and `hour`, `week`, `holiday`, demand as `read_mw` and `normalised`,
    `offset_mw` (reserve and planned outages, less other resources) and `load_factor`."""
    hours_per_season: float
    reference_peaks_mw: dict[int, float]
    peak_mw: float
    weather_years: bool
    units: list[Unit]
    log: Log
    trends: list[Trend] = field(default_factory=list)
    cut: Cut | None = None
    listed: tuple[list[Unit], list[str]] | None = None
    """The fleet file's own units, and how it was read. With `cut`, this lets a what-if do without the files."""

    def to_files(self) -> dict[str, bytes]:
        """Return the record as named files: one a column, so that scenarios that share a column share its file."""
        files = {"record.json": _adapter().dump_json(self)}
        for prefix, table in [("hours", self.hours), *([("cut", self.cut.hours)] if self.cut else [])]:
            for k, name in enumerate(table):
                np.save(buffer := io.BytesIO(), table[name].to_numpy(), allow_pickle=False)
                files[f"{prefix}-{k}.npy"] = buffer.getvalue()
        return files

    @classmethod
    def from_files(cls, files: Mapping[str, bytes]) -> "Record":
        """Return the record that `to_files` wrote."""

        def filled(prefix: str, empty: pd.DataFrame) -> pd.DataFrame:
            data = {name: io.BytesIO(files[f"{prefix}-{k}.npy"]) for k, name in enumerate(empty)}
            return pd.DataFrame({name: np.load(file, allow_pickle=False) for name, file in data.items()})

        record = _adapter().validate_json(files["record.json"])
        cut = record.cut and replace(record.cut, hours=filled("cut", record.cut.hours))
        return replace(record, hours=filled("hours", record.hours), cut=cut)


@cache
def _adapter() -> TypeAdapter[Record]:
    return TypeAdapter(Record)
