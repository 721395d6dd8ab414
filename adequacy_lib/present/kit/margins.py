"""The de-rated margin in a sentence, for the first page, the workbook and chapter 9."""

from adequacy_lib.numbers import percent
from adequacy_lib.present.kit.rows import Row, result_row
from adequacy_lib.present.kit.words import Words, figures
from adequacy_lib.study import Study


def sentence(study: Study) -> str:
    """Give the de-rated margin beside the margin needed."""
    of = study.accreditation.of_system
    peak, margin, needed = of("peak"), of("derated_margin"), of("margin_needed")
    if not margin.defined:
        return (
            "There is no de-rated margin, since no firm capacity meets the standard without the resources and stores."
        )
    text = (
        f"The de-rated margin is {figures(margin)[0]} MW, or {percent(margin.estimate / peak.estimate)} of the median "
        f"peak of {peak.estimate:,.0f} MW. The standard is just met at a margin of {figures(needed)[0]} MW, or "
        f"{percent(needed.estimate / peak.estimate)}. Both margins count de-rated capacity, and not what is installed."
    )
    if not of("whole").estimate:
        return text
    portfolio_mw = figures(of("whole"))[0]
    members = "Resources, links and any stores" if study.system.neighbours else "Resources and any stores"
    return f"{text} {members} count at their joint worth at the standard, {portfolio_mw} MW, not at EFC."


def rows(study: Study) -> list[Row]:
    """Return the workbook's rows."""
    labels = {"derated_margin": "De-rated margin", "margin_needed": "De-rated margin needed"}
    return [result_row(Words(study), label, study.accreditation.of_system(metric)) for metric, label in labels.items()]
