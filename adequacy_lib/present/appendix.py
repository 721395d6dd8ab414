"""The back of the report: glossary, references, data and provenance."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from adequacy_lib.numbers import counted
from adequacy_lib.present.kit.blocks import Block, Heading, Items, Table, Text
from adequacy_lib.present.kit.preamble import commentary
from adequacy_lib.study import Study

MOST_WARNINGS = 25
_TERMS = {
    "Block bootstrap": "Redrawing whole weeks of the record at random, with replacement, to see how much a result "
    "depends on which weeks happened to occur. Each redrawn record is a replicate.",
    "Cautious limits": "An interval that treats each season as one observation, and allows for a bad one that the "
    "record has not seen. It is usually wider than the bootstrap's, and holds the true value more often.",
    "EEU": "Expected energy unserved: the energy demanded but not supplied in a season, on average, in MWh.",
    "Firm capacity": "Capacity that never fails.",
    "Hindcast": "The estimator that takes each recorded hour just as it happened.",
    "Interval": "A range built to hold the true value in a stated share of possible records. It covers sampling alone.",
    "LOLE": "Loss of load expectation: the hours (or days) in a season when demand exceeds supply, on average.",
    "LOLP": "Loss of load probability: the chance that demand exceeds supply in an hour picked at random.",
    "Net demand": "Demand less the output of variable resources.",
    "Reference peak": "A season's underlying level of demand: the peak that its weather is as likely to pass as not.",
    "Season": "The part of each year that is studied.",
    "Tail": "The estimator that replaces the highest net demands by a fitted generalised Pareto distribution.",
}
_RESOURCE_TERMS = {
    "EFC": "Equivalent firm capacity: the firm capacity that gives the same risk as the resource, in its place. "
    "It is on LOLE, which it holds equal, unless it is of stores or beside them: then it is on EEU.",
    "ELCC": "Effective load carrying capability: the extra demand that the resource supports at unchanged risk.",
    "Independence": "The estimator that pairs every recorded demand with every recorded output, or with those of "
    "the same clock hour where the scenario conditions on it.",
    "Load factor": "A resource's output as a share of its installed capacity.",
    "LOESS": "A smooth curve of local straight-line fits. Its span is the share of the points that each fit uses.",
    "Rescaled": "Independence, with output multiplied by a factor that depends on demand.",
}
_SIMULATION_TERMS = {
    "Sequential": "The estimator that replays the record in order, against simulated outages, with any stores.",
}
_REFERENCES = [
    "S. Zachary and C. J. Dent, “Estimation of joint distribution of demand and available renewables for generation "
    "adequacy assessment”, arXiv:1412.1786, 2014. The source of the method.",
    "A. L. Wilson and S. Zachary, “Using extreme value theory for the estimation of risk metrics for capacity "
    "adequacy assessment”, arXiv:1907.13050, 2019. The source of the tail estimator.",
    "E. Learned-Miller and P. S. Thomas, “A new confidence interval for the mean of a bounded random variable”, "
    "arXiv:1905.06208, 2019. The bound, due to Gaffke, on which the cautious limits are built.",
]


def findings(study: Study) -> list[Block]:
    """Give every finding in full, and all that could move the answer."""
    # The module of the first page needs matplotlib, for which `compute` must not wait.
    from adequacy_lib.present.chapters.summary import answers, caveat_list

    own_words = commentary(study)
    full = [block for block in answers(study) if block not in own_words]
    return [Heading("Appendix: every finding and caveat", 1), *full, *caveat_list(study)]


def glossary(study: Study) -> list[Block]:
    """Define the terms that the report uses, and give its references."""
    terms = dict(_TERMS)
    if study.scenario.simulation:
        terms |= _SIMULATION_TERMS
    if study.resource:
        terms |= _RESOURCE_TERMS
    entries = [Text(terms[term], "small", f"{term}.") for term in sorted(terms, key=str.lower)]
    return [Heading("Glossary", 1), *entries, Heading("References", 1), Items(_REFERENCES)]


def _repairs(study: Study) -> list[Block]:
    log = study.record.log
    blocks: list[Block] = [Items(log.repairs) if log.repairs else Text("No value inside a season needed repair.")]
    if log.warnings:
        blocks += [Text("These were left as they are, and are worth a look:"), Items(log.warnings[:MOST_WARNINGS])]
    unlisted = len(log.warnings) - MOST_WARNINGS
    if unlisted > 0:
        blocks.append(Text(f"The command adequacy check lists {unlisted:,} more."))
    return blocks


def _notes(study: Study) -> list[Block]:
    """Gather the notes into a paragraph for each key of the scenario."""
    by_key: dict[str, list[str]] = {}
    for note in study.record.log.notes:
        key, _, text = note.partition(": ")
        by_key.setdefault(key, []).append(text)
    return [Text(" ".join(texts), "small", f"{key.removeprefix('variable.')}:") for key, texts in by_key.items()]


def _provenance(study: Study, provenance: Mapping[str, Any]) -> list[Block]:
    bootstrap = study.scenario.bootstrap
    versions = ", ".join(f"{name} {version}" for name, version in provenance["packages"].items())
    files = [[PurePosixPath(name).name, digest[:16]] for name, digest in provenance["inputs"].items()]
    return [
        Text(
            f"The bootstrap has {counted(bootstrap.replicates, 'replicate')} and seed {bootstrap.seed}. "
            "The results are in the CSV files beside this report, with the what-ifs in sensitivities.csv, "
            "and the whole scenario is in provenance.json. "
            f"Versions: {versions}."
        ),
        Table("The input files, each with the start of its SHA-256 hash.", ["File", "Hash"], files),
    ]


def data_and_provenance(study: Study, provenance: Mapping[str, Any]) -> list[Block]:
    """List how the files were read, every repair, and what it takes to get the same numbers again."""
    return [
        Heading("Appendix: data and provenance", 1),
        Heading("Repairs and oddities"),
        *_repairs(study),
        Heading("How the files were read"),
        *_notes(study),
        Heading("Provenance"),
        *_provenance(study, provenance),
    ]
