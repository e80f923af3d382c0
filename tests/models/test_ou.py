import numpy as np
import pytest
import references
from numpy.testing import assert_allclose

from mifou import MifOU, Track

FIGURE = MifOU.from_partial([2, 3, 2.5], [7, 10, 5], [0.75, 0.5, 0.25], [0.2, -0.5, 0.7])


def log_uniform(rng, low, high, size=None):
    """Draws over a box that often land exactly on its ends."""
    return np.clip(np.exp(rng.uniform(np.log(low) - 1, np.log(high) + 1, size)), low, high)


def random_pair(rng):
    hurst = np.clip(rng.uniform(-0.1, 1.1, 2), 0.02, 0.98)
    return MifOU.from_partial([1.5, 0.7], log_uniform(rng, 1e-3, 400, 2), hurst, [0.6])


def unit(model, i, j):
    return model.beta[i], model.beta[j], model.hurst[i] + model.hurst[j]


def weight(model, i, j):
    return model.sigma[i] * model.sigma[j] * model.rho[i, j]


@pytest.mark.parametrize("seed", range(40))
def test_covariance_is_within_1e_8_of_mpmath_over_the_box(seed):
    rng = np.random.default_rng(seed)
    model, times = random_pair(rng), log_uniform(rng, 0.01, 1000, 3)
    expected = references.ou_matrix(model, times).astype(float)
    assert_allclose(model.cov(times), expected, rtol=1e-8)
    assert_allclose(model.cross_cov(1, 0, times[0], times[2]), expected[3, 2], rtol=1e-8)


def test_the_extreme_corner():
    for beta in ([1e-3, 400], [1e-3, 1e-3], [400, 400]):
        for hurst in (0.02, 0.98):
            model = MifOU([1, 1], beta, [hurst, hurst], [0.5])
            expected = references.ou_matrix(model, [0.01, 1000]).astype(float)
            assert_allclose(model.cov([0.01, 1000]), expected, rtol=1e-8)


@pytest.mark.parametrize("i, j", [(0, 0), (0, 1), (2, 1)])
def test_corollary_1_by_quadrature(i, j):
    times = np.array([0, 0.3, 0.45, 1.4])
    expected = weight(FIGURE, i, j) * references.corollary_cov(*unit(FIGURE, i, j), times)
    assert_allclose(FIGURE.cross_cov(i, j, times[1:, None], times[1:]), expected, rtol=1e-8)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("lag", [0, 30, 1e6])
def test_increments_stay_accurate_at_long_lags(seed, lag):
    rng = np.random.default_rng(seed)
    model = random_pair(rng)
    if model.hurst.sum() == 1:  # exponentially small; tested below
        model = MifOU(model.sigma, model.beta, [0.3, 0.6], [0.4])
    first, second = (np.cumsum(log_uniform(rng, 0.01, 10, 2)) + shift for shift in (0, lag))
    expected = weight(model, 0, 1) * references.ou_increment_cov(*unit(model, 0, 1), first, second)
    assert_allclose(model.increment_cov(0, 1, first, second), float(expected), rtol=1e-8)


def test_increments_decay_exactly_exponentially_when_h_is_one():
    lags = np.array([3.0, 20, 100])
    (a, b, _), (r, nu) = unit(FIGURE, 0, 2), (0.5, 1.5)
    integral = (np.exp(b * nu) - np.exp(b * r)) / b + (np.exp(-a * nu) - np.exp(-a * r)) / a
    expected = weight(FIGURE, 0, 2) * np.exp(-b * lags) * -np.expm1(-b) / (b * (a + b)) * integral
    assert_allclose(FIGURE.increment_cov(0, 2, (r, nu), (lags, lags + 1)), expected, rtol=1e-10)


@pytest.mark.parametrize("i, j", [(0, 1), (0, 2), (1, 2), (2, 2)])
def test_propositions_3_and_4(i, j):
    h, far = FIGURE.hurst[i] + FIGURE.hurst[j], 1e24
    value = weight(FIGURE, i, j) * references.ou_cov(*unit(FIGURE, i, j), 2, far)
    assert_allclose(FIGURE.cross_cov_limit(i, j, 2), float(value) / far ** max(h - 1, 0), rtol=1e-5)
    scaled = FIGURE.increment_cov(i, j, (0.2, 1), (1e7 + 1, 1e7 + 3)) * 1e7 ** (2 - h)
    assert_allclose(FIGURE.increment_cov_limit(i, j, (0.2, 1), (1, 3)), scaled, rtol=1e-6)


