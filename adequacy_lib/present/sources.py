"""The first page's what-ifs as a table, so that each number on that page has a source."""

import math

import pandas as pd

from adequacy_lib.model.catalogue import CATALOGUE
from adequacy_lib.model.result import Row
from adequacy_lib.present.kit.caveats import what_if_label
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Result, Study
from adequacy_lib.study.sensitivities import BASE, stack
from adequacy_lib.study.what_ifs import KINDS

SHARED_DRAWS = "simulated on the same outages as the base, to about 5%"


def what_ifs(study: Study) -> pd.DataFrame:
    """Return the rows of sensitivities.csv: the base, the scenario's own cases, and each what-if with its changes."""
    answer, words = study.answer, Words(study)
    metrics = list(dict.fromkeys(["lole", "eeu", answer.metric]))
    cases = {BASE: {metric: answer.result(metric) for metric in metrics}}
    note, error = (SHARED_DRAWS, math.nan) if study.stores else ("", 0.0)
    for kind in KINDS:
        for name, tried in study.what_ifs.of_kind(kind).items():
            found = cases[what_if_label(words, kind, name, tried.size_mw)] = {}
            for metric in metrics:
                value, unit = tried.index(metric), CATALOGUE[metric].unit
                change = value - answer.result(metric).estimate
                found[metric] = Result(value, math.nan, math.nan, unit, note=note, error=error)
                found[f"{metric}_change"] = Result(change, math.nan, math.nan, unit, note=note, error=error)
    table = stack(
        {
            name: [Row(answer.estimator, study.headline_mw, *pair) for pair in found.items()]
            for name, found in cases.items()
        }
    )
    if not study.scenario.sensitivities:
        return table
    own = study.sensitivities.table
    return pd.concat([own, table[~table["sensitivity"].isin(own["sensitivity"])]], ignore_index=True)
