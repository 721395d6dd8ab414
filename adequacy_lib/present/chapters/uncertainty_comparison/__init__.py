"""Chapter 05: the estimators and the intervals side by side, and what follows for a decision."""

from adequacy_lib.present.chapters.uncertainty_comparison import comparison, decisions, extremes
from adequacy_lib.present.kit.agreement import agreement, same
from adequacy_lib.present.kit.cross_checks import cross_checks
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.study import reruns

__all__ = ["agreement", "comparison", "cross_checks", "decisions", "extremes", "preamble", "reruns", "same"]
