"""Which test to choose: the size and power of every test of lifetimes, on the papers' models."""

import pandas as pd

import tttbridge as tb
from tttbridge.exponentiality.catalogue import CATALOGUE
from tttbridge.studies import power_study

SIZE = 50
NULL = "exponential"


def run(quick: bool = False) -> dict[str, pd.DataFrame]:
    """`shortfall` is the most power that a test gives up, on any model, against the best test for that model."""
    tests = ["ttt_sizer", "exponentiality_tests", *CATALOGUE]
    study = power_study(tests, tb.models.lifetimes(), SIZE, n_samples=20 if quick else 2000, n_jobs=-1)
    table = study.table.pivot_table("power", "test", "distribution", sort=False).rename_axis(columns=None)
    power = table.drop(columns=NULL)
    table["shortfall"] = (power.max() - power).max(axis=1)
    title = (
        f"Share of {study.n_samples:,} samples of {SIZE} rejected at level {study.alpha:g} "
        f"(standard errors at most {study.table['se'].max():.3f})"
    )
    return {title: table.sort_values("shortfall").round(3).reset_index()}
