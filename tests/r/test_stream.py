import gc
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import tttbridge as tb
from tttbridge.common.randomness import Stream
from tttbridge.r import RError, RRandom
from tttbridge.r.session import session

live = pytest.mark.live_r


def in_r(code):
    with session() as robjects:
        return list(robjects.r(code))


@pytest.fixture(autouse=True)
def default_generator(request):
    yield
    if request.node.get_closest_marker("live_r"):
        in_r('RNGkind("default", "default", "default"); 0')


@live
@pytest.mark.parametrize("sample_kind", ["Rejection", "Rounding"])
def test_draws_are_those_of_an_r_loop(sample_kind):
    rng = RRandom(7, sample_kind=sample_kind)
    steps = {
        "rexp(4)": rng.standard_exponential((3, 4)),
        "sample.int(50, 4, TRUE) + 1": rng.integers(2, 52, (3, 4)),
        "rgamma(2, c(1, 30))": rng.standard_gamma([1, 30], (3, 2)),
        "rpois(2, c(2, 90))": rng.poisson([2, 90], (3, 2)),
        "rmultinom(1, 20, c(.2, .3, .5))": rng.multinomial(20, [0.2, 0.3, 0.5], 3),
        "rweibull(4, c(3, .5))": rng.weibull([3, 0.5], (3, 4)),
        "rlnorm(2, -.5, 2)": rng.lognormal(-0.5, 2, (3, 2)),
        "rnorm(2)": rng.standard_normal((3, 2)),
        "runif(1)": rng.random(3),
    }
    in_r(f'suppressWarnings(set.seed(7, sample.kind = "{sample_kind}")); 0')
    for code, drawn in steps.items():
        assert len(drawn) == 3
        assert drawn.ravel().tolist() == in_r(f"c(replicate(3, {code}))"), code


@live
def test_the_users_generator_is_neither_used_nor_disturbed():
    seed = 'set.seed(3, "L\'Ecuyer-CMRG", "Ahrens-Dieter"); '
    expected = in_r(seed + "rnorm(3)")
    in_r(seed + "0")
    assert RRandom(1, sample_kind="Rounding").standard_normal() == pytest.approx(-0.626453810742332, abs=1e-15)
    with pytest.raises(RError, match="probabilit"):
        RRandom(1).multinomial(3, [-1, 2], 1)
    assert in_r("rnorm(3)") == expected


@live
def test_an_unseeded_session_stays_unseeded():
    kinds = in_r('RNGkind("Wichmann-Hill"); rm(.Random.seed); RNGkind()')
    RRandom(1, sample_kind="Rounding").random(2)
    assert in_r('exists(".Random.seed")') == [False]
    assert in_r("RNGkind()") == kinds


@live
def test_the_state_survives_batching_and_pickling():
    rng = RRandom(5)
    first = rng.random(700)
    copy = pickle.loads(pickle.dumps(rng))
    assert np.array_equal(np.r_[first, copy.random(9)], RRandom(5).random(709))


@live
def test_threads_share_r():
    def draw(seed):
        return RRandom(seed).standard_exponential(200).tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(draw, range(40))) == [draw(seed) for seed in range(40)]


@live
def test_bad_parameters_are_refused():
    with pytest.raises(ValueError, match="rgamma"):
        RRandom(1).standard_gamma(-1, 3)


def test_construction_checks_its_options_and_needs_no_r():
    assert isinstance(RRandom(-4), Stream)
    for seed in (1.5, 2**31, None, True):
        with pytest.raises(ValueError, match="seed"):
            RRandom(seed)
    with pytest.raises(ValueError, match="sample_kind"):
        RRandom(1, sample_kind="rounding")


@live
def test_many_calls_do_not_use_up_pythons_references_to_none():
    stream = tb.r.RRandom(1)
    stream.random(3)
    gc.collect()
    before = sys.getrefcount(None)
    for _ in range(300):
        stream.random(3)
    assert sys.getrefcount(None) > before - 100
