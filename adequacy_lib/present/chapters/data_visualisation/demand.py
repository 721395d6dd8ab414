"""Chapter 1: how demand was prepared, its seasons, and its spells above the reference peak."""

import pandas as pd
from matplotlib.ticker import MaxNLocator

from adequacy_lib.numbers import counted, exact, listed, number, percent
from adequacy_lib.present.kit import sentences
from adequacy_lib.present.kit.blocks import Block, Table, Text
from adequacy_lib.present.kit.caveats import PLANNED
from adequacy_lib.present.kit.chart import GREY, INK, PALE, Chart
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Study

# The choices of reference peak that compare seasons. With one season, each comes to its highest hour.
_NEED_SEVERAL_SEASONS = (None, "estimate", "trend")


def finding(study: Study, spells: pd.DataFrame) -> Text:
    """Say how much of the record is extreme."""
    words = Words(study)
    days = counted(len(study.daily_peaks), "day")
    if words.modelled:
        extent = f"The study holds {words.record} and {days}. {sentences.basis(study)}"
    else:
        extent = f"The record holds {words.record} and {days}."
    return Text(f"{extent} {_above_reference(study, words, spells)}", "finding")


def _above_reference(study: Study, words: Words, spells: pd.DataFrame) -> str:
    """Say how often demand passes the reference peak, and what the resource gives when it does."""
    if len(words.seasons) == 1 and study.scenario.demand.reference_peak_mw in _NEED_SEVERAL_SEASONS:
        return f"With one {words.period}, its highest hour has to serve as the reference peak."
    days = int(spells["days"].sum())
    if not days:
        highest = percent(study.hours["normalised"].max())
        return f"Demand never passes its {words.period}'s reference peak: the highest hour is {highest} of it."
    text = (
        f"Demand passes its {words.period}'s reference peak on {counted(days, 'day')}, "
        f"in {counted(len(spells), 'spell')}."
    )
    if study.resource:
        peaks = study.daily_peaks
        on_those_days = percent(peaks[peaks["normalised"] > 1]["load_factor"].mean())
        on_all_days = percent(peaks["load_factor"].mean())
        text += (
            f" The load factor of {words.resource} at the peak hour averages {on_those_days} on those days, "
            f"against {on_all_days} on all days."
        )
    return text


def preparation(study: Study) -> Text:
    """Say how this scenario's demand was scaled."""
    words = Words(study)
    said = [_what_a_season_is(study, words), _reference_peaks(study, words), _target_and_reserve(study, words)]
    if study.scenario.fleet.planned_outages_mw:
        said.append(PLANNED)
    others = [
        f"{words.capacity(resource.capacity_mw)} of {words.names.resource(name)}"
        for name, resource in study.scenario.variable.items()
        if name != study.resource
    ]
    if others:
        said.append(f"Output from {listed(others)} is taken off demand hour by hour.")
    return Text(" ".join(said))


def _what_a_season_is(study: Study, words: Words) -> str:
    season = study.scenario.season
    length = "a whole year" if season.weeks == "year" else counted(season.weeks, "week")
    starts_on_a_date = season.start.lstrip()[0].isdigit()  # "1 June", and not "first Sunday of November"
    start = season.start if starts_on_a_date else f"the {season.start.removeprefix('the ')}"
    if words.period in ("winter", "summer"):
        return f"A season here is a {words.period}: {length} from {start}."
    return f"A season here is {length} from {start}."


def _reference_peaks(study: Study, words: Words) -> str:
    choice = study.scenario.peak_choice
    if len(words.seasons) == 1 and choice in _NEED_SEVERAL_SEASONS:
        return "The reference peak is its highest hour."
    match choice:
        case "estimate":
            return (
                "Reference peaks are estimated from each season's median daily peak. That estimate removes growth, "
                "but also some real year-to-year weather."
            )
        case "weather":
            return "Reference peaks are corrected for weather, by a fit of demand to temperature."
        case "trend":
            return "Reference peaks lie on a straight line fitted to the seasons' median daily peaks."
        case None:
            return "All seasons share one reference peak, the median of their highest hours."
        case _:
            return "The scenario gives the reference peaks."


