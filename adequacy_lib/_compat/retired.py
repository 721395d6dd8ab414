"""Released names that the library itself no longer needs, in today's terms."""

import pandas as pd

from adequacy_lib import features
from adequacy_lib.inputs.scenario.schema import NeighbourWeather
from adequacy_lib.model.catalogue import CATALOGUE, METRICS, Kind
from adequacy_lib.model.differences.comparison import Comparison
from adequacy_lib.model.sequential.imports import ImportsLaidOut
from adequacy_lib.model.sequential.inputs import Inputs
from adequacy_lib.present.kit.caveats import input_label
from adequacy_lib.present.kit.evidence import Evidence
from adequacy_lib.study import Result, Study, Verdict, reruns
from adequacy_lib.study.accreditation import Accreditation
from adequacy_lib.study.sensitivities import Sensitivities

UNITS = {name: CATALOGUE[name].unit for name in METRICS}
INDICES = tuple(name for name in METRICS if CATALOGUE[name].kind is Kind.INDEX)
CAPACITY_VALUES = tuple(name for name in METRICS if CATALOGUE[name].kind is Kind.WORTH)
STUDENTISED = tuple(name for name, metric in CATALOGUE.items() if metric.kind is not Kind.OTHER)
MET, PROBABLY_MET, WITHIN = Verdict.MET, Verdict.PROBABLY_MET, Verdict.WITHIN
NOT_MET, PROBABLY_NOT_MET, BEYOND = Verdict.NOT_MET, Verdict.PROBABLY_NOT_MET, Verdict.BEYOND
CANNOT_TELL, WITHHELD = Verdict.CANNOT_TELL, Verdict.WITHHELD

Standing, Folded, Tried = Evidence, Inputs, Comparison
Abroad, WeatherAbroad = ImportsLaidOut, NeighbourWeather
sensitivity = reruns
EXTRAS = {feature.chapter: feature.key for feature in features.FEATURES if feature.chapter}
MOST_WARNINGS = 30
ONE_AREA = features.named("neighbours").leaves_out[:2]
TABLES = (*features.files(), "results.xlsx")


def reason(result: Result) -> str:
    """Return why a result has no value; or else its note, which says why it has no interval."""
    return result.why_undefined or result.note.removeprefix("no interval: ")


def input_labels(others: pd.DataFrame) -> dict[str, str]:
    """Name the rows of `sensitivity.other_uncertainties`."""
    return {str(name): input_label(str(name), size_mw) for name, size_mw in others["size_mw"].items()}


def accredit(study: Study, need: Result | None = None, threads: int = 1, progress: object = None) -> Accreditation:
    """Return `study.accreditation`."""
    return study.accreditation


def compare(
    base: Study, answer: object = None, cases: object = None, threads: int = 1, progress: object = None
) -> Sensitivities:
    """Return `base.sensitivities`."""
    return base.sensitivities
