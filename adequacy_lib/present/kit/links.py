"""The links to neighbours in sentences, for the first page and chapter 10."""

from dataclasses import replace

from adequacy_lib.model.catalogue import SEQUENTIAL
from adequacy_lib.numbers import percent
from adequacy_lib.present.kit.rows import Row, result_row
from adequacy_lib.present.kit.words import Words, central, figures
from adequacy_lib.study import Result, Study

FLATTERING = (
    "Two assumptions flatter this system: it has first call on every surplus abroad, and it never sheds load to help a "
    "neighbour."
)


def links_mw(study: Study) -> dict[str, float]:
    """Return the capacity of each neighbour's links."""
    return {name: one.ties.capacity_mw for name, one in study.system.neighbours.items()}


def estimator(study: Study) -> str:
    """Return the estimator that values the links: the simulation, where there are stores to count."""
    return SEQUENTIAL if study.stores else "hindcast"


def efc_of(study: Study, name: str = "") -> Result:
    """Return the EFC of one neighbour's links, or of all. It is on LOLE, or with stores on EEU."""
    efc = study.result(estimator(study), f"links_efc_{name}" if name else "links_efc")
    return replace(efc, metric="efc_eeu") if study.stores else efc


def worth(study: Study) -> str:
    """Give the links' EFC, and LOLE without them."""
    efc, alone, words = efc_of(study), study.result(estimator(study), "lole_alone"), Words(study)
    total_mw = sum(links_mw(study).values())
    if not total_mw:
        return "The links have no capacity, so they are worth nothing."
    if not efc.defined:
        return f"The links' firm equivalent is undefined, because {efc.why_undefined}."
    estimate, lower, upper = figures(efc)
    basis = "on EEU with the stores in place" if study.stores else "on LOLE"
    text = f"The {total_mw:,.0f} MW of links have an EFC, {basis}, of {estimate} MW"
    if efc.bounded:
        text += f" (bootstrap limits: {lower} to {upper} MW)"
    return (
        f"{text}, or {percent(efc.estimate / total_mw)}. That worth is at this system's present risk, and may differ "
        f"at a standard. With no links, LOLE would be {central(alone)} {words.hours}."
    )


def finding(study: Study) -> str:
    """Say what the links are worth, and what is assumed in home's favour."""
    return f"{worth(study)} {FLATTERING}"


def rows(study: Study) -> list[Row]:
    """Return the workbook's row."""
    return [result_row(Words(study), f"EFC of the links, on {'EEU' if study.stores else 'LOLE'}", efc_of(study))]
