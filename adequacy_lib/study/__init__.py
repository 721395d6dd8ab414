"""A scenario's study: its system, its results and its answer, and what could move that answer."""

from adequacy_lib.study.results import Result, pick
from adequacy_lib.study.study import Study, standard_of

__all__ = ["Result", "Study", "pick", "standard_of"]
