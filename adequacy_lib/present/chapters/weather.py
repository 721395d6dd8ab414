"""Chapter 6: demand's response to temperature, and the record beside the long run."""

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from adequacy_lib.inputs.record.doubts.temperature import POOR_FIT
from adequacy_lib.model.estimators.hindcast import hourly_lolp
from adequacy_lib.numbers import between, compared, counted, number, percent
from adequacy_lib.present.kit import sentences
from adequacy_lib.present.kit.agreement import same
from adequacy_lib.present.kit.blocks import Block, Items, Table, Text
from adequacy_lib.present.kit.capacities import limit_ratio
from adequacy_lib.present.kit.chart import GREY, INK, PALE, STYLES, Chart
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Study, pick, sensitivity

__all__ = ["GREY", "INK", "doubts", "finding", "peaks_table", "preamble", "same", "years_figure"]


def _narrowing(study: Study, recorded: list[int]) -> str:
    """Compare the cautious interval with the one from the recorded seasons alone."""
    sample = study.sample.take(study.hours["season"].isin(recorded).to_numpy())
    table = study.assess(sample=sample, estimators=["hindcast"], metrics=["lole_cautious"], replicates=0)
    short, long = (
        limit_ratio(pick(table, "hindcast", "lole_cautious")),
        limit_ratio(study.result("hindcast", "lole_cautious")),
    )
    if not np.isfinite([short, long]).all():
        return ""
    return (
        f" The cautious interval is {compared(long, short, 'wider than', 'narrower than')} that of the recorded ones "
        f"alone: its upper limit is {number(long, 2)} times its lower, against {number(short, 2)}."
    )


def finding(study: Study) -> Text:
    """Say whether the record was milder or harsher than the long run, how rare its worst was, and what was gained."""
    words, weather, risks = Words(study), study.record.weather, study.risk_by("season")["estimate"]
    if weather is None or weather.response is None:
        return Text(f"Demand's response to temperature cannot be fitted: {getattr(weather, 'fault', '')}.", "caution")
    if not words.modelled:
        used = "gives the reference peaks" if study.scenario.peak_choice == "weather" else "is not used in the results"
        riskiest = (
            f" The riskiest {words.period} is {words.season(risks.index[int(risks.argmax())])}." if risks.any() else ""
        )
        return Text(
            f"Demand is fitted to temperature over {words.record}, and the fit {used}.{riskiest} To see whether these "
            "were milder or harsher than the long run, list more years under weather.years.",
            "finding",
        )
    effects = [weather.response(weather.effective(hours["date"])).mean() for hours in (weather.recorded, study.hours)]
    change = float(np.expm1(effects[0] - effects[1]))
    effect = (
        f"{percent(abs(change))} {'higher' if change > 0 else 'lower'} than" if abs(change) > 0.001 else "the same as"
    )
    text = f"{sentences.basis(study)} On the average day, the record's weather made demand {effect} the long run's."
    recorded = risks.drop(words.modelled)
    if recorded.any():
        worst, rank = recorded.index[int(recorded.argmax())], int((risks >= recorded.max()).sum())
        text += (
            f" In risk, the record was {compared(recorded.mean(), risks.mean(), 'harsher than', 'milder than')} the "
            f"long run: LOLE is {number(recorded.mean(), 2)} {words.hours} in the recorded ones, and "
            f"{number(risks.mean(), 2)} h in all. Its worst, {words.season(worst)}, ranks {rank} of {len(risks)}, so "
            f"one as bad comes about once in {number(len(risks) / rank, 2, 0)} years"
            + (", or far more seldom: nothing here is worse." if rank == 1 else ".")
        )
        text += _narrowing(study, list(recorded.index))
    elif recorded.empty:
        text += f" No recorded {words.period} is among those studied, so their risks cannot be compared."
    return Text(text, "finding")


def peaks_table(study: Study) -> list[Block]:
    """Tabulate each recorded season's underlying peak beside its highest hour and its temperature."""
    words, weather = Words(study), study.record.weather
    underlying = study if study.scenario.peak_choice == "weather" else sensitivity.normalisations(study).get("weather")
    if weather is None or underlying is None:
        return []
    temperatures, rows = weather.days.set_index("date")["temperature"], []
    for year, peak_mw in underlying.record.recorded_peaks_mw.items():
        hours = weather.recorded[weather.recorded["season"] == year]
        highest_mw, mean_c = hours["demand"].max(), temperatures[hours["date"].unique()].mean()
        rows.append(
            [
                words.season(year),
                number(mean_c, 3, -1),
                words.power(peak_mw),
                words.power(highest_mw),
                percent(highest_mw / peak_mw),
            ]
        )
    header = [words.period.capitalize(), "Mean temperature (°C)", "Underlying peak", "Highest hour", "As a share"]
    return [Table(f"Each recorded {words.period}'s underlying peak, with the weather taken out.", header, rows)]


