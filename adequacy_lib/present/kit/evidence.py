"""What the record says of each estimator's assumption: the one test that every page quotes."""

import numpy as np
import pandas as pd

from adequacy_lib.numbers import number, percent
from adequacy_lib.study import Result, Study, diagnostics

REJECTED, DOUBTED, PESSIMISTIC, STANDS, UNTESTED = "rejected", "in doubt", "pessimistic", "not rejected", "untested"
# As shares of hindcast EFC: a smaller gap is not worth acting on, and is not worth a mention, however well established.
MATERIAL, VISIBLE = 0.05, 0.01
# The least difference in load factor that shows, and the widest band of demand that counts as high.
VISIBLE_LOAD_FACTOR, HIGH_BAND = 0.01, 0.1


class Evidence:
    """The record's evidence on the estimators. `evidence` is `diagnostics.dependence`, if that is already at hand."""

    def __init__(self, study: Study, evidence: pd.DataFrame | None = None) -> None:
        self.study = study
        self.cycle = diagnostics.cycle_warning(study)
        if evidence is None:
            evidence = diagnostics.dependence(study)
        bands = evidence.assign(difference=evidence["observed"] - evidence["expected"])
        bands = bands[bands["top"] <= HIGH_BAND]
        beyond_chance = bands["lower"] * bands["upper"] > 0
        self.clear = bands[beyond_chance & (bands["difference"].abs() > VISIBLE_LOAD_FACTOR)]
        """The bands of high demand whose load factor is not what independence expects, the narrowest last."""
        self.top = bands.iloc[-1]
        self.tested = bool(bands["lower"].notna().any())

    def gap(self, estimator: str) -> Result:
        """Return an estimator's EFC less hindcast's, in MW."""
        return self.study.result(estimator, "efc_minus_hindcast")

    def lean(self, estimator: str, share: float = VISIBLE) -> int:
        """Return 1 or -1 if an estimator's EFC is above or below hindcast's by more than chance and `share`, or 0."""
        gap, efc = self.gap(estimator), self.study.result("hindcast", "efc")
        beyond_chance = gap.lower * gap.upper > 0
        if beyond_chance and abs(gap.estimate) > share * efc.estimate:
            return int(np.sign(gap.estimate))
        return 0

    def band(self, sign: int) -> "pd.Series[float] | None":
        """Return the narrowest band whose load factor is clearly above (1) or below (-1) what independence expects."""
        bands = self.clear[self.clear["difference"] * sign > 0]
        return None if bands.empty else bands.iloc[-1]

    @property
    def premise_fails(self) -> bool:
        """Whether output is better at high demand, or worth more, than independence expects."""
        return self.band(1) is not None or self.lean("independence") < 0

    def of(self, estimator: str) -> str:
        """Return an estimator's standing. Hindcast is what the others are tested against."""
        if estimator in ("hindcast", "tail"):  # the tail is meant to go beyond the record, which cannot reject it
            if self.lean(estimator, MATERIAL):
                return DOUBTED
            return STANDS if self.gap(estimator).bounded else UNTESTED
        if self.cycle:
            return REJECTED
        return self._of_assumed_link(estimator)

    def _of_assumed_link(self, estimator: str) -> str:
        """Return the standing of independence or of rescaling, where no daily cycle rules them out."""
        lean = self.lean(estimator, MATERIAL)
        if estimator == "rescaled" and lean < 0 and not self.premise_fails:
            return PESSIMISTIC
        if lean:
            return REJECTED
        if estimator == "independence":
            in_doubt = not self.clear.empty or self.lean(estimator) != 0
        else:
            in_doubt = self.premise_fails
        if in_doubt:
            return DOUBTED
        return STANDS if self.tested else UNTESTED

    def no_range(self) -> str:
        """Say why independence and rescaling give no range for EFC; or nothing, where they give one."""
        if self.cycle:
            return "they ignore the daily cycle"
        if self.band(1) is not None:
            return "the premise that output is no better at high demand fails here"
        if self.premise_fails:
            return "hindcast EFC is clearly above independence's, against the premise of that range"
        if max(self.study.scaling.factors) > 1:
            return "the scaling function adds output at some demands"
        if self.lean("rescaled", MATERIAL) > 0:
            return "hindcast EFC is clearly below both"
        if not self.tested:
            return "the record gives no interval with which to test its premise"
        return ""

    def _telling_band(self, lean: int) -> "pd.Series[float] | None":
        """Return the band that best shows what is wrong with independence, whose EFC leans this way."""
        if lean:  # less output at high demand makes independence too high, so only the opposite sign explains a gap
            return self.band(-lean)
        return self.band(1) if self.premise_fails else self.band(-1)

    def objection(self) -> str | None:
        """Say how the record contradicts independence, if it does."""
        facts = []
        lean = self.lean("independence")
        if lean:
            gap = number(abs(self.gap("independence").estimate), 2)
            side = "above" if lean > 0 else "below"
            facts.append(f"its EFC is {gap} MW {side} hindcast's")
        band = self._telling_band(lean)
        if band is not None:
            facts.append(band_facts(band))
        if not facts:
            return None
        evidence = ", and ".join(facts)
        if self.lean("independence", MATERIAL):
            return (
                f"Independence is untenable on this record: {evidence}. That difference is more than chance explains."
            )
        return f"The record casts doubt on independence: {evidence}. That difference is more than chance explains."


def band_facts(band: "pd.Series[float]") -> str:
    """Write what one band of demand shows."""
    return (
        f"the top {band['top']:.0%} of hours by demand have a mean load factor of {percent(band['observed'])}, where "
        f"independence expects {percent(band['expected'])}"
    )
