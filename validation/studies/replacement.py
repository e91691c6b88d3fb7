"""How often age replacement is advised or ruled out, and how often its intervals cover the truth."""

import numpy as np
import pandas as pd

import tttbridge as tb
from tttbridge.common.errors import DataError
from validation.hazards import ALL, Hazard, weibull

RATIO = 5
_MODELS = ALL | {f"Weibull({shape})": weibull(shape) for shape in (1.35, 2.5)}
_FEWEST_ADVISED = 20  # samples, for a coverage to be worth printing
_NO_SAVING = [
    ("constant", 30, "complete"),
    ("constant", 1000, "complete"),
    ("constant", 200, "half censored"),
    ("constant", 200, "shared inspections"),
    ("constant", 200, "one inspection"),
    ("Weibull(0.6)", 200, "complete"),
]
_SAVING = [
    ("Weibull(1.35)", 100, "complete"),
    ("Weibull(1.35)", 300, "complete"),
    *(("Weibull(2.5)", n, form) for n in (30, 200) for form in ("complete", "half censored")),
    ("Weibull(2.5)", 5000, "complete"),
    *(("Weibull(2.5)", 200, form) for form in ("ended early", "late entry", "shared inspections", "one inspection")),
    ("gamma(3)", 200, "censored"),
    ("level, then rising", 200, "censored"),
    ("weak tenth", 200, "own inspections"),
    ("step", 300, "censored"),
]


def _row(model: Hazard, n: int, form: str, samples: int, rng: np.random.Generator) -> dict[str, object]:
    best_age, best_saving = model.optimum(RATIO)
    decisions, covered = [], []
    for _ in range(samples):
        try:
            found = tb.age_replacement(model.sample(n, form, rng), cost_ratio=RATIO, n_resamples=399, rng=rng)
        except DataError:
            continue
        decisions.append(found.decision)
        if found.interval and found.saving_interval:
            saving = float(model.saving(np.array(found.age), RATIO))
            (low, high), (least, most) = found.interval, found.saving_interval
            covered.append((low <= best_age <= high, least <= saving <= most))
    row: dict[str, object] = {"true saving": best_saving}
    row |= {name: decisions.count(name) / len(decisions) for name in ("replace", "cannot tell", "run to failure")}
    if best_saving and len(covered) >= _FEWEST_ADVISED:
        row["age covered"], row["saving covered"] = np.mean(covered, axis=0)
    return row


def run(quick: bool = False) -> dict[str, pd.DataFrame]:
    rng, samples = np.random.default_rng(0), 20 if quick else 200
    rows = [
        {"rate": name, "n": n, "record": form} | _row(_MODELS[name], n, form, samples, rng)
        for name, n, form in _NO_SAVING + _SAVING
    ]
    return {f"Age replacement at a cost ratio of {RATIO}, {samples} samples a row": pd.DataFrame(rows)}
