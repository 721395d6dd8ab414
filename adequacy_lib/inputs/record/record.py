"""The prepared data of a scenario, and its form on disk."""

import io
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from adequacy_lib.inputs.record.seasons import Log
from adequacy_lib.inputs.record.trends import Trend
from adequacy_lib.model.fleet import Unit


@dataclass(frozen=True, eq=False)
class Record:
    """Everything that a study takes from its input files."""

    hours: pd.DataFrame
    """A row an hour: `season`, local `date` and `hour`, `week`, `holiday`, demand as `read_mw` and `normalised`,
    `offset_mw` (reserve and planned outages, less other resources) and `load_factor`."""
    hours_per_season: float
    reference_peaks_mw: dict[int, float]
    peak_mw: float
    weather_years: bool
    units: list[Unit]
    log: Log
    trends: list[Trend] = field(default_factory=list)

    def to_files(self) -> dict[str, bytes]:
        """Return the record as named files: one a column, so that scenarios that share a column share its file."""
        files = {}
        for name in self.hours:
            np.save(buffer := io.BytesIO(), self.hours[name].to_numpy(), allow_pickle=False)
            files[f"{name}.npy"] = buffer.getvalue()
        facts = {
            "columns": list(self.hours),
            "hours_per_season": self.hours_per_season,
            "reference_peaks_mw": list(self.reference_peaks_mw.items()),
            "peak_mw": self.peak_mw,
            "weather_years": self.weather_years,
            "log": asdict(self.log),
            "trends": [asdict(trend) for trend in self.trends],
        }
        units = [asdict(unit) for unit in self.units]
        return files | {"record.json": json.dumps(facts).encode(), "units.json": json.dumps(units).encode()}

    @classmethod
    def from_files(cls, files: Mapping[str, bytes]) -> Self:
        """Return the record that `to_files` wrote."""
        facts = json.loads(files["record.json"])
        return cls(
            hours=pd.DataFrame(
                {c: np.load(io.BytesIO(files[f"{c}.npy"]), allow_pickle=False) for c in facts["columns"]}
            ),
            hours_per_season=facts["hours_per_season"],
            reference_peaks_mw=dict(facts["reference_peaks_mw"]),
            peak_mw=facts["peak_mw"],
            weather_years=facts["weather_years"],
            units=[
                Unit(tuple(unit["states_mw"]), tuple(unit["probabilities"]), unit["name"], unit["technology"])
                for unit in json.loads(files["units.json"])
            ],
            log=Log(**facts["log"]),
            trends=[Trend(**trend) for trend in facts.get("trends", [])],
        )
