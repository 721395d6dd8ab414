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
    "Block bootstrap": "A way to measure how much a result depends on which weeks happened to be recorded. Whole "
    "weeks of the record are redrawn at random, with replacement. Each redrawn record is called a replicate.",
    "Cautious limits": "The ends of a confidence interval that treats each season as one observation, and allows for "
    "a bad season that is not on record. The cautious interval is usually wider than the bootstrap's interval, and "
    "contains the true value more often.",
    "EEU": "Expected energy unserved: the energy demanded but not supplied in a season, on average, in MWh.",
    "Firm capacity": "Capacity that never fails.",
    "Hindcast": "The estimator of risk that uses each recorded hour's net demand just as it occurred.",
    "Interval": "A confidence interval: a range built to contain the true value for a stated share of the records "
    "that might have occurred. Its ends are the confidence limits. An interval covers only sampling error, and not "
    "errors in the inputs or the model.",
    "LOLE": "Loss of load expectation: the hours (or days) in a season when demand exceeds supply, on average.",
    "LOLP": "Loss of load probability: the chance that demand exceeds supply in a given hour or, for a whole season, "
    "in an hour picked at random.",
    "Need for firm capacity": "The least firm capacity that must be added for the system to meet its reliability "
    "standard, also called the firm capacity to buy. A need below zero is capacity to spare.",
    "Net demand": "Demand less the output of variable resources.",
    "Reference peak": "A season's underlying level of demand, also called its underlying peak: the peak demand that "
    "the season had an even chance of exceeding, depending on the weather.",
    "Season": "The part of each year that is studied.",
    "Tail": "The estimator of risk that replaces the highest net demands by a fitted generalised Pareto distribution.",
}
# Stores and interconnectors have an EFC too, so a study with no resource may need this.
_CAPACITY_VALUE_TERMS = {
    "EFC": "Equivalent firm capacity, a measure of capacity value: the firm capacity that could replace a variable "
    "resource, a store or an interconnector and leave the risk unchanged. The risk is measured by LOLE, or by EEU "
    "where the system has stores or a store is being valued.",
}
_RESOURCE_TERMS = {
    "ELCC": "Effective load carrying capability, a measure of capacity value: the demand that can be added in every "
    "hour, along with a variable resource, without raising the risk above that of the system with neither.",
    "Independence": "The estimator of risk that pairs every recorded demand with every recorded output of the "
    "variable resource. A scenario may restrict the pairs to demands and outputs from the same hour of the day.",
    "Load factor": "A variable resource's output as a share of its installed capacity.",
    "LOESS": "A smooth curve made by fitting a straight line to the points near each place on the curve. The span is "
    "the share of all the points that each fit uses.",
    "Rescaled": "The independence estimator, with the variable resource's output multiplied by a factor that depends "
    "on demand.",
}
_SIMULATION_TERMS = {
    "Sequential": "The estimator of risk that replays the recorded hours in order, simulating the units' forced "
    "outages and dispatching any stores.",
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
    if study.resource or study.scenario.simulation or study.scenario.neighbours:
        terms |= _CAPACITY_VALUE_TERMS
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
