"""How often age replacement is advised, and how often its intervals cover the truth."""

import numpy as np
import pandas as pd
from scipy import stats

import tttbridge as tb
from tttbridge.lifetimes.costs import cost_rate
from tttbridge.lifetimes.transform import Law

RATIO = 5


def _cell(shape: float, n: int, censored: bool, samples: int, rng: np.random.Generator) -> dict[str, object]:
    model = stats.weibull_min(shape)
    truth, advice = tb.age_replacement(model, cost_ratio=RATIO), []
    for life in model.rvs((samples, n), random_state=rng):
        limit = rng.uniform(0, 2, n) if censored else np.inf
        found = tb.age_replacement(np.minimum(life, limit), event=life < limit, cost_ratio=RATIO, n_resamples=399)
        if found.interval and found.saving_interval:
            advice.append((found.age, *found.interval, *found.saving_interval))
    row: dict[str, object] = {"Weibull shape": shape, "n": n, "censored": censored, "advised": len(advice) / samples}
    if truth.pays:
        age, low, high, least, most = np.array(advice).T
        saving = 1 - cost_rate(model.cdf(age), Law.of(model).area(model.cdf(age)), RATIO) / truth.run_to_failure
        row["age covered"] = np.mean((low <= truth.age) & (truth.age <= high))
        row["saving covered"] = np.mean((least <= saving) & (saving <= most))
    return row


def run(quick: bool = False) -> dict[str, pd.DataFrame]:
    rng, samples = np.random.default_rng(0), 20 if quick else 300
    rows = [
        _cell(shape, n, censored, samples, rng) for shape in (1, 2.5) for n in (30, 200) for censored in (False, True)
    ]
    return {f"Age replacement at a cost ratio of {RATIO}, {samples} samples a row": pd.DataFrame(rows)}
