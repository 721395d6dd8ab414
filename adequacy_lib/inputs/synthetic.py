"""Seeded synthetic power systems: the embedded examples, and a known truth against which intervals are measured."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from adequacy_lib.inputs.scenario.keys.calendar import day_in
from adequacy_lib.model.fleet import Floats

WINTER_DAYS = 140
SUMMER_DAYS = 119
WINTER_PEAK_MW = 55_000.0
SUMMER_PEAK_MW = 2_400.0
EXAMPLE_YEARS = range(2011, 2018)
WEATHER_YEARS = range(1983, 2011)
MEAN_C, SD_C = 5.5, 3.0
CALM_WHEN_COLD = 0.35
# From 4 November, the middle of the days on which a winter may start.
CHRISTMAS_DAY = 51
# Set so that the winters' means vary as Britain's did from 1981 to 2015: temperature by 0.33 of a day's standard
# deviation, and the wind's load factor by 0.046.
COLD_LEAN, WIND_LEAN = 0.22, -0.14

# Demand as a share of the day's peak, at (hour, share).
_WINTER_DAY = (
    [0, 4, 6, 8, 10, 14, 16, 17, 18, 20, 23],
    [0.64, 0.58, 0.69, 0.87, 0.9, 0.885, 0.96, 1, 0.98, 0.88, 0.68],
)
_SUMMER_DAY = ([0, 4, 7, 11, 14, 16, 17, 19, 21, 23], [0.66, 0.57, 0.63, 0.83, 0.96, 1, 0.995, 0.94, 0.85, 0.71])
_FROM_SUNDAY = np.array([0.9, 1.0, 1.0, 1.0, 0.995, 0.965, 0.885])

# (technology, count, capacity in MW, availability)
WINTER_FLEET: list[tuple[str, int, float, float]] = [
    ("nuclear", 14, 610, 0.82),
    ("coal", 36, 515, 0.88),
    ("combined cycle", 44, 565, 0.86),
    ("combined cycle, small", 24, 347, 0.86),
    ("gas turbine", 32, 83, 0.92),
    ("hydro", 22, 61, 0.85),
    ("pumped storage", 14, 254, 0.96),
]
SUMMER_FLEET: list[tuple[str, int, float, float]] = [
    ("steam", 4, 152, 0.92),
    ("combined cycle", 9, 118, 0.94),
    ("gas turbine", 13, 47, 0.93),
    ("engine", 14, 17.5, 0.96),
]


def _persistent(rng: np.random.Generator, shape: tuple[int, int], correlation: float) -> Floats:
    """Return rows of a stationary AR(1) process with unit variance."""
    series = rng.standard_normal(shape[::-1])
    for step in range(1, shape[1]):
        series[step] = correlation * series[step - 1] + np.sqrt(1 - correlation**2) * series[step]
    return series.T


def _leaning(series: Floats, lean: Floats | None, weight: float) -> Floats:
    """Give each row a shift of its own, and keep the variance at 1."""
    return series if lean is None else np.asarray(np.sqrt(1 - weight**2) * series + weight * lean)


def _by_hour(daily: Floats, anchor_hour: int = 17) -> Floats:
    """Interpolate values that stand at one hour of each day to all hours."""
    days = daily.shape[1]
    return np.array([np.interp(np.arange(24 * days), 24 * np.arange(days) + anchor_hour, row) for row in daily])


def _shaped(level: Floats, profile: tuple[Sequence[float], Sequence[float]], rng: np.random.Generator) -> Floats:
    """Turn daily peaks into hours, with a little noise."""
    hours = _by_hour(level) * np.tile(np.interp(np.arange(24), *profile), level.shape[1])
    return np.asarray(hours * (1 + 0.004 * rng.standard_normal(hours.shape)))


def winters(
    seasons: int,
    rng: np.random.Generator,
    *,
    calm_when_cold: float = CALM_WHEN_COLD,
    christmas_day: Sequence[int] | int = CHRISTMAS_DAY,
    season_effect: bool = False,
) -> tuple[Floats, Floats]:
    """Return normalised demand and wind load factor for GB-like winters of 20 weeks, a row each, from a Sunday.

    Daily cold is an AR(1) process, and demand rises faster in a cold spell. Wind is a persistent normal score,
    lowered by `calm_when_cold` for each standard deviation of cold beyond a half; 0 makes it independent of demand.
    With `season_effect`, a whole winter also leans to cold and calm, or to mild and windy, as real ones do.
    """
    return _winters(seasons, rng, calm_when_cold, christmas_day, season_effect)[:2]


def _winters(
    seasons: int,
    rng: np.random.Generator,
    calm_when_cold: float,
    christmas_day: Sequence[int] | int,
    season_effect: bool,
    days: int = WINTER_DAYS,
) -> tuple[Floats, Floats, Floats]:
    day = np.arange(days)
    lean = rng.standard_normal((seasons, 1)) if season_effect else None
    cold = _leaning(_persistent(rng, (seasons, days), 0.8), lean, COLD_LEAN)
    spell = np.maximum(cold - 0.5, 0)
    anomaly = 0.019 * cold + 0.019 * spell + 0.004 * rng.standard_normal(cold.shape)
    from_christmas = day - np.reshape(christmas_day, (-1, 1))
    dip = 0.10 * np.exp(-(((from_christmas - 3) / 5) ** 4)) + 0.07 * (np.abs(from_christmas - 0.5) < 1)
    midwinter = 0.968 - 0.085 * ((day - 55) / 75) ** 2
    demand = _shaped((midwinter + anomaly - dip) * _FROM_SUNDAY[day % 7], _WINTER_DAY, rng)
    score = _leaning(_persistent(rng, (seasons, 24 * days), 0.49 ** (1 / 24)), lean, WIND_LEAN)
    score -= calm_when_cold * (_by_hour(spell) - 0.198)  # 0.198 is the mean of `spell`
    return demand, 0.97 / (1 + np.exp(0.56 - 1.15 * score)), cold


def _winter_calendar(years: Sequence[int]) -> tuple[list[date], list[int]]:
    """Return each winter's first day, and the days from then to Christmas."""
    starts = [day_in("first Sunday of November", year) for year in years]
    return starts, [(start.replace(month=12, day=25) - start).days for start in starts]


