"""The first page: what to do, how sure that is, and what could change it, in few enough words to read at a glance."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal

from adequacy_lib.numbers import counted, listed
from adequacy_lib.present.chapters.summary.doubts import could_change
from adequacy_lib.present.chapters.summary.figures import chart, headline_figures
from adequacy_lib.present.kit import changes, recommendation, season
from adequacy_lib.present.kit.blocks import Block, Figures, Items, Text
from adequacy_lib.present.kit.cases import quoted
from adequacy_lib.present.kit.chart import Chart
from adequacy_lib.present.kit.outlook import plant
from adequacy_lib.present.kit.outlook import sentences as outlook_sentences
from adequacy_lib.present.kit.preamble import cautions, commentary, credit, signed, synthetic, what_if
from adequacy_lib.present.kit.sentences import to_buy
from adequacy_lib.present.kit.studied import in_mw
from adequacy_lib.present.kit.words import Words, figures
from adequacy_lib.study import Study, Verdict, diagnostics

MOST_WORDS = 400
# The page's own frame has about this many: its kicker, its footer and a figure's number.
_FRAME_WORDS = 14
_MOST_RESOURCES, _MOST_OTHER_YEARS = 2, 4
_VERDICTS = {
    Verdict.WITHHELD: "No verdict: the data have a trend",
    Verdict.NO_STANDARD: "No verdict: no reliability standard is set",
    Verdict.CANNOT_TELL: "The data cannot tell whether the reliability standard is met",
    Verdict.WITHIN: "The estimate is within the reliability standard",
    Verdict.BEYOND: "The estimate is beyond the reliability standard",
}


def _tone(verdict: Verdict) -> Literal["met", "unmet", "unsure"]:
    if verdict in (Verdict.MET, Verdict.PROBABLY_MET):
        return "met"
    return "unmet" if verdict in (Verdict.NOT_MET, Verdict.PROBABLY_NOT_MET) else "unsure"


def count_words(blocks: Sequence[Block]) -> int:
    """Return the words that some blocks put on a page."""
    texts: list[str] = []
    for block in blocks:
        if isinstance(block, Text):
            texts += [block.lead, block.text]
        elif isinstance(block, Items):
            texts += [f"1. {item.lead} {item.text}" if isinstance(item, Text) else item for item in block.items]
        elif isinstance(block, Figures):
            texts += [text for one in block.figures for text in one[:3]]
        elif isinstance(block, Chart):
            texts.append(block.caption)
    return len(" ".join(texts).split())


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def file_warnings(study: Study) -> list[Block]:
    """Give the warnings about the files, which a whole report has in its appendix, and so a page by itself lacks."""
    elsewhere = diagnostics.warnings(study)
    return [block for block in cautions(study) if isinstance(block, Text) and block.text not in elsewhere]


class Page:
    """The parts of a study's first page, in order. It is about the deciding year."""

    def __init__(self, study: Study) -> None:
        self._study, self._then, self._words = study, study.deciding, Words(study.deciding)
        self._figures, self._chart, self._doubts = headline_figures(study), chart(study), could_change(study)
        keys = study.scenario.report
        frame = _FRAME_WORDS + 2 * len(study.case.title.split()) + len(keys.byline.split())
        # What is least needed gives way first: detail, and then all but the start of each warning.
        for self._brevity in range(4):
            blocks = [*self._decision(), *self._evidence(), *self._reasons()]
            if frame + count_words(blocks) <= MOST_WORDS:
                break
        self.decision: list[Block] = [*self._decision(), *commentary(study)]
        """The verdict, the recommendation, any warning about the data, and the analyst's commentary."""
        self.evidence = self._evidence()
        """The headline figures, and the chart."""
        self.reasons = self._reasons()
        """Why, what could change it, what was studied, and what was not allowed for."""

    def _decision(self) -> list[Block]:
        then, verdict = self._then, self._then.answer.verdict
        when = f" in {self._words.year(year)}" if (year := then.scenario.year_studied) else ""
        text = _VERDICTS.get(verdict) or f"The reliability standard is {verdict}"
        blocks: list[Block] = [*what_if(self._study), *synthetic(self._study)]
        blocks.append(
            signed(
                self._study, Text(text + when * bool(then.answer.standard and not then.answer.trends), _tone(verdict))
            )
        )
        if then.answer.trends:
            blocks.append(Text("Correct the trend in the data before deciding.", "advice"))
        elif recommendation.is_given(then):
            blocks.append(Text(recommendation.advice(then), "advice"))
        reasons = [recommendation.total(then), recommendation.reason(then), recommendation.beyond_every_need(then)]
        if then.least_regret and then.sensitivities.deciding and not self._brevity:
            reasons.insert(2, f"It is set by {quoted(then.sensitivities.deciding, self._words)}.")
        if said := _joined(*(reasons if recommendation.is_given(then) else ()), recommendation.weighted(then)):
            blocks.append(Text(said))
        return [*blocks, *self._other_years(), *self._warnings()]

    def _other_years(self) -> Iterator[Text]:
        others = [one for one in recommendation.years(self._study) if one is not self._then]
        lines = []
        for one in filter(recommendation.is_given, others):
            total = recommendation.in_all(one)
            in_all = f"; {recommendation.whole_mw(total)} MW de-rated in all" if total and len(others) <= 2 else ""
            year = self._words.year(one.scenario.year_studied or 0)
            lines.append((year, f"{one.answer.verdict}; {to_buy(one.recommended)[0]}{in_all}."))
        if len(lines) <= _MOST_OTHER_YEARS or self._brevity < 2:
            yield from (Text(text, "small", f"For {year}:", chapter="08_outlook") for year, text in lines)
        else:
            yield Text(f"The report has {len(lines)} more, which need less.", "small", "Other delivery years.")

    def _warnings(self) -> Iterator[Text]:
        found = [text for text in diagnostics.warnings(self._study) if text != diagnostics.cycle_warning(self._study)]
        shown = found[: (len(found), 3, 2, 1)[self._brevity]]
        if self._brevity > 1:
            shown = [re.split(r"(?<=[a-z)%]\.) ", text)[0] for text in shown]
        if len(shown) < len(found):
            shown[-1] += f" The appendix has {counted(len(found) - len(shown), 'more warning')}."
        yield from (Text(text, "caution", "Check the data.", chapter="appendix") for text in shown)

    def _evidence(self) -> list[Block]:
        words, risk = self._words, self._then.answer.risk
        if risk.cautious:
            limits = f"Brackets hold cautious {words.level} limits, for the luck of the weather alone."
        elif risk.bounded:
            limits = f"Brackets hold {words.level} limits, which are probably too narrow on so short a record."
        else:
            limits = ""
        if self._study.scenario.outlook:
            limits += " The limits take the paths of demand and plant as true, and those may be the greater doubt."
        firm = "“Firm” means never failing." * (not self._brevity)
        return [self._figures, Text(_joined(limits, firm), "small"), *filter(None, [self._chart])]

    def _reasons(self) -> list[Block]:
        subject, doubts = self._doubts
        when = (
            f" in {self._words.year(y)}"
            if self._study.scenario.outlook and (y := self._then.scenario.year_studied)
            else ""
        )
        could: list[Block] = [Text("", lead=f"What could most change {subject}{when}"), Items(doubts, numbered=True)]
        return [
            *self._tightest_week(),
            *self._why(),
            *self._since_last_time(),
            *(could if doubts else []),
            self._studied(),
            self._not_allowed_for(),
            *credit(self._study),
        ]

    def _tightest_week(self) -> Iterator[Text]:
        if self._study.scenario.outages:
            text = season.tightest_week(self._study, self._then.scenario.year_studied)
            yield Text(text, lead="The tightest week.", chapter="12_season")

    def _since_last_time(self) -> Iterator[Text]:
        if self._study.scenario.previous and not (then := changes.leading_year(self._study)).changes.route.fault:
            yield Text(changes.since_last_time(then), lead="Since last time.", chapter="13_changes")

    def _why(self) -> Iterator[Text]:
        """Say what has changed by the deciding year; or, if that is the first, by the last."""
        if not self._study.scenario.outlook:
            return
        study, words = self._study, self._words
        first, last = min(study.outlook.answers), max(study.outlook.answers)
        year = self._then.scenario.year_studied or first
        until = last if year == first else year
        if phrases := plant.changes(study.of_year(first), study.of_year(until)):
            text = f"From {words.year(first)} to {words.year(until)}, {listed(phrases)}."
            closed_mw = [plant.closed_mw(study.of_year(first), study.of_year(one)) for one in (until, last)]
            if closed_mw[1] > closed_mw[0] and not self._brevity:
                text += f" Closures reach {in_mw(closed_mw[1])} by {words.year(last)}."
            yield Text(text, lead="Why." if year != first else "What follows.", chapter="08_outlook")

    def _studied(self) -> Text:
        then, words, system = self._then, self._words, self._then.system
        resources = sorted(system.resources.items(), key=lambda pair: -pair[1].capacity_mw)
        sizes_mw = {"plant": system.fleet.capacity_mw}
        sizes_mw |= {words.names.resource(name): one.capacity_mw for name, one in resources[:_MOST_RESOURCES]}
        sizes_mw["other resources"] = sum(one.capacity_mw for _, one in resources[_MOST_RESOURCES:])
        sizes_mw["storage"] = sum(store.power_mw for store in then.stores)
        sizes_mw["links"] = system.hours.imports.capacity_mw if system.hours.imports else 0
        supply = listed(f"{in_mw(mw)} of {name}" for name, mw in sizes_mw.items() if mw or name == "plant")
        demand = f"underlying peak of {in_mw(system.hours.peak_mw)}" + " plus new loads" * bool(
            then.scenario.demand.add
        )
        record = f"{words.record}, {words.runs(words.seasons)}" if self._brevity < 2 else words.record
        record += f" (demand is modelled in {len(words.modelled)} of them)" * bool(words.modelled)
        text = f"An {demand}, against {supply}, in the weather of {record}."
        if then.scenario.outages:
            text = f"{text.removesuffix('.')}, with {season.in_force(then)}."
        if then.scenario.fleet.capacity_by_temperature:
            text += " Capacity follows the temperature."
        if self._study.scenario.outlook and (year := then.scenario.year_studied):
            years = outlook_sentences.studied(self._study.outlook)
            text = f"{years}. In {words.year(year)}, a{text[1:]}"
            text += " The years between may fail." * bool(self._study.outlook.skipped)
        return Text(text, "small", "What was studied.", chapter="01_data_visualisation")

    def _not_allowed_for(self) -> Text:
        then, words = self._then, self._words
        by_weather = then.scenario.fleet.outage_rate_by_temperature
        common = "Failures with a common cause" if by_weather else "Outages that come together in extreme weather"
        text = f"{common}, load that was shed and not recorded, and a changing climate."
        if then.system.neighbours:
            text += " This system gets its neighbours' spare power first, which is optimistic."
        if then.answer.days_are_a_lower_bound and (days := then.what_ifs.simulated_days).defined:
            text += (
                f" Days short are a lower bound on NERC's count, which is about {figures(days)[0]} a {words.period}."
            )
        return Text(text, "small", "Not allowed for.", chapter="appendix")
