"""The size and power of tests, by simulation."""

import copy
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from tttbridge.common import options, wording
from tttbridge.common.arrays import Array, batches
from tttbridge.common.progress import progress_bar
from tttbridge.common.randomness import Rng, as_stream
from tttbridge.common.result import Result, result
from tttbridge.studies.design import StudiedModel, StudiedTest, labelled
from tttbridge.studies.parallel import check_workers, run_jobs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_SIZE = 1_000_000
CHUNK_SAMPLES = 250
CHUNK_VALUES = 2**21


@result
class PowerStudy(Result):
    """`table` has a row for each distribution, test and n.

    `power` is the share of samples with p <= alpha, which is the test's size where the null hypothesis holds. `se` is
    its standard error, and `lower` and `upper` its exact 95% interval (Clopper and Pearson).
    """

    table: pd.DataFrame
    alpha: float
    n_samples: int

    def to_frame(self) -> pd.DataFrame:
        return self.table.copy()

    def summary(self) -> str:
        wide = self.table.pivot_table("power", ["distribution", "n"], "test", sort=False)
        return (
            f"Share of {wording.counted(self.n_samples, 'sample')} rejected at level {self.alpha:g}\n"
            f"{wide.to_string(float_format='{:.3f}'.format)}\n"
            f"Standard errors are at most {self.table['se'].max():.3f}."
        )

    def plot(self, *, style: str = "colour") -> "Figure":
        """Power against sample size, a panel a distribution. Returns the figure."""
        from tttbridge.plots.power import plot_power

        return plot_power(self.table, self.alpha, style)


def _pvalues(
    tests: dict[str, StudiedTest], label: str, model: StudiedModel, n: int, count: int, seed: np.random.SeedSequence
) -> Array:
    """Tests x samples. Every test sees the same samples, and a copy of its own."""
    for_samples, for_tests = seed.spawn(2)
    samples = model.draw(n, count, np.random.default_rng(for_samples))
    pvalues = np.empty((len(tests), count))
    for row, (name, test) in zip(pvalues, tests.items(), strict=True):
        rng = np.random.default_rng(for_tests)
        try:
            row[:] = [test.pvalue(copy.deepcopy(sample), rng) for sample in samples]
        except Exception as error:
            error.add_note(f"This came from the test {name!r}, on a sample of {n:,} from {label!r}.")
            raise
    return pvalues


def _rates(rejected: Array, total: int) -> dict[str, Array]:
    power = rejected / total
    return {
        "power": power,
        "se": np.sqrt(power * (1 - power) / total),
        "lower": np.where(rejected > 0, betaincinv(np.maximum(rejected, 1), total - rejected + 1, 0.025), 0.0),
        "upper": np.where(rejected < total, betaincinv(rejected + 1, np.maximum(total - rejected, 1), 0.975), 1.0),
    }


def power_study(
    tests: Any,
    distributions: Any,
    sizes: Any,
    *,
    alpha: float = 0.05,
    n_samples: int = 1000,
    n_jobs: int | None = None,
    rng: Rng = None,
    progress: bool | None = None,
) -> PowerStudy:
    """How often each test rejects, on samples of each size from each distribution.

    `tests` and `distributions` are each one item, a list, or a dict from labels to items.

    - A test is the name of a test of exponentiality, "exponentiality_tests" (their overall p-value), "ttt_sizer" or
      "sizer_test"; for event times "rocof_sizer", "laplace", "mil_hdbk_189" or "lewis_robinson"; or a function of one
      sample that returns a p-value or a result with `.pvalue`. A function with a required argument `rng` is given a
      Generator. Named tests run with their defaults, seed included, so the figures are those of the test as used.
    - A distribution is one of SciPy's or of `tb.models`, a name in `tb.models.lifetimes()` or `tb.models.processes()`,
      or a function of `(n, rng)` that returns a sample in any form that the tests take, such as a censored one.
    - `n_jobs` is joblib's, and `joblib.parallel_config` chooses the backend. Neither changes the result.
    - Long runs show a progress bar on a terminal; `progress` forces it on or off.
    """
    chosen = {label: StudiedTest.of(test) for label, test in labelled("tests", tests).items()}
    sources = {label: StudiedModel.of(item) for label, item in labelled("distributions", distributions).items()}
    sizes = sorted({options.count("sizes", n, 1, MAX_SIZE) for n in (sizes if np.iterable(sizes) else [sizes])})
    if not sizes:
        raise ValueError("sizes must hold at least one sample size.")
    alpha, n_samples = options.between("alpha", alpha, 0, 1), options.count("n_samples", n_samples, 1)
    check_workers(n_jobs)
    for (name, test), (label, model) in product(chosen.items(), sources.items()):
        if test.kind and model.kind and test.kind != model.kind:
            raise ValueError(
                f"The test {name!r} takes {test.kind}, but {label!r} yields {model.kind}. Run a study for each kind."
            )

    entropy = np.asarray(as_stream(rng).integers(0, 2**31 - 1, 4)).tolist()
    cells, jobs = [], []
    for (i, (label, model)), (j, n) in product(enumerate(sources.items()), enumerate(sizes)):
        for k, count in enumerate(batches(n_samples, max(n, CHUNK_VALUES // CHUNK_SAMPLES), CHUNK_VALUES)):
            seed = np.random.SeedSequence(entropy, spawn_key=(i, n, k))
            cells.append((i, j))
            jobs.append(partial(_pvalues, chosen, label, model, n, count, seed))

    rejected = np.zeros((len(sources), len(chosen), len(sizes)), dtype=int)
    with progress_bar(len(sources) * len(sizes) * n_samples, "samples", progress) as bar:
        for (i, j), pvalues in zip(cells, run_jobs(jobs, n_jobs), strict=True):
            rejected[i, :, j] += (pvalues <= alpha).sum(axis=1)
            bar.update(pvalues.shape[1])
    table = pd.DataFrame(product(sources, chosen, sizes), columns=["distribution", "test", "n"])
    return PowerStudy(table=table.assign(**_rates(rejected.ravel(), n_samples)), alpha=alpha, n_samples=n_samples)