def winter_weather(
    recorded: Sequence[int], others: Sequence[int], rng: np.random.Generator
) -> tuple["pd.Series[float]", "pd.Series[float]", "pd.Series[float]"]:
    """Return normalised demand in the `recorded` winters, and wind and daily temperature in those and the `others`.

    Cold is `MEAN_C` less the effective temperature, over `SD_C`. So a degree colder adds 0.019 / `SD_C` of the
    reference peak, and twice that in a cold spell.
    """
    starts, christmas = _winter_calendar(recorded)
    demand, wind, cold = _winters(len(starts), rng, CALM_WHEN_COLD, christmas, season_effect=False)
    # Six days more reach the end of a season that starts on any first Sunday.
    _, more_wind, more_cold = _winters(
        len(others), rng, CALM_WHEN_COLD, CHRISTMAS_DAY, season_effect=False, days=WINTER_DAYS + 6
    )
    firsts = [*starts, *(day_in("1 November", year) for year in others)]
    effective = [MEAN_C - SD_C * row for row in (*cold, *more_cold)]
    means = [np.append(row[0], 2 * row[1:] - row[:-1]) for row in effective]

    def dated(rows: Sequence[Floats], step: str) -> "pd.Series[float]":
        parts = (
            pd.Series(row, pd.date_range(first, periods=len(row), freq=step))
            for first, row in zip(firsts, rows, strict=False)
        )
        return pd.concat(parts).sort_index()

    return dated(list(demand), "h"), dated([*wind, *more_wind], "h"), dated(means, "D")


def summers(seasons: int, rng: np.random.Generator, first_weekday: Sequence[int] | int = 0) -> tuple[Floats, Floats]:
    """Return normalised demand and solar load factor for summers of 17 weeks, a row each. Hot days are sunny."""
    day = np.arange(SUMMER_DAYS)
    heat = _persistent(rng, (seasons, SUMMER_DAYS), 0.8)
    weekday = _FROM_SUNDAY[(day + np.reshape(first_weekday, (-1, 1))) % 7] ** 0.6
    demand = _shaped((0.925 - 0.1 * ((day - 58) / 60) ** 2 + 0.038 * heat) * weekday, _SUMMER_DAY, rng)
    half_day_h = np.repeat(7.1 - 1.1 * ((day - 20) / 100) ** 2, 24)
    from_noon = np.abs(np.tile(np.arange(24), SUMMER_DAYS) + 0.5 - 13) / half_day_h
    clear_sky = 0.88 * np.cos(np.pi / 2 * np.minimum(from_noon, 1)) ** 0.7
    sun = 0.65 * _by_hour(heat, 13) + 0.76 * _persistent(rng, (seasons, 24 * SUMMER_DAYS), 0.93)
    return demand, clear_sky * (0.15 + 0.85 / (1 + np.exp(-1.9 - 1.3 * sun)))


def write_examples(folder: Path, seed: int = 1) -> None:
    """Write the embedded examples' series and fleets into `folder`."""

    def write(stem: str, text: str) -> None:
        (folder / f"synthetic_{stem}.csv").write_bytes(f"# Synthetic data, seed {seed}\n{text}".encode())

    winter_rng, summer_rng = np.random.default_rng(seed).spawn(2)
    starts, christmas = _winter_calendar(EXAMPLE_YEARS)
    demand, wind = winters(len(starts), winter_rng, christmas_day=christmas)
    write("winter", _series_csv(starts, demand * WINTER_PEAK_MW, "wind", wind))
    write("winter_fleet", _fleet_csv(WINTER_FLEET))

    junes = [day_in("1 June", year) for year in EXAMPLE_YEARS]
    demand, solar = summers(len(junes), summer_rng, [june.isoweekday() for june in junes])
    write("summer", _series_csv(junes, demand * SUMMER_PEAK_MW, "solar", solar))
    write("summer_fleet", _fleet_csv(SUMMER_FLEET))

    # The winters' draws again, so that this is the weather that their demand met.
    _, long_wind, temperature = winter_weather(EXAMPLE_YEARS, WEATHER_YEARS, np.random.default_rng(seed).spawn(2)[0])
    headings = [f"{hour:02}:00" for hour in range(24)]
    wind_by_day = pd.DataFrame(long_wind.round(3).to_numpy().reshape(-1, 24), temperature.index, headings)
    for stem, table in [("temperature", temperature.round(2).to_frame("temperature_c")), ("wind", wind_by_day)]:
        write(f"weather_{stem}", table.to_csv(index_label="date", lineterminator="\n"))


def _series_csv(starts: Sequence[date], demand_mw: Floats, resource: str, load_factor: Floats) -> str:
    times = np.concatenate([pd.date_range(start, periods=demand_mw.shape[1], freq="h") for start in starts])
    columns = {"time": times, "demand_mw": demand_mw.round(1).ravel(), resource: load_factor.round(4).ravel()}
    return pd.DataFrame(columns).to_csv(index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\n")


def _fleet_csv(fleet: list[tuple[str, int, float, float]]) -> str:
    units = pd.DataFrame(fleet, columns=["technology", "count", "capacity_mw", "availability"])
    units.insert(0, "name", "synthetic " + units["technology"])
    return units.to_csv(index=False, lineterminator="\n")
