"""Risk by the day of the season and by the hour of the day, and each day's margin. Source: docs/season.md."""

import numpy as np
import pandas as pd

from adequacy_lib.inputs.record.outages import coming_hours
from adequacy_lib.model.differences.pairs import enough
from adequacy_lib.model.fleet import Floats, Index, Ints
from adequacy_lib.model.system import System
from adequacy_lib.study.prepared import Prepared
from adequacy_lib.study.results import baseline, year_parts
from adequacy_lib.study.work import Part, Stage, Work

PERCENTILES = (5, 50, 95)
MARGINS = [f"margin_{percentile}_mw" for percentile in PERCENTILES]
INDICES: tuple[Index, ...] = ("lole", "eeu")
# A chance this near a percentile has reached it, whatever the rounding.
TIE = 1e-7


def parts(study: Prepared) -> list[Part]:
    """Return the parts of days.csv and hours.csv."""
    year = study.scenario.year_studied
    simulated = [] if study.system.exact else year_parts(study, year)
    return [*simulated, Part(Stage.COMPARISONS, by_day, (year,)), Part(Stage.COMPARISONS, by_hour, (year,))]


def _shares(work: Work[Prepared], year: int | None) -> pd.DataFrame:
    """Return each recorded hour's share of the season's `lole` and `eeu`. They add up to those of results.csv."""

    def find() -> pd.DataFrame:
        system = work.in_year(year).system
        (risk,) = system.together([], enough)
        shares = pd.DataFrame({index: risk.hourly(index) for index in INDICES})
        if system.exact:
            return shares * system.hours.hours_per_season / len(shares)
        totals = [baseline(work, year).result(index).estimate for index in INDICES]
        return (shares / shares.sum() * totals).fillna(0.0)

    return work.once(("shares", year), find)


def day_of_hours(study: Prepared) -> Ints:
    """Return each recorded hour's day of the season, from 1.

    With a `year` it is the day of the coming season's hour that it stands for, and any beyond that join the last day.
    """
    if not study.scenario.year_studied:
        return np.asarray(study.hours["day"], np.intp) + 1
    days = np.asarray(coming_hours(study.scenario)["day"], np.intp) + 1
    return days.take(study.hours["position"].to_numpy(), mode="clip")


def tightest_hours(study: Prepared) -> "pd.Series[int]":
    """Return the position in `study.hours` of the least mean margin of each `day` of each season."""
    margins_mw = pd.Series(study.system.mean_margin_mw)
    return margins_mw.groupby([day_of_hours(study), study.system.hours.seasons]).idxmin().rename_axis(["day", "season"])


def margins_mw(system: System, hours: Ints, day: Ints) -> Floats:
    """Return the `PERCENTILES` (rows) of the margin on each day (column), which is the mixture over its `hours`.

    Percentile p is the least m with P(X + I - N <= m) >= p, where X is available capacity, I imports and N net demand,
    in MW. That chance is the mean, over the day's hours, of the LOLP at a load of N + m. It is found by bisection.
    """
    net_mw, wanted = system.net_demand_mw[hours], np.divide(PERCENTILES, 100)[:, None]
    counts = np.bincount(day)

    def reached(margin_mw: Floats) -> Floats:
        chances = [np.bincount(day, system.lolp(net_mw + own_mw[day], hours)) / counts for own_mw in margin_mw]
        return np.asarray(np.array(chances) >= wanted - TIE)

    # No margin is beyond all the plant, links and demand that there are.
    links_mw = system.hours.imports.capacity_mw if system.hours.imports else 0.0
    demand_mw = max(k for k, _ in system.hours.forecast) * system.hours.peak_mw * np.abs(system.hours.normalised).max()
    reach_mw = 2 * (system.fleet.capacity_mw + links_mw + np.abs(net_mw).max() + demand_mw) + system.fleet.step_mw
    low_mw, high_mw = np.full((2, len(wanted), len(counts)), reach_mw) * np.array([-1, 1])[:, None, None]
    assert reached(high_mw).all() and not reached(low_mw).any()
    while (high_mw - low_mw).max() > system.fleet.step_mw / 100:
        middle_mw = (low_mw + high_mw) / 2
        enough_there = reached(middle_mw)
        low_mw, high_mw = np.where(enough_there, low_mw, middle_mw), np.where(enough_there, middle_mw, high_mw)
    return np.asarray(((low_mw + high_mw) / 2).round(1 - int(np.floor(np.log10(system.fleet.step_mw)))) + 0.0)


def by_day(work: Work[Prepared], year: int | None) -> pd.DataFrame:
    """Return the table of days.csv. A day that the record lacks has no risk, and no margin."""
    study = work.in_year(year)
    day, tightest = day_of_hours(study), tightest_hours(study)
    recorded, numbers = np.unique(tightest.index.get_level_values("day"), return_inverse=True)
    margins = pd.DataFrame(margins_mw(study.system, np.asarray(tightest, np.intp), numbers).T, recorded, MARGINS)
    if year:
        dates = coming_hours(study.scenario)["date"].drop_duplicates().dt.strftime("%Y-%m-%d").tolist()
    else:
        weeks = study.scenario.season.weeks
        dates = [""] * (max(day.max(), 365) if weeks == "year" else 7 * int(weeks))
    table = pd.DataFrame({"date": dates}, pd.RangeIndex(1, len(dates) + 1, name="day"))
    table["away_mw"] = pd.Series(study.system.away_mw).groupby(day).max()
    table[list(INDICES)] = _shares(work, year).groupby(day).sum().reindex(table.index, fill_value=0.0)
    return table.join(margins).reset_index()


def by_hour(work: Work[Prepared], year: int | None) -> pd.DataFrame:
    """Return the table of hours.csv: risk by `month` and `hour`, on the record's own dates and clock."""
    hours = work.in_year(year).hours
    labels = [hours["date"].dt.month.to_numpy(), hours["hour"].to_numpy()]
    return _shares(work, year).groupby(labels).sum().rename_axis(["month", "hour"]).reset_index()


def days_in(work: Work[Prepared], year: int | None) -> pd.DataFrame:
    """Return a year's table of days.csv."""
    table = work.table(by_day, year)
    numbers = ["away_mw", *INDICES, *MARGINS]
    return table.assign(**{name: table[name].replace("", "nan").astype(float) for name in numbers})


def by_week(days: pd.DataFrame) -> pd.DataFrame:
    """Sum days by `week`, with its `first` and `last` dates, the most MW away, and the lowest of each margin."""
    week = ((days["day"] - 1) // 7).clip(upper=51) + 1
    how = {"away_mw": "max"} | dict.fromkeys(INDICES, "sum") | dict.fromkeys(MARGINS, "min")
    weeks = days.groupby(week.rename("week"))
    return weeks.agg(how).assign(first=weeks["date"].first(), last=weeks["date"].last())


def tightest_first(table: pd.DataFrame) -> pd.DataFrame:
    """Sort days or weeks by their LOLE; and where that ties, as with no risk, by their lowest margin."""
    return table.sort_values(["lole", MARGINS[0]], ascending=[False, True], kind="stable")