def test_memory_classes():
    assert FIGURE.memory(0, 1) == ("long", 0.75)
    assert FIGURE.memory(0, 2) == FIGURE.memory(1) == ("short", None)
    assert FIGURE.memory(1, 2) == ("short", 1.25)
    assert MifOU([1, 1], [1, 1], [0.9, 0.9]).memory(0, 1) == ("none", None)


def test_mean_coasts_on_the_initial_velocity():
    mean = FIGURE.mean([0, 0.1, 50], position=[1, 2, 3], velocity=[7, 0, -5])
    assert_allclose(mean, [[1, 2, 3], [2 - np.exp(-0.7), 2, 2 + np.exp(-0.5)], [2, 2, 2]])


def test_broadcasting_and_the_origin():
    s, t = np.linspace(0, 3, 60)[:, None], np.linspace(0, 5, 50)
    grid = FIGURE.cross_cov(0, 1, s, t)
    assert grid.shape == (60, 50) and not grid[0].any() and not grid[:, 0].any()
    assert_allclose(grid[17, 31], FIGURE.cross_cov(1, 0, t[31], s[17, 0]), rtol=1e-10)
    assert FIGURE.cross_cov(0, 0, 0, 0) == 0


@pytest.mark.parametrize("seed", range(12))
def test_loglike_is_within_1e_5_of_mpmath(seed):
    rng = np.random.default_rng(seed)
    model, start = random_pair(rng), "stationary" if seed % 3 == 0 else "rest"
    steps = np.full(11, log_uniform(rng, 0.01, 80)) if seed % 2 else log_uniform(rng, 0.01, 80, 11)
    track = model.simulate(np.cumsum(steps), seed, start=start)
    expected = references.ou_loglike(model, track, start == "stationary")
    assert model.loglike(track, start=start) == pytest.approx(expected, abs=1e-5)


def test_loglike_of_a_very_smooth_track():
    """Differences of a lag table alone lose too many digits here."""
    model = MifOU(1, 1e-3, 0.98)
    track = model.simulate(np.arange(150.0), seed=1)
    assert model.loglike(track) == pytest.approx(references.ou_loglike(model, track), abs=1e-5)


def test_loglike_of_bursts_a_month_apart():
    model = MifOU(1, 0.02, 0.9)
    track = model.simulate((np.arange(6) + 2.6e6 * np.arange(3)[:, None]).ravel(), seed=1)
    assert model.loglike(track) == pytest.approx(references.ou_loglike(model, track), abs=1e-5)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: MifOU(-1, 1, 0.5), "sigma"),
        (lambda: MifOU(1, 0, 0.5), "beta"),
        (lambda: MifOU(1, 1, 1), "hurst"),
        (lambda: MifOU(1, np.nan, 0.5), "beta"),
        (lambda: MifOU([1, 1], 1, 0.5), "one value for each"),
        (lambda: FIGURE.cross_cov(0, 3, 1, 1), "count from 0"),
        (lambda: FIGURE.cross_cov(0, 0, -1, 1), "not negative"),
        (lambda: FIGURE.increment_cov(0, 0, (2, 1), (3, 4)), "earlier, later"),
        (lambda: FIGURE.loglike(Track([0, 1], {"x": [0, 1]})), "3 coordinates"),
        (lambda: FIGURE.loglike(FIGURE.simulate([0])), "Too few"),
        (lambda: FIGURE.loglike(FIGURE.simulate([0, 1]), "fast"), "method"),
        (lambda: FIGURE.simulate([0, 2, 1]), "not sorted"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_models_are_immutable():
    with pytest.raises(AttributeError):
        FIGURE.beta = 1
    with pytest.raises(ValueError, match="read-only"):
        FIGURE.rho[0, 1] = 0


def test_loglike_where_the_tables_round_worse_than_usual():
    model = MifOU.from_partial([1, 1], [0.001, 0.16], [0.68, 0.93], [0.8])
    track = model.simulate(np.arange(50) * 0.4, seed=1)
    assert model.loglike(track) == pytest.approx(references.ou_loglike(model, track), abs=1e-6)
