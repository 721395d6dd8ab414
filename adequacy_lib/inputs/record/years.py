"""Which years are studied, and which of their weeks are kept."""

from collections.abc import Sequence
from datetime import timedelta, tzinfo

import numpy as np
import pandas as pd

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.record.seasons import Log, Series, season_days, season_hours
from adequacy_lib.inputs.scenario.schema import Gaps, Scenario, Season

# A season that misses under this share of its hours was probably meant to be studied, so its loss goes on page 1.
NEARLY_WHOLE = 0.1


def without_gaps(seasons: dict[int, pd.DataFrame], gaps: Gaps, log: Log) -> pd.DataFrame:
    """Join the seasons, less the weeks or seasons that have a long gap."""
    whole = []
    weeks = 0
    for hours in seasons.values():
        weeks += hours["week"].nunique()
        broken = hours["week"][hours.isna().any(axis=1)].unique()
        is_dropped = len(broken) > 0 and gaps.longer == "drop_season"
        if len(broken) < hours["week"].nunique() and not is_dropped:
            whole.append(hours[~hours["week"].isin(broken)])
    if not whole:
        raise InputError("Every season has been dropped for its gaps. Check season.years against the files.")
    kept = pd.concat(whole).tz_localize(None).reset_index(names="instant")
    if lost := weeks - kept.groupby(["season", "week"]).ngroups:
        dropped = (
            f"{lost:,} of the record's {weeks:,} weeks were dropped for long gaps. The rest "
            "stand in for them, so the risk is understated if they held high demands, and overstated if not."
        )
        if never := weeks // len(seasons) - kept["week"].nunique():
            dropped += f" For {never} of the season's weeks there are no data in any year."
        log.cautions.append(dropped)
    return kept


def without_any_gaps(areas: Sequence[dict[int, pd.DataFrame]], gaps: Gaps, log: Log) -> list[pd.DataFrame]:
    """Return `without_gaps` of each area's seasons. A week that is dropped for one is dropped for all."""
    broken = {year: np.any([area[year].isna().any(axis=1) for area in areas], axis=0) for year in areas[0]}
    kept: list[pd.DataFrame] = []
    for area in areas:
        marked = {year: hours.assign(whole=np.where(broken[year], np.nan, 0)) for year, hours in area.items()}
        kept.append(without_gaps(marked, gaps, Log() if kept else log).drop(columns="whole"))
    return kept


def years_covered(scenario: Scenario, series: list[Series], clock: tzinfo, log: Log) -> list[int]:
    """Return the years whose seasons every series covers, but for a short gap at either edge."""
    spans = [one.extent for one in series]
    first, last = max(span[0] for span in spans), min(span[1] for span in spans)
    if first > last:
        each = (f"{one.key} runs from {s[0]:%Y-%m-%d} to {s[1]:%Y-%m-%d}" for one, s in zip(series, spans, strict=True))
        raise InputError(f"The series do not overlap: {'; '.join(each)}. Give files that cover the same years.")
    years = []
    for year in range(first.year - 1, last.year + 2):
        instants = season_hours(scenario.season, year, clock).index
        missing_h = int((instants < first).sum()), int((instants > last).sum())
        if max(missing_h) <= min(scenario.gaps.max_hours, len(instants) / 4):
            years.append(year)
        elif sum(missing_h) < len(instants) / 2:
            left_out = (
                f"The season that starts in {year} is left out, because the data miss {sum(missing_h):,} h of it."
            )
            if sum(missing_h) < NEARLY_WHOLE * len(instants):
                log.cautions.append(
                    f"{left_out} To use it, list it in season.years, and raise gaps.max_hours or drop the weeks."
                )
            else:  # as is usual where calendar years are downloaded for a winter
                log.warnings.append(
                    f"{left_out} To use the rest, list it in season.years, and set gaps.longer to drop_week."
                )
    if not years:
        raise InputError(
            f"The series run together from {first.tz_convert(clock):%Y-%m-%d %H:%M} to "
            f"{last.tz_convert(clock):%Y-%m-%d %H:%M}, which holds no whole season. "
            "Set season.start and season.weeks to fit, and check timezone."
        )
    log.notes.append(f"season: All that the data cover are used: {', '.join(map(str, years))}.")
    return years


def weather_years_given(season: Season, series: list[Series], nominal_year: int) -> list[int]:
    """Return the weather years to study, where each series has a column for each of them."""
    last_day = season_days(season, nominal_year)[1] - timedelta(1)
    if last_day.year != nominal_year:
        raise InputError(
            "season: weather years do not follow one another, so a season must end by 31 December. "
            "Start it earlier, or use weeks: year from 1 January."
        )
    years = season.years or sorted(year for year in series[0].reading.records if year is not None)
    for one in series:
        if missing := [year for year in years if year not in one.reading.records]:
            raise InputError(f"{one.key} has no weather year {missing[0]}. Set season.years to those in every file.")
    return list(years)
