"""When an outlook first falls short, and what must be bought."""

from collections.abc import Collection, Iterator

from adequacy_lib.numbers import listed
from adequacy_lib.present.kit.rows import Row, result_row, row
from adequacy_lib.present.kit.sentences import need_with_limits, to_buy
from adequacy_lib.present.kit.words import INDEX_NAMES, Words, briefly, from_to, spelt, year_name
from adequacy_lib.study import Outlook, Study, Verdict


def name(outlook: Outlook, year: int) -> str:
    """Write one of an outlook's years as 2027/28, or as 2027."""
    return year_name(outlook.scenarios[year].season, year)


def runs(outlook: Outlook, years: Collection[int]) -> str:
    """Write some years as '2027/28 to 2029/30 and 2033/34'."""
    firsts = [name(outlook, year) for year in sorted(years) if year - 1 not in years]
    lasts = [name(outlook, year) for year in sorted(years) if year + 1 not in years]
    return listed(from_to(first, last) for first, last in zip(firsts, lasts, strict=True))


def studied(outlook: Outlook) -> str:
    """Write the years studied, and no other."""
    return runs(outlook, outlook.answers)


def _none_fails(outlook: Outlook) -> str:
    if outlook.skipped:
        return f"none of the {spelt(len(outlook.answers))} years studied fails"
    return "no year studied fails"


def _unknown_before(outlook: Outlook, year: int | None) -> list[int]:
    """Return the years that were passed over before a year; with none, all of them."""
    return [one for one in outlook.skipped if year is None or one < year]


def _range(outlook: Outlook) -> str:
    """Give the range of the first year to fail."""
    earliest, latest = outlook.earliest, outlook.latest
    if earliest is None:
        return "The standard is met in every year studied, even at the cautious upper limit."
    failure = "first of them to fail could be" if outlook.skipped else "first failure could come"
    if latest is None:
        return f"Allowing for the weather, the {failure} as early as {name(outlook, earliest)}, or there may be none."
    if earliest == latest:
        return "The cautious limits point to that same year."
    span = f"{name(outlook, earliest)} to {name(outlook, latest)}"
    if outlook.skipped:
        return f"Allowing for the weather, the {failure} any from {span}."
    return f"Allowing for the weather, the {failure} in any year from {span}."


def _needs(outlook: Outlook) -> str:
    """Give the need in the first year to fail, and in the year that needs the most."""
    first, most = outlook.first_to_fail, outlook.neediest
    if most is None:
        return ""
    greatest = need_with_limits(outlook.answers[most].need)
    if first is None:
        return f"Firm capacity is tightest in {name(outlook, most)}, with {greatest}."
    if first == most or not outlook.answers[first].need.defined:
        return f"The need for firm capacity is greatest in {name(outlook, most)}, with {greatest}."
    return (
        f"In {name(outlook, first)} the need for firm capacity is {need_with_limits(outlook.answers[first].need)}. "
        f"The need is greatest in {name(outlook, most)}, with {greatest}. Each figure is that year's whole need, so "
        "do not add the years together."
    )


def _without_a_verdict(outlook: Outlook) -> str:
    first, last = min(outlook.answers), max(outlook.answers)
    if outlook.answers[first].trends:
        return "No year can be named until the trend in the data is corrected."
    risks = [f"{briefly(outlook.answers[year].risk)} h in {name(outlook, year)}" for year in sorted({first, last})]
    return f"The scenario sets no standard, so no year can fail it. LOLE is {listed(risks)}."


def finding(outlook: Outlook) -> str:
    """Give the first year to fail with its range, any year that recovers, and the need."""
    if not outlook.has_verdict:
        return _without_a_verdict(outlook)
    if (year := outlook.first_to_fail) is None:
        opening = f"On the central estimate, {_none_fails(outlook)} the standard ({studied(outlook)})."
    else:
        first = "first of the years studied" if _unknown_before(outlook, year) else "first year"
        opening = f"On the central estimate, the {first} to fail the standard is {name(outlook, year)}"
        answer = outlook.answers[year]
        opening += f", when the limit on {INDEX_NAMES[answer.metric].long} binds." if answer.others else "."
    sentences = [opening, _range(outlook)]
    if outlook.recovering:
        sentences.append(f"The estimate is within the standard again in {runs(outlook, outlook.recovering)}.")
    sentences.append(_needs(outlook))
    if outlook.skipped:
        sentences.append("The years between those studied may fail, or need more.")
    return " ".join(filter(None, sentences))


def first_failure(outlook: Outlook) -> tuple[str, str]:
    """Write the first year to fail, and its range, each in a few words."""
    first, earliest, latest = outlook.first_to_fail, outlook.earliest, outlook.latest
    if first is None:
        when = _none_fails(outlook) if outlook.skipped else f"no year fails, {studied(outlook)}"
    elif _unknown_before(outlook, first):
        when = f"of the years studied, first fails in {name(outlook, first)}"
    else:
        when = f"first fails in {name(outlook, first)}"
    if _unknown_before(outlook, earliest):
        return when, "a year between them may fail" if first is None else "an earlier year may fail"
    if earliest is None:
        return when, ""
    if latest is None:
        return when, f"could be as early as {name(outlook, earliest)}"
    return when, f"range {from_to(name(outlook, earliest), name(outlook, latest))}"


def needs_briefly(outlook: Outlook) -> list[str]:
    """Write the need in the first year to fail, and in the year that needs most."""
    years = [year for year in dict.fromkeys([outlook.first_to_fail, outlook.neediest]) if year]
    needs = {year: outlook.answers[year].need for year in years}
    return [f"{to_buy(need)[0]} in {name(outlook, year)}" for year, need in needs.items() if need.defined]


def one_line(outlook: Outlook) -> str:
    """Write an outlook for the terminal."""
    if outlook.verdict in (Verdict.NO_STANDARD, Verdict.WITHHELD):
        return f"outlook {studied(outlook)}"
    when, within = first_failure(outlook)
    return "; ".join([f"outlook: {when} ({within})" if within else f"outlook: {when}", *needs_briefly(outlook)])


def rows(study: Study) -> Iterator[Row]:
    """Yield the workbook's rows: the first year to fail, and the needs."""
    outlook, words = study.outlook, Words(study)
    if not outlook.has_verdict:
        return
    years = {"Lower": outlook.earliest, "Upper": outlook.latest}
    note = f"The year in which the {words.period} starts. A blank limit is beyond the years studied."
    if outlook.skipped:
        note = f"Of {studied(outlook)} alone: the years between may fail. {note}"
    yield row("First year to fail", outlook.first_to_fail or "none", "year", note) | years
    for year in filter(None, dict.fromkeys([outlook.first_to_fail, outlook.neediest])):
        yield result_row(words, f"Firm capacity to buy in {words.year(year)}", outlook.answers[year].need)
