"""Chapter 07: the stores, one bad season through them, and their worth."""

from adequacy_lib.present.chapters.storage import bad_season, stores
from adequacy_lib.present.kit.agreement import same
from adequacy_lib.present.kit.preamble import preamble
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import simulations

__all__ = ["Words", "bad_season", "preamble", "same", "simulations", "stores"]
