"""The one Monte Carlo p-value."""

import numpy as np
import pytest

from tttbridge.common.monte_carlo import monte_carlo_pvalue


@pytest.mark.parametrize(
    ("observed", "expected"), [(9, 1), (2, 4), (2 + 1e-8, 2), (0, 5), (np.inf, 1), (-np.inf, 5), (0.1 + 0.2, 5)]
)
def test_the_observed_sample_and_its_ties_count(observed, expected):
    assert monte_carlo_pvalue(np.array([0.3, 2, 2, 5]), observed) == expected / 5


@pytest.mark.parametrize("scale", [1e-6, 1, 1e12])
def test_each_of_a_set_of_values_gets_its_rank_despite_rounding_error(scale):
    values = scale * np.array([1.0, 2, 2, 3])
    pvalues = [monte_carlo_pvalue(np.delete(values, i), value * (1 + 1e-14)) for i, value in enumerate(values)]
    assert pvalues == [1, 0.75, 0.75, 0.25]
