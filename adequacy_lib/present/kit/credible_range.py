"""The paper's credible range for EFC: from rescaling to independence."""

import numpy as np

from adequacy_lib.numbers import NONE, between
from adequacy_lib.present.kit.evidence import Evidence
from adequacy_lib.study import Study


def range_mw(study: Study, capacity_mw: float) -> list[float]:
    """Return EFC under independence and under rescaling, the lower first."""
    return sorted(study.result(name, "efc", capacity_mw).estimate for name in ("independence", "rescaled"))


def position(study: Study, capacity_mw: float) -> str:
    """Say where hindcast EFC lies against the range."""
    low_mw, high_mw = range_mw(study, capacity_mw)
    hindcast_mw = study.result("hindcast", "efc", capacity_mw).estimate
    if np.isnan([low_mw, high_mw, hindcast_mw]).any():
        return NONE
    if hindcast_mw > high_mw:
        return "above"
    if hindcast_mw < low_mw:
        return "below"
    return "inside"


def range_sentence(judged: Evidence) -> str:
    """Give the paper's credible range with hindcast beside it, or say why there is none."""
    study = judged.study
    place = position(study, study.headline_mw)
    if place == NONE:
        return ""
    if fault := judged.no_range():
        return f"Independence and rescaling do not bound EFC, because {fault}."
    opening = "Without the stores, independence" if study.stores else "Independence"
    return (
        f"{opening} and rescaling give a credible range for EFC, on LOLE, of "
        f"{between(range_mw(study, study.headline_mw), 'MW')}. Hindcast lies {place} it."
    )
