import math

import pytest

from tttbridge.common.search import find_minimum, find_root


@pytest.mark.parametrize(
    ("function", "root"),
    [
        (lambda x: x**3 - 2, 2 ** (1 / 3)),
        (lambda x: 3 - math.exp(70 * x), math.log(3) / 70),
        (lambda x: (x - 1) ** 9, 1),
        (lambda x: math.copysign(1, x - 0.3), 0.3),
    ],
)
def test_roots(function, root):
    assert find_root(function, -10, 10, 1e-10) == pytest.approx(root, abs=1e-9)
    assert find_root(function, 10, -10, 1e-10) == pytest.approx(root, abs=1e-9)


@pytest.mark.parametrize(
    ("function", "place"),
    [(lambda x: math.exp(x) - 2 * x, math.log(2)), (lambda x: abs(x - 3), 3), (lambda x: -x, 10), (math.exp, -10)],
)
def test_minima(function, place):
    assert find_minimum(function, -10, 10, 1e-7) == pytest.approx((place, function(place)), abs=1e-6)
