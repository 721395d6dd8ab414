"""Chapter 6: demand's response to temperature, and the record beside the long run."""

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from adequacy_lib.inputs.record.doubts.temperature import POOR_FIT
from adequacy_lib.inputs.record.response import Response
from adequacy_lib.inputs.record.weather import Weather
from adequacy_lib.numbers import between, compared, counted, number, percent
from adequacy_lib.present.kit import sentences
from adequacy_lib.present.kit.agreement import same
from adequacy_lib.present.kit.blocks import Block, Items, Table, Text
from adequacy_lib.present.kit.capacities import limit_ratio
from adequacy_lib.present.kit.chart import GREY, INK, PALE, STYLES, Chart
from adequacy_lib.present.kit.columns import Column, column, tabulated
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Study, pick, reruns
from adequacy_lib.study import trial as trials
from adequacy_lib.study.notebook import check_applies

__all__ = ["GREY", "INK", "doubts", "finding", "peaks_table", "preamble", "same", "trial", "years_figure"]

# A smaller change in demand, as a share, would be written as "< 0.1%", and counts as none.
_VISIBLE_CHANGE = 0.001


def _higher_or_lower(change: float) -> str:
    """Write a change in a share as '2.0% higher' or '2.0% lower'."""
    return f"{percent(change)} higher" if change > 0 else f"{percent(-change)} lower"


def _riskiest(risks: "pd.Series[float]", words: Words) -> str:
    """Name the season with the most risk."""
    return words.season(risks.index[int(risks.argmax())])


def finding(study: Study) -> Text:
    """Say whether the record was milder or harsher than the long run, how rare its worst was, and what was gained."""
    check_applies(study, "weather")  # a what-if may have taken the key away
    words = Words(study)
    weather = study.record.weather
    if weather is None or weather.response is None:
        fault = "" if weather is None else weather.fault
        return Text(f"Demand's response to temperature cannot be fitted: {fault}.", "caution")
    if not words.modelled:
        return Text(_record_alone(study, words), "finding")

    # The response is in log demand.
    on_record = weather.response(weather.effective(weather.recorded["date"])).mean()
    in_long_run = weather.response(weather.effective(study.hours["date"])).mean()
    change = float(np.expm1(on_record - in_long_run))
    if abs(change) > _VISIBLE_CHANGE:
        demand = f"On the average day, the record's weather made demand {_higher_or_lower(change)} than the long run's."
    else:
        demand = "On the average day, the record's weather made demand the same as the long run's."
    return Text(f"{sentences.basis(study)} {demand}{_risk_beside_long_run(study, words)}", "finding")


def _record_alone(study: Study, words: Words) -> str:
    """Say what the fit is used for where no season is modelled."""
    if study.scenario.peak_choice == "weather":
        text = f"Demand is fitted to temperature over {words.record}, and the fit gives the reference peaks."
    else:
        text = f"Demand is fitted to temperature over {words.record}, and the fit is not used in the results."
    risks = study.risk_by("season")["estimate"]
    if risks.any():
        text += f" The riskiest {words.period} is {_riskiest(risks, words)}."
    return f"{text} To see whether these were milder or harsher than the long run, list more years under weather.years."


def _risk_beside_long_run(study: Study, words: Words) -> str:
    """Compare the recorded seasons' risk with that of all those studied."""
    risks = study.risk_by("season")["estimate"]
    recorded = risks.drop(words.modelled)
    if recorded.empty:
        return f" No recorded {words.period} is among those studied, so their risks cannot be compared."
    if not recorded.any():
        return ""
    harsher_than = compared(recorded.mean(), risks.mean(), "harsher than", "milder than")
    on_average = (
        f"In risk, the record was {harsher_than} the long run: LOLE is {number(recorded.mean(), 2)} {words.hours} in "
        f"the recorded ones, and {number(risks.mean(), 2)} h in all."
    )
    rank = int((risks >= recorded.max()).sum())
    years = number(len(risks) / rank, digits=2, place=0)
    worst = (
        f"Its worst, {_riskiest(recorded, words)}, ranks {rank} of {len(risks)}, so one as bad comes about once in "
        f"{years} years"
    )
    if rank == 1:
        worst += ", or far more seldom: nothing here is worse"
    return f" {on_average} {worst}.{_narrowing(study, list(recorded.index))}"


