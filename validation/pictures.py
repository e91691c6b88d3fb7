"""The example files and the pictures of docs/tables.md. Run `python -m validation.pictures`.

Every file is simulated, from a rate that its function states.
"""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import tttbridge as tb
from tttbridge.common.arrays import Array

DOCS = Path(__file__).parents[1] / "docs"
RECORDS_END = "2024-12-31"
_DOTS_AN_INCH = 80


def _bathtub(rng: np.random.Generator, n: int, scale: float) -> Array:
    """The earlier of a failure from wear and, in a quarter of the units, one from a flaw."""
    flawed = np.where(rng.random(n) < 0.25, rng.exponential(0.1, n), np.inf)
    return scale * np.minimum(flawed, rng.weibull(4, n))


def units(rng: np.random.Generator) -> pd.DataFrame:
    """A bathtub, in a test that stops at 5,000 hours."""
    life = np.ceil(_bathtub(rng, 300, 5000))
    return pd.DataFrame(
        {"hours": np.minimum(life, 5000).astype(int), "status": np.where(life < 5000, "failed", "running")}
    )


def dates(rng: np.random.Generator) -> pd.DataFrame:
    """Wear: a Weibull with shape 2."""
    installed = pd.Timestamp("2019-01-01") + pd.to_timedelta(rng.integers(0, 1500, 200), "D")
    failed = installed + pd.to_timedelta(np.ceil(1200 * rng.weibull(2, 200)), "D")
    return pd.DataFrame({"installed": installed, "failed": failed.where(failed <= RECORDS_END)})


def inspections(rng: np.random.Generator) -> pd.DataFrame:
    """Early failures: a Weibull with shape 0.6, inspected at uneven ages."""
    looks = np.array([0, 100, 250, 500, 1000, 2000, 3000])
    place = np.searchsorted(looks, 2000 * rng.weibull(0.6, 300))
    return pd.DataFrame({"last_ok": looks[place - 1], "found": pd.array(np.r_[looks, np.nan][place], dtype="Int64")})


def inspected_once(rng: np.random.Generator) -> pd.DataFrame:
    """Wear: a Weibull with shape 2.5."""
    hours, looked_at = 500 * np.arange(1, 11), rng.integers(30, 70, 10)
    return pd.DataFrame(
        {"hours": hours, "inspected": looked_at, "failed": rng.binomial(looked_at, -np.expm1(-((hours / 4500) ** 2.5)))}
    )


def life_table(rng: np.random.Generator) -> pd.DataFrame:
    """A bathtub, by months, with withdrawals at random ages."""
    life, stay = _bathtub(rng, 2000, 30), np.minimum(rng.exponential(100, 2000), 24)
    month = np.ceil(np.minimum(life, stay)).astype(int)
    failures, withdrawn = (np.bincount(month[which], minlength=25)[1:] for which in (life <= stay, life > stay))
    at_risk = np.cumsum((failures + withdrawn)[::-1])[::-1]
    return pd.DataFrame({"months": np.arange(1, 25), "at_risk": at_risk, "failures": failures, "withdrawn": withdrawn})


def warranty(rng: np.random.Generator) -> pd.DataFrame:
    """3% of the units are returned in their first month, and 1% in each later one."""
    months = pd.period_range("2024-01", periods=9, freq="M").astype(str)
    shipped = rng.integers(900, 1200, 8)
    chart = pd.DataFrame(index=range(8), columns=months[1:], dtype="Int64")
    for row, running in enumerate(shipped):
        for column in range(row, 8):
            chart.iloc[row, column] = returned = rng.binomial(running, 0.03 if column == row else 0.01)
            running -= returned
    return pd.concat([pd.DataFrame({"month": months[:-1], "shipped": shipped}), chart], axis=1)


def start_stop(rng: np.random.Generator) -> pd.DataFrame:
    """A constant rate, with a row for each 500 hours up to 2,000."""
    rows = [
        (unit, start, min(life, start + 500), int(life <= start + 500))
        for unit, life in enumerate(np.ceil(rng.exponential(1200, 150)).astype(int), 1)
        for start in range(0, min(life, 2000), 500)
    ]
    return pd.DataFrame(rows, columns=["id", "start", "stop", "event"])


def modes(rng: np.random.Generator) -> pd.DataFrame:
    """Boards fail at a constant rate, and seals wear out."""
    ages = np.c_[rng.exponential(3000, 400), 1500 * rng.weibull(3, 400), np.full(400, 1600)]
    return pd.DataFrame(
        {"hours": np.ceil(ages.min(axis=1)).astype(int), "cause": np.array(["board", "seal", ""])[ages.argmin(axis=1)]}
    )


def repairs(rng: np.random.Generator) -> pd.DataFrame:
    """Twelve machines, each watched for 5,000 hours, whose rate of failures rises in proportion to age."""
    rows = []
    for machine in (f"M{number}" for number in range(1, 13)):
        hours = np.sort(np.ceil(5000 * np.sqrt(rng.random(rng.poisson(10))))).astype(int)
        rows += [*((machine, hour, "failure") for hour in hours), (machine, 5000, "end")]
    return pd.DataFrame(rows, columns=["machine", "hours", "event"])


EXAMPLES: dict[Callable[[np.random.Generator], pd.DataFrame], dict[str, Any]] = {
    units: {},
    dates: {"as_of": RECORDS_END},
    inspections: {"unit": "hours"},
    inspected_once: {},
    life_table: {},
    warranty: {},
    start_stop: {"unit": "hours"},
    modes: {"mode": "cause"},
    repairs: {"system": "machine"},
}


def main() -> None:
    import matplotlib.pyplot as plt
    from PIL import Image

    for folder in ("examples", "pictures"):
        (DOCS / folder).mkdir(exist_ok=True)
    for make, options in EXAMPLES.items():
        path = DOCS / "examples" / f"{make.__name__}.csv"
        make(np.random.default_rng(0)).to_csv(path, index=False, lineterminator="\n")
        result = tb.analyze(tb.read_table(path), **options)
        figure, drawn = result.plot(), io.BytesIO()
        figure.savefig(drawn, format="png", dpi=_DOTS_AN_INCH)
        plt.close(figure)
        Image.open(drawn).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(
            DOCS / "pictures" / f"{make.__name__}.png", optimize=True
        )
        print(f"{path.name}: {result.headline()}")


if __name__ == "__main__":
    main()
