import numpy as np
import pytest
from scipy import stats

from tttbridge.common.multiplicity import adjusted

PVALUES = np.array([0.04, np.nan, 0.01, 0.6, 0.012, 0.04])


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("holm", [0.12, 0.05, 0.6, 0.05, 0.12]),
        ("bonferroni", [0.2, 0.05, 1, 0.06, 0.2]),
        ("fdr_bh", stats.false_discovery_control(np.delete(PVALUES, 1))),
    ],
)
def test_missing_pvalues_do_not_count(method, expected):
    np.testing.assert_allclose(adjusted(PVALUES, method), np.insert(np.array(expected, dtype=float), 1, np.nan))
