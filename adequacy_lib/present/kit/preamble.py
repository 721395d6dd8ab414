"""What stands at the head of any notebook: the scenario, and what must be said of its data."""

import base64
import re
from dataclasses import replace

from adequacy_lib.inputs import neso
from adequacy_lib.present.kit.blocks import Block, Text
from adequacy_lib.present.kit.caveats import WITHOUT_STORES
from adequacy_lib.present.kit.words import year_name
from adequacy_lib.study import Study, diagnostics

# More warnings than this would bury a chapter's finding.
MOST_CAUTIONS = 8


def signed(study: Study, text: Text) -> Text:
    """Have a paragraph carry the byline, the mark of a draft, the logo and any template, for nbconvert to find."""
    keys, files = study.scenario.report, {"logo": study.logo, "word_template": study.word_template}
    signature: dict[str, object] = {"byline": keys.byline, "draft": keys.draft}
    signature |= {name: base64.b64encode(data).decode() for name, data in files.items() if data}
    return replace(text, signature=signature) if any(signature.values()) else text


def synthetic(study: Study) -> list[Text]:
    """Say so if the data are made up."""
    text = "The inputs are made up, and these results describe no real power system."
    return [Text(text, "caution", "Synthetic data.")] if study.scenario.synthetic else []


def what_if(study: Study) -> list[Text]:
    """Say so if the study has been changed since its scenario was opened."""
    text = f"These results are not those of the scenario as it is saved: {'; '.join(study.what_if)}."
    return [Text(text, "caution", "A what-if.")] if study.what_if else []


def commentary(study: Study) -> list[Text]:
    """Give the analyst's own words, a paragraph at a time, under a heading that says whose they are."""
    paragraphs = [text for text in re.split(r"\n\s*\n", study.scenario.report.commentary or "") if text.strip()]
    return [Text(text, lead="" if number else "The analyst's commentary.") for number, text in enumerate(paragraphs)]


def credit(study: Study) -> list[Text]:
    """Give the credit that the data's licence asks for."""
    areas = [study.scenario, *map(study.scenario.neighbour, study.scenario.neighbours)]
    names = [name for area in areas for source in (area.demand, *area.variable.values()) for name in source.files]
    return [Text(f"{neso.CREDIT}.", "small")] if neso.is_source_of(names, study.record.log.notes) else []


def cautions(study: Study) -> list[Block]:
    """Give the warnings about the scenario and its files."""
    found = diagnostics.cautions(study)
    if len(found) > MOST_CAUTIONS:
        found[MOST_CAUTIONS:] = [f"The command adequacy check lists {len(found) - MOST_CAUTIONS:,} more warnings."]
    return [Text(text, "caution", "Check the data.") for text in found]


def preamble(study: Study) -> list[Block]:
    """Name the scenario at the head of a notebook that is read by itself."""
    stores = [Text(WITHOUT_STORES, "small")] if study.stores else []
    year = study.scenario.year_studied
    title = (
        f"{study.case.title}. The year studied is {year_name(study.scenario.season, year)}."
        if year
        else study.case.title
    )
    return [
        signed(study, Text(title, lead="Scenario:")),
        *what_if(study),
        *synthetic(study),
        *cautions(study),
        *stores,
        *credit(study),
    ]