def _narrowing(study: Study, recorded: list[int]) -> str:
    """Compare the cautious interval with the one from the recorded seasons alone."""
    system = study.system.in_hours(study.hours["season"].isin(recorded).to_numpy())
    table = system.exact_table(estimators=["hindcast"], metrics=["lole_cautious"], replicates=0)
    recorded_ratio = limit_ratio(pick(table, "hindcast", "lole_cautious"))
    ratio = limit_ratio(study.result("hindcast", "lole_cautious"))
    if not np.isfinite([recorded_ratio, ratio]).all():
        return ""
    wider_than = compared(ratio, recorded_ratio, "wider than", "narrower than")
    return (
        f" The cautious interval is {wider_than} that of the recorded ones alone: its upper limit is "
        f"{number(ratio, 2)} times its lower, against {number(recorded_ratio, 2)}."
    )


def peaks_table(study: Study) -> list[Block]:
    """Tabulate each recorded season's underlying peak beside its highest hour and its temperature."""
    words = Words(study)
    weather = study.record.weather
    underlying = study if study.scenario.peak_choice == "weather" else reruns.normalisations(study).get("weather")
    if weather is None or underlying is None:
        return []
    temperatures_c = weather.days.set_index("date")["temperature"]
    rows = []
    for year, peak_mw in underlying.record.recorded_peaks_mw.items():
        hours = weather.recorded[weather.recorded["season"] == year]
        highest_mw = hours["demand"].max()
        mean_c = temperatures_c[hours["date"].unique()].mean()
        rows.append(
            [
                words.season(year),
                number(mean_c, digits=3, place=-1),
                words.power(peak_mw),
                words.power(highest_mw),
                percent(highest_mw / peak_mw),
            ]
        )
    header = [words.period.capitalize(), "Mean temperature (°C)", "Underlying peak", "Highest hour", "As a share"]
    return [Table(f"Each recorded {words.period}'s underlying peak, with the weather taken out.", header, rows)]


def years_figure(study: Study) -> list[Block]:
    """Draw each season's risk and mean temperature, with the recorded ones marked."""
    words = Words(study)
    risks = study.risk_by("season")["estimate"]
    means_c = study.hours.groupby("season")["temperature"].mean()
    modelled = risks.index.isin(words.modelled)
    caption = f"Each {words.period}'s hindcast LOLE{words.at()}, and its mean temperature."
    if risks.any():
        caption += f" The riskiest is {_riskiest(risks, words)}."
    alt = "Bars of LOLE and points of mean temperature, by year."
    kinds = [(~modelled, "Recorded", STYLES["hindcast"]["color"]), (modelled, "Modelled", PALE)]
    with Chart(caption, alt, columns=2, width_ratios=[3, 2]) as chart:
        left, right = chart.axes
        for chosen, label, colour in kinds:
            if chosen.any():
                left.bar(risks.index[chosen], risks[chosen], color=colour, label=label)
                right.plot(means_c[chosen], "o", color=colour, markeredgecolor=INK, markeredgewidth=0.4)
        if len(means_c) > 2:
            line = np.polyval(np.polyfit(means_c.index, means_c, 1), means_c.index)
            right.plot(means_c.index, line, color=INK, linestyle="--", label="Trend")
        for ax, label in zip(chart.axes, [words.label("lole"), "Mean temperature (°C)"], strict=True):
            ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
            ax.set(xlabel="First year", ylabel=label)
    return [chart]


def trial(study: Study) -> list[Block]:
    """Set the recorded seasons beside themselves in one another's weather, and say whether that passes."""
    if study.trial.empty:
        return [Text("No season is modelled, so there is nothing to try.")]
    recorded, swapped, moved, allowed = (pick(study.trial, "hindcast", metric) for metric in trials.UNITS)
    if not moved.defined:
        text = f"The trial cannot be made, because {moved.why_undefined}. Nothing tests the modelled seasons."
        return [Text(text, "caution")]
    words = Words(study)
    table = tabulated(
        f"The trial, by hindcast{words.without_stores()}.",
        Column(f"The recorded {words.period}s", ["As they were", "In one another's weather"]),
        column(words, [recorded, swapped], lambda lole: number(lole.estimate)),
        column(words, [None, moved], lambda firm: number(firm.estimate)),
    )
    limit = f"{percent(trials.ALLOWED_SHARE)} of the target peak, or {number(allowed.estimate)} MW"
    if study.answer.failed_trial:
        text = (
            f"Moving demand changes the need by more than {limit}. The modelled {words.period}s may be as far wrong, "
            "and no interval covers that, so no verdict is surer than “probably”."
        )
        return [table, Text(text, "caution", "The trial fails.")]
    text = (
        f"Moving demand changes the need by no more than {limit}. That does not prove that moved demand is right in "
        "harsher weather."
    )
    return [table, Text(text, lead="The trial passes.")]