def _target_and_reserve(study: Study, words: Words) -> str:
    demand = study.scenario.demand
    if demand.target_peak_mw:
        target = f"The target peak is {words.capacity(demand.target_peak_mw)}"
    elif len(set(study.record.reference_peaks_mw.values())) == 1:
        target = "There is no target peak, so demand is used as it is"
    else:
        target = f"The target is the last recorded season's reference peak, {words.power(study.record.peak_mw)}"
    if demand.reserve_mw:
        return f"{target}, and {exact(demand.reserve_mw)} MW of reserve is added."
    return f"{target}."


def seasons(study: Study) -> list[Block]:
    """Draw every day's peak through the season, and tabulate the seasons."""
    words = Words(study)
    return [_daily_peaks_chart(study, words), _seasons_table(study, words)]


def _daily_peaks_chart(study: Study, words: Words) -> Chart:
    peaks = study.daily_peaks
    highest_season = int(peaks["season"].to_numpy()[peaks["normalised"].argmax()])
    first_date = peaks.groupby("season")["date"].transform("min")
    first_week = peaks.groupby("season")["week"].transform("min")
    day_of_season = (peaks["date"] - first_date).dt.days + 7 * (first_week - 1)
    caption = (
        f"Daily peak demand through each {words.period}. The highest, {percent(peaks['normalised'].max())} of "
        f"the reference peak, came in {words.season(highest_season)}."
    )
    with Chart(caption, "Lines of daily peak demand against week of the season, one for each season.") as chart:
        ax = chart.axes[0]
        for season, days in peaks.assign(day=day_of_season).groupby("season"):
            # Reindexing leaves a break in the line where a week was dropped.
            line = 100 * days.set_index("day")["normalised"].reindex(range(days["day"].max() + 1))
            if season == highest_season:
                ax.plot(line.index / 7, line, label=words.season(highest_season), lw=0.9, color=INK, zorder=3)
            else:
                ax.plot(line.index / 7, line, label=f"Other {words.period}s", lw=0.9, color=PALE)
        ax.axhline(100, color=GREY, linestyle="--", linewidth=1, label="Reference peak")
        ax.set(xlabel=f"Weeks into the {words.period}", ylabel="Daily peak (% of reference)")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return chart


def _seasons_table(study: Study, words: Words) -> Table:
    peaks = study.daily_peaks
    header = [words.period.capitalize(), "Hours", "Reference peak", "Highest hour", "Days above"]
    if study.resource:
        header.append("Mean load factor")
    rows = []
    for label, hours in study.hours.groupby("season"):
        year = int(str(label))
        name = f"{words.season(year)} (modelled)" if year in words.modelled else words.season(year)
        reference = words.power(study.record.reference_peaks_mw[year])
        highest = words.power(hours["read_mw"].max())
        days_above = int(((peaks["season"] == year) & (peaks["normalised"] > 1)).sum())
        row = [name, f"{len(hours):,}", reference, highest, days_above]
        if study.resource:
            row.append(percent(hours["load_factor"].mean()))
        rows.append(row)
    return Table(f"The {words.period}s, and their days above the reference peak.", header, rows)


def spell_table(study: Study, spells: pd.DataFrame) -> list[Block]:
    """List the longest spells of demand above the reference peak."""
    if spells.empty:
        return [Text("No day in this record is above the reference peak.")]
    words = Words(study)
    seasons_with_one = counted(spells["season"].nunique(), words.period)
    text = f"The record has {counted(len(spells), 'such spell')}, in {seasons_with_one}."
    if len(spells) > 3:
        text += f" The three longest hold {spells['days'].nlargest(3).sum()} of the {spells['days'].sum()} days."

    longest = spells.nlargest(10, "days").sort_index()
    if len(longest) == len(spells):
        caption = "The spells of demand above the reference peak."
    else:
        caption = "The ten longest spells of demand above the reference peak."
    header = ["From", "To", "Days above", "Highest (% of reference)"]
    if study.resource:
        header.append("Load factor at peaks")
    rows = []
    for spell in longest.to_dict("records"):
        first = words.day(spell["first"], spell["season"])
        last = words.day(spell["last"], spell["season"])
        row = [first, last, spell["days"], number(100 * spell["peak"], 4)]
        if study.resource:
            row.append(percent(spell["load_factor"]))
        rows.append(row)
    return [Text(text), Table(caption, header, rows)]
