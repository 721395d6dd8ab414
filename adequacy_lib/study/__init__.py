"""A scenario's study: its system, its results and its answer, and what could move that answer."""

from adequacy_lib.model.result import Result, pick
from adequacy_lib.study.answer import Answer, Verdict
from adequacy_lib.study.outlook import Outlook
from adequacy_lib.study.standards import standard_of
from adequacy_lib.study.study import Study

__all__ = ["Answer", "Outlook", "Result", "Study", "Verdict", "pick", "standard_of"]
