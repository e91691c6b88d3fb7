"""Outputs of the real exptest, each with its call, seed and versions, for machines that lack it."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import tttbridge as tb
from tttbridge.common.arrays import Array
from tttbridge.r import real_exptest
from tttbridge.r.comparisons.against_exptest import exptest_pairs
from tttbridge.r.comparisons.table import Check
from tttbridge.r.session import RError, versions
from tttbridge.report.files import write_files

FOLDER = Path(__file__).parent / "recorded"
SECONDS_EACH = 2.5
_MISLED = "tb.exptest refuses a missing value on purpose, since exptest computes a wrong number from it."
PARAMETERS: dict[str, dict[str, Any]] = {
    "atkinson": {"p": 0.5},
    "deshpande": {"b": 0.7},
    "gnedenko": {"R": 6},
    "harris": {"R": 3},
    "lorenz": {"p": 0.3},
}


def samples() -> dict[str, Array]:
    rng = np.random.default_rng(1)
    bundled = ("aarset", "leukemia", "tractor_brakes", "air_conditioners")
    return {name: tb.datasets.load(name)["time"].to_numpy(dtype=float) for name in bundled} | {
        "exponential": rng.exponential(size=22),
        "weibull": rng.weibull(1.4, 31),
        "tied": np.ceil(rng.exponential(4, 26)),
        "zeros": np.r_[rng.exponential(size=17), 0, 0],
        "tiny": rng.exponential(size=5),
        "missing": np.r_[rng.exponential(size=11), np.nan],
    }


def _calls(test: str, sample: str, n: int) -> Iterator[dict[str, Any]]:
    """Every mode of a test that ends within seconds, with as many replicates as that allows."""
    nrepl = next((count for count in (2000, 200) if real_exptest.seconds(test, n, count) < SECONDS_EACH), 20)
    for options in real_exptest.modes(test, nrepl):
        if real_exptest.seconds(test, n, options.get("nrepl", 0)) < SECONDS_EACH:
            yield options
            if test in PARAMETERS and sample in ("exponential", "tied"):
                yield PARAMETERS[test] | options


def record(folder: Path = FOLDER) -> int:
    """Run the real exptest and write the records; return their number. Numbers are text, so that NaN is valid JSON."""
    installed = versions()
    used = {"r": installed["R"], "exptest": installed["exptest"]}
    data, lines = samples(), list[str]()
    for sample, x in data.items():
        for test in real_exptest.TESTS:
            for options in _calls(test, sample, len(x)):
                seed = len(lines) + 1
                try:
                    statistic, pvalue = real_exptest.run(test, x, options, seed)
                    outcome = {"statistic": repr(statistic), "pvalue": repr(pvalue)}
                except RError as error:
                    outcome = {"error": str(error)}
                call = {"call": real_exptest.r_call(test, options, seed), "x": sample}
                lines.append(json.dumps(call | outcome | {"test": test, "options": options, "seed": seed} | used))
    written = {name: " ".join(map(repr, x.tolist())) for name, x in data.items()}
    texts = {"exptest.jsonl": "\n".join(lines), "samples.json": json.dumps(written, indent=1)}
    write_files({folder / name: f"{text}\n".encode() for name, text in texts.items()})
    return len(lines)


def load() -> tuple[dict[str, Array], list[dict[str, Any]]]:
    """The samples by name, and the records."""
    written = json.loads((FOLDER / "samples.json").read_text())
    records = [json.loads(line) for line in (FOLDER / "exptest.jsonl").read_text().splitlines()]
    return {name: np.array(text.split(), dtype=float) for name, text in written.items()}, records


def _recorded(record: dict[str, Any], *_: Any) -> tuple[float, float]:
    if "error" in record:
        raise RError(record["error"])
    return float(record["statistic"]), float(record["pvalue"])


def recorded_checks() -> Iterator[Check]:
    """`tb.exptest` against each record."""
    data, records = load()
    for one in records:
        pairs = partial(
            exptest_pairs, one["test"], data[one["x"]], one["options"], one["seed"], partial(_recorded, one)
        )
        skip = _MISLED if np.isnan(data[one["x"]]).any() else ""
        yield Check("exptest, recorded", pairs, skip=skip, variant=f"{one['call']} on {one['x']}")
