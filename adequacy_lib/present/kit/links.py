"""The links to neighbours in sentences, for the first page and chapter 10."""

from adequacy_lib.numbers import percent
from adequacy_lib.present.kit.rows import Row, result_row
from adequacy_lib.present.kit.words import Words, central, figures
from adequacy_lib.study import Study

FLATTERING = (
    "Two assumptions flatter this system: it has first call on every surplus abroad, and it never sheds load to help a "
    "neighbour."
)


def links_mw(study: Study) -> dict[str, float]:
    """Return the capacity of each neighbour's links."""
    return {name: one.ties.capacity_mw for name, one in study.system.neighbours.items()}


def worth(study: Study) -> str:
    """Give the links' EFC, and LOLE without them."""
    efc, alone, words = study.result("hindcast", "links_efc"), study.result("hindcast", "lole_alone"), Words(study)
    total_mw = sum(links_mw(study).values())
    if not total_mw:
        return "The links have no capacity, so they are worth nothing."
    if not efc.defined:
        return f"The links' firm equivalent is undefined, because {efc.why_undefined}."
    estimate, lower, upper = figures(efc)
    opening = "Without the stores, the" if study.stores else "The"
    text = f"{opening} {total_mw:,.0f} MW of links have an EFC, on LOLE, of {estimate} MW"
    if efc.bounded:
        text += f" (bootstrap limits: {lower} to {upper} MW)"
    return (
        f"{text}, or {percent(efc.estimate / total_mw)}. That is at this system's own risk, and may differ at a "
        f"standard. With no links, LOLE would be {central(alone)} {words.hours}."
    )


def finding(study: Study) -> str:
    """Say what the links are worth, and what is assumed in home's favour."""
    return f"{worth(study)} {FLATTERING}"


def rows(study: Study) -> list[Row]:
    """Return the workbook's row."""
    efc = study.result("hindcast", "links_efc")
    return [result_row(Words(study), "EFC of the links, on LOLE, without any stores", efc)]
