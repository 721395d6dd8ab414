"""What a scenario may switch on beyond the paper's method, as plain data. Whatever runs a scenario reads this table.

`present/features.py` says how each is shown.
"""

from typing import NamedTuple


class Feature(NamedTuple):
    """A feature. Only its key is needed."""

    key: str
    """The attribute of a scenario that switches it on."""
    chapter: str = ""
    """The notebook that a report gains."""
    compute: str = ""
    """A function, as `module:name`, from a study to tables by their files' names. It is named here, and not imported,
    so that a run with nothing to do need not wait for NumPy and pandas."""
    parts: str = ""
    """Another, from a study to the slow parts of that work, which the runner shares out beforehand."""
    file: str = ""
    """The one of those tables that is published. Any others are kept for the chapters."""
    leaves_out: tuple[str, ...] = ()
    """The chapters, and the tags of the cells, that do not apply with it."""
    leads: int = 0
    """Above 0, its chapter holds decisions, and has that place before the chapters on method."""
    always: bool = False
    """Whether every scenario has it. Its key is then only its name."""
    remedy: str = "Add that key"
    """What to say when its chapter is opened on a scenario that lacks it."""


FEATURES = (
    Feature(
        "weather",
        "06_weather",
        remedy="Add a temperature, as weather: {temperature: {files: temperature.csv}},",
    ),
    Feature(
        "simulation",
        "07_storage",
        remedy="Add a store, as storage: {battery: {power_mw: 100, hours: 2}},",
    ),
    Feature(
        "outlook",
        "08_outlook",
        leads=1,
        compute="adequacy_lib.study.computations:outlook",
        parts="adequacy_lib.study.outlook:parts",
        file="outlook.csv",
        remedy="Add the years ahead, as outlook: {years: 2027-2036},",
    ),
    Feature(
        "accreditation",
        "09_accreditation",
        leads=3,
        compute="adequacy_lib.study.computations:accreditation",
        parts="adequacy_lib.study.accreditation:parts",
        file="accreditation.csv",
        remedy="Add a standard, and accreditation: {},",
    ),
    Feature(
        "neighbours",
        "10_neighbours",
        leads=4,
        # Their estimators would part the weather at home from that abroad.
        leaves_out=("03_independence_bootstrap", "04_rescaling_sensitivity", "one-area"),
        remedy="Add an area with its demand, fleet and links under neighbours",
    ),
    Feature(
        "sensitivities",
        "11_sensitivities",
        leads=2,
        compute="adequacy_lib.study.computations:sensitivities",
        parts="adequacy_lib.study.sensitivities:parts",
        file="sensitivities.csv",
        remedy="Add a case, as sensitivities: {Firmer: {fleet: {firm_mw: 500}}},",
    ),
    Feature(
        "outages",
        "12_season",
        leads=5,
        remedy="Add a year and some outages, as year: 2026 and fleet: {outages: {file: notices.csv}},",
    ),
    Feature(
        "previous",
        "13_changes",
        leads=6,
        compute="adequacy_lib.study.computations:changes",
        parts="adequacy_lib.study.changes:parts",
        file="changes.csv",
        remedy="Add an earlier scenario or its archive, as previous: last_year.zip,",
    ),
    Feature(
        "days",
        compute="adequacy_lib.study.computations:days",
        parts="adequacy_lib.study.days:parts",
        file="days.csv",
        always=True,
    ),
    Feature("hours", compute="adequacy_lib.study.computations:hours", file="hours.csv", always=True),
)


def named(key: str) -> Feature:
    """Return the feature of a key. A key of the user's choice, which their own chapter needs, has a bare one."""
    return next((feature for feature in FEATURES if feature.key == key), Feature(key))


def switched_on(scenario: object) -> list[Feature]:
    """Return the features that a scenario has."""
    return [feature for feature in FEATURES if feature.always or getattr(scenario, feature.key)]


def left_out(scenario: object) -> set[str]:
    """Return the chapters and the tags that do not apply to a scenario."""
    return {name for feature in switched_on(scenario) for name in feature.leaves_out}


def chapters() -> list[str]:
    """Return every feature's notebook."""
    return [feature.chapter for feature in FEATURES if feature.chapter]


def leading() -> list[str]:
    """Return the notebooks that come before the method, in order."""
    return [feature.chapter for feature in sorted(FEATURES, key=lambda feature: feature.leads) if feature.leads]


def files() -> list[str]:
    """Return the name of every CSV file that a scenario may have."""
    return ["results.csv", *(feature.file for feature in FEATURES if feature.file)]
