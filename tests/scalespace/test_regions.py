import numpy as np

from tttbridge.scalespace.regions import Windows, find_regions


def test_ranges_never_overlap_and_keep_every_direction():
    rng = np.random.default_rng(0)
    for _ in range(500):
        centre, direction = rng.random(12), rng.choice([-1, 0, 1], 12)
        below, above = rng.random((2, 12)) ** 3
        regions = find_regions(direction, Windows(centre - below, centre, centre + above))
        assert (np.diff(np.ravel([(region.low, region.high) for region in regions])) >= 0).all()
        assert {region.direction for region in regions} == set(direction) - {0}
