"""What the TTT maps say about new against used units, and what the data cannot show."""

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.wording import counted, number
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes.survival import Survival, starts_late
from tttbridge.rates.recording import ties_matter
from tttbridge.scalespace.significance import SignificanceMap

FEW_FAILURES = 30
_MOSTLY_DISTINCT = 0.75
MIXTURE = (
    "A mixture of good and poor units also shows a falling rate, though no unit improves. If a column tells them "
    "apart, within= (--within) judges aging with each group at its own level."
)
NBUE = {
    "better": "New is better than used (NBUE): at some ages a used unit has less expected life left than a new one, "
    "and at none does it show more.",
    "worse": "New is worse than used (NWUE): at some ages a used unit has more expected life left than a new one, "
    "and at none does it show less.",
    "mixed": "New is not always better than used (not NBUE): a used unit has more expected life left than a new one "
    "at some ages, and less at others.",
    "doubtful": "New is not shown to be better than used (NBUE), or worse, throughout life: a used unit differs from "
    "a new one at some ages, but there are signs of the opposite at others.",
    "no evidence": "No evidence that new is better than used (NBUE), or worse.",
    "undetermined": "Whether new is better than used (NBUE) cannot be told: that needs exact ages over a whole life.",
}


def nbue_reading(data: Lifetimes, survival: Survival, sizer0: SignificanceMap | None, ages: Array) -> str:
    """Read SiZer-0, whose locations lie at `ages`. A claim about every age is withheld on weak contrary evidence."""
    if sizer0 is None:
        return "undetermined"
    signs = sizer0.sign
    if not data.complete:
        if survival.broken or not survival.reaches_tail or starts_late(data, survival):
            return "undetermined"
        # The map compares time on test, which censoring reweights. A sign counts where Kaplan-Meier's curve agrees.
        gap = np.interp(ages, survival.ages, survival.area / survival.area[-1] - survival.failed / survival.failed[-1])
        signs = np.where(signs == np.sign(gap), signs, 0)
    better, worse = (signs > 0).any(), (signs < 0).any()
    if better == worse:
        return "mixed" if better else "no evidence"
    contrary = (sizer0.estimate * (-1 if better else 1) > 2 * sizer0.se) & ~np.isnan(sizer0.sign)
    return "doubtful" if contrary.any() else "better" if better else "worse"


def evidence_notes(data: Lifetimes, shape: str) -> list[str]:
    failures, notes = data.n_failures, []
    if failures < FEW_FAILURES and shape == "constant":
        notes.append(f"With only {counted(failures, 'failure')}, nothing but a strong change can show.")
    if shape in ("decreasing", "unimodal"):
        notes.append(MIXTURE)
    return notes


def rounding_notes(data: Lifetimes, *, allowed_for: bool) -> list[str]:
    """A caveat where so many failures are tied that it matters."""
    if allowed_for and (lattice := data.lattice):
        return [f"The failure times all lie near steps of {number(lattice[1])}, and were taken as rounded to them."]
    if allowed_for:
        step = number(data.resolution)
        return (
            [f"Many failure times are tied, and were taken as rounded to steps of {step}."] if ties_matter(data) else []
        )
    if len(data.failure_groups[0]) > _MOSTLY_DISTINCT * data.n_failures:
        return []
    return [
        f"Many failure times are tied (the finest step is {number(data.resolution)}). The paper's method takes ties "
        "for real structure; the calibrated ttt_sizer allows for them."
    ]
