"""The first page's what-ifs as a table, so that each number on that page has a source."""

import math

import pandas as pd

from adequacy_lib.model.catalogue import CATALOGUE
from adequacy_lib.model.result import Row, table_of
from adequacy_lib.present.kit.caveats import what_if_label
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Result, Study
from adequacy_lib.study.what_ifs import KINDS

SHARED_DRAWS = "simulated on the same outages as the base, to about 5%"


def what_ifs(study: Study) -> pd.DataFrame:
    """Return the rows of sensitivities.csv: the indices of the base, and those of each what-if with their changes."""
    answer, words = study.answer, Words(study)
    metrics = list(dict.fromkeys(["lole", "eeu", answer.metric]))
    cases = {"base": {metric: answer.result(metric) for metric in metrics}}
    note, error = (SHARED_DRAWS, math.nan) if study.stores else ("", 0.0)
    for kind in KINDS:
        for name, tried in study.what_ifs.of_kind(kind).items():
            found = cases[what_if_label(words, kind, name, tried.size_mw)] = {}
            for metric in metrics:
                value, unit = tried.index(metric), CATALOGUE[metric].unit
                change = value - answer.result(metric).estimate
                found[metric] = Result(value, math.nan, math.nan, unit, note=note, error=error)
                found[f"{metric}_change"] = Result(change, math.nan, math.nan, unit, note=note, error=error)
    tables = {
        label: table_of(Row(answer.estimator, study.headline_mw, *pair) for pair in found.items())
        for label, found in cases.items()
    }
    return pd.concat(tables, names=["sensitivity", None]).reset_index("sensitivity").reset_index(drop=True)