def doubts(study: Study) -> list[Block]:
    """List what the fit and the modelled seasons leave in doubt."""
    words = Words(study)
    weather = study.record.weather
    if weather is None or weather.response is None:
        return []
    found = [_fit(weather.response)]
    if words.modelled:
        found += [_donors(study, words), _extrapolation(study, words, weather, weather.response)]
        found += _level(study, words, weather)
    if len(words.seasons) > 2:
        found.append(_climate(study, words))
    return [Items(found)]


def _fit(response: Response) -> Text:
    text = f"The fit's residual standard deviation is {percent(response.residual_sd)} of the daily peak."
    if response.residual_sd > POOR_FIT:
        text += " That is a poor fit: the temperature may not stand for the whole system."
    return Text(f"{text} Every interval treats the fit as exact.", lead="The fit.")


def _donors(study: Study, words: Words) -> Text:
    """Say how often the recorded seasons are reused, and how much it matters which goes with which weather."""
    uses = number(len(words.seasons) / study.recorded_seasons, 2)
    text = (
        f"Each recorded {words.period}'s residuals are used {uses} times on average, and the intervals count each use "
        "as fresh evidence."
    )
    loles = reruns.rotations(study)
    if len(loles) > 1:
        each = ", ".join(number(lole, 3) for lole in loles)
        index = "LOLE with the stores" if study.stores else "LOLE"
        text += f" Under the {len(loles)} rotations of the donors, ours first, {index} is {each} {words.hours}."
    return Text(text, lead="Donors.")


def _extrapolation(study: Study, words: Words, weather: Weather, response: Response) -> Text:
    """Say how many modelled days are colder or hotter than any that was fitted, and how much risk they carry."""
    hours = study.hours
    low_c, high_c = response.days["effective"].agg(["min", "max"])
    effective_c = weather.effective(hours["date"])
    modelled = hours["season"].isin(words.modelled).to_numpy()
    beyond = modelled & ((effective_c < low_c) | (effective_c > high_c))
    days = counted(hours["date"][beyond].nunique(), "modelled day")
    lolp = study.system.hindcast.hourly("lole")

    text = f"The fit saw effective temperatures of {between([low_c, high_c], '°C', 2)}."
    if lolp[beyond].any():
        share = percent(lolp[beyond].sum() / lolp.sum())
        text += f" The fit is extended in a straight line to {days} beyond them, and they carry {share} of the risk."
    elif beyond.any():
        text += f" The fit is extended in a straight line to {days} beyond them."
    else:
        text += " No modelled day lies beyond them."
    return Text(text, lead="Extrapolation.")


def _level(study: Study, words: Words, weather: Weather) -> list[Text]:
    """Say how far the modelled seasons have moved the reference peaks, and with them the recorded seasons' risk."""
    if study.scenario.peak_choice != "weather":
        return []
    highest_mw = weather.recorded.groupby("season")["demand"].max()
    change = float((highest_mw / pd.Series(study.record.recorded_peaks_mw)).median()) - 1
    text = (
        f"The target peak is what the median {words.period} studied reaches, the modelled ones included. The recorded "
        f"seasons' demand is therefore {_higher_or_lower(change)} than in a study of them alone, and their LOLE "
        "differs too. Each rotation of the donors sets this level afresh."
    )
    return [Text(text, lead="The level.")] if abs(change) > _VISIBLE_CHANGE else []


def _climate(study: Study, words: Words) -> Text:
    """Give the least-squares trend in the seasons' mean temperature."""
    means_c = study.hours.groupby("season")["temperature"].mean()
    years = means_c.index.to_numpy(float) - np.mean(means_c.index)
    slope = float(years @ means_c / (years @ years))
    error = float(np.std(means_c - slope * years, ddof=2) / np.sqrt(years @ years))
    rises = "rises" if slope > 0 else "falls"
    return Text(
        f"The {words.period}s' mean temperature {rises} by {number(abs(10 * slope), 2)} °C a decade, with a standard "
        f"error of {number(10 * error, 2)}. No trend is taken out. If the climate is warming, the early years are too "
        "cold to stand for the years ahead.",
        lead="Climate.",
    )