def years_figure(study: Study) -> list[Block]:
    """Draw each season's risk and mean temperature, with the recorded ones marked."""
    words, risks = Words(study), study.risk_by("season")["estimate"]
    means_c, modelled = study.hours.groupby("season")["temperature"].mean(), risks.index.isin(words.modelled)
    caption = f"Each {words.period}'s hindcast LOLE{words.at()}, and its mean temperature."
    caption += f" The riskiest is {words.season(risks.index[int(risks.argmax())])}." if risks.any() else ""
    with Chart(
        caption, "Bars of LOLE and points of mean temperature, by year.", columns=2, width_ratios=[3, 2]
    ) as chart:
        left, right = chart.axes
        for chosen, label, colour in [
            (~modelled, "Recorded", STYLES["hindcast"]["color"]),
            (modelled, "Modelled", PALE),
        ]:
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


def _warming(means_c: "pd.Series[float]", period: str) -> str:
    years = means_c.index.to_numpy(float) - np.mean(means_c.index)
    slope = float(years @ means_c / (years @ years))
    error = float(np.std(means_c - slope * years, ddof=2) / np.sqrt(years @ years))
    return (
        f"The {period}s' mean temperature {'rises' if slope > 0 else 'falls'} by {number(abs(10 * slope), 2)} °C a "
        f"decade, with a standard error of {number(10 * error, 2)}. No trend is taken out. If the climate is "
        "warming, the "
        "early years are too cold to stand for the years ahead."
    )


def _level(study: Study) -> list[Text]:
    """Say how far the modelled seasons have moved the reference peaks, and with them the recorded seasons' risk."""
    weather = study.record.weather
    if weather is None or study.scenario.peak_choice != "weather":
        return []
    highest_mw = weather.recorded.groupby("season")["demand"].max()
    change = float((highest_mw / pd.Series(study.record.recorded_peaks_mw)).median()) - 1
    text = (
        f"The target peak is what the median {Words(study).period} studied reaches, the modelled ones included. The "
        f"recorded ones' demand is therefore {percent(abs(change))} {'higher' if change > 0 else 'lower'} than in a "
        "study of them alone, and their LOLE differs too. Each rotation of the donors sets this level afresh."
    )
    return [Text(text, lead="The level.")] if abs(change) > 0.001 else []


def doubts(study: Study) -> list[Block]:
    """List what the fit and the modelled seasons leave in doubt."""
    words, weather, hours = Words(study), study.record.weather, study.hours
    if weather is None or (response := weather.response) is None:
        return []
    poor = " That is a poor fit: the temperature may not stand for the whole system." * (
        response.residual_sd > POOR_FIT
    )
    found = [
        Text(
            f"Its residual s.d. is {percent(response.residual_sd)} of the daily peak.{poor} Every interval treats "
            "the fit as exact.",
            lead="The fit.",
        )
    ]
    if words.modelled:
        turns, (low_c, high_c) = sensitivity.rotations(study), response.days["effective"].agg(["min", "max"])
        text = (
            f"Each recorded {words.period}'s residuals are used "
            f"{number(len(words.seasons) / study.recorded_seasons, 2)} "
            "times on average, and the intervals count each use as fresh evidence."
        )
        if len(turns) > 1:
            each = ", ".join(number(lole, 3) for lole in turns)
            index = "LOLE with the stores" if study.stores else "LOLE"
            text += f" Under the {len(turns)} rotations of the donors, ours first, {index} is {each} {words.hours}."
        effective_c, lolp = weather.effective(hours["date"]), hourly_lolp(study.fleet, study.sample, study.headline_mw)
        beyond = ((effective_c < low_c) | (effective_c > high_c)) & hours["season"].isin(words.modelled).to_numpy()
        share = f", and they carry {percent(lolp[beyond].sum() / lolp.sum())} of the risk" if lolp[beyond].any() else ""
        reach = (
            f"It is extended in a straight line to {counted(hours['date'][beyond].nunique(), 'modelled day')} beyond "
            f"them{share}."
            if beyond.any()
            else "No modelled day lies beyond them."
        )
        reach = f"The fit saw effective temperatures of {between([low_c, high_c], '°C', 2)}. {reach}"
        found += [Text(text, lead="Donors."), Text(reach, lead="Extrapolation."), *_level(study)]
    if len(words.seasons) > 2:
        found.append(Text(_warming(hours.groupby("season")["temperature"].mean(), words.period), lead="Climate."))
    return [Items(found)]
