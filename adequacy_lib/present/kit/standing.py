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


class Standing:
    """The record's evidence on the estimators. `evidence` is `diagnostics.dependence`, if that is already at hand."""

    def __init__(self, study: Study, evidence: pd.DataFrame | None = None) -> None:
        self.study, self.cycle = study, diagnostics.cycle_warning(study)
        bands = diagnostics.dependence(study) if evidence is None else evidence
        bands = bands[bands["top"] <= HIGH_BAND].assign(difference=bands["observed"] - bands["expected"])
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
        return (
            int(np.sign(gap.estimate)) if gap.lower * gap.upper > 0 and abs(gap.estimate) > share * efc.estimate else 0
        )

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
        lean = self.lean(estimator, MATERIAL)
        if estimator in ("hindcast", "tail"):  # the tail is meant to go beyond the record, which cannot reject it
            return DOUBTED if lean else STANDS if self.gap(estimator).bounded else UNTESTED
        if self.cycle:
            return REJECTED
        if estimator == "rescaled" and lean < 0 and not self.premise_fails:
            return PESSIMISTIC
        if lean:
            return REJECTED
        departs = len(self.clear) or self.lean(estimator) if estimator == "independence" else self.premise_fails
        return DOUBTED if departs else STANDS if self.tested else UNTESTED

    def no_range(self) -> str:
        """Say why independence and rescaling give no range for EFC; or nothing, where they give one."""
        reasons = {
            "they ignore the daily cycle": self.cycle,
            "the premise that output is no better at high demand fails here": self.band(1) is not None,
            "hindcast EFC is clearly above independence's, against the premise of that range": self.premise_fails,
            "the scaling function adds output at some demands": max(self.study.scaling.factors) > 1,
            "hindcast EFC is clearly below both": self.lean("rescaled", MATERIAL) > 0,
            "the record gives no interval with which to test its premise": not self.tested,
        }
        return next((text for text, holds in reasons.items() if holds), "")

    def objection(self) -> str | None:
        """Say how the record contradicts independence, if it does."""
        lean, gap_mw = self.lean("independence"), number(abs(self.gap("independence").estimate), 2)
        # Less output at high demand makes independence too high, so only a band of the opposite sign explains a gap.
        band = self.band(-lean) if lean else self.band(1) if self.premise_fails else self.band(-1)
        facts = [f"its EFC is {gap_mw} MW {'above' if lean > 0 else 'below'} hindcast's"] if lean else []
        facts += [] if band is None else [band_facts(band)]
        if not facts:
            return None
        untenable = self.lean("independence", MATERIAL)
        opening = "Independence is untenable on this record" if untenable else "The record casts doubt on independence"
        return f"{opening}: {', and '.join(facts)}. That is more than sampling explains."


def band_facts(band: "pd.Series[float]") -> str:
    """Write what one band of demand shows."""
    return (
        f"the top {band['top']:.0%} of hours by demand have a mean load factor of {percent(band['observed'])}, where "
        f"independence expects {percent(band['expected'])}"
    )
