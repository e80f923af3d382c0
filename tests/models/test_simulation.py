import numpy as np
import pandas as pd
import pytest
import references
from numpy.testing import assert_allclose, assert_array_equal

import mifou
from mifou.models import process, simulation

HARD = mifou.MifOU.from_partial([1, 2, 3], [400, 0.5, 3], [0.95, 0.1, 0.5], [0.5, -0.4, 0.6])
PAIR = mifou.MifOU([2, 3], [7, 5], [0.8, 0.6], [0.28])


class OneHot(np.random.Generator):
    """Noise that is 1 in one place. A draw is linear in it, so these give its exact covariance."""

    def __init__(self, place):
        super().__init__(np.random.PCG64())
        self.place = place

    def standard_normal(self, shape):
        self.size = np.prod(shape)
        return (np.arange(self.size) == self.place).reshape(shape) * 1.0


def drawn_covariance(model, times, **options):
    def draw(rng):
        out = model.simulate(times, rng, **options)
        parts = (out[0].values[1:], out[1]) if isinstance(out, tuple) else (out.values[1:],)
        return np.concatenate([part.T.ravel() for part in parts])

    draw(first := OneHot(0))
    root = np.array([draw(OneHot(k)) for k in range(first.size)])
    return root.T @ root


def assert_same_covariance(actual, expected, tolerance=1e-9):
    scale = np.sqrt(np.diag(expected)) + 1e-100
    assert_allclose((actual - expected) / np.outer(scale, scale), 0, atol=tolerance)


@pytest.mark.parametrize("start", ["rest", "stationary"])
def test_dense_draws_have_the_covariance_of_positions_and_true_velocities(start):
    times, mp = np.array([0, 0.2, 0.5]), references.mp
    actual = drawn_covariance(PAIR, times, start=start, return_velocity=True)
    with mp.workdps(70):
        tiny = mp.mpf("1e-16")  # velocities are differences of positions over this time
        points = [mp.mpf(t) + shift for t in times for shift in (0, tiny)]
        cov = references.ou_matrix(PAIR, points, start == "stationary")
        slopes = np.kron(np.eye(6), [[-1, 1]]) * np.array(1 / tiny)
        functionals = np.vstack([np.eye(12)[[2, 4, 8, 10]], slopes])
        expected = (functionals @ cov @ functionals.T).astype(float)
    assert_allclose(actual, expected, atol=1e-8)


@pytest.mark.parametrize(
    "model, options",
    [
        (HARD, {"return_velocity": True}),
        (mifou.MifOU(2, 7, 0.8), {"return_velocity": True, "start": "stationary"}),
        (mifou.FBM(2, 0.9), {}),
        (mifou.FBM(2, 0.1), {}),
        (mifou.Stein2(2, 0.3), {}),
        (mifou.Confluent(2, 0.7, 3, 1), {"start": "stationary"}),
    ],
    ids=str,
)
def test_circulant_draws_have_the_dense_covariance(model, options, monkeypatch):
    times = 0.5 * np.array([0, 1, 2, 3, 5, 6])
    expected = drawn_covariance(model, times, **options)
    monkeypatch.setattr(process, "_CIRCULANT_FROM", 1)
    monkeypatch.setattr(process, "dense_draw", None)
    assert_same_covariance(drawn_covariance(model, times, **options), expected)


def test_a_long_circulant_draw_whitens_under_the_dense_likelihood():
    track = HARD.simulate(np.arange(500) / 2, seed=1)
    residuals = mifou.plug_in(track, HARD).residuals()["residual"]
    assert abs(residuals.mean()) < 0.08 and abs(residuals.std() - 1) < 0.06


def test_an_embedding_that_is_not_positive_definite_is_refused_not_clipped():
    def impossible(lags):
        return np.append([1, 0.9], np.zeros(lags - 1))[None, None]

    assert simulation.circulant_draw(impossible, 16, np.random.default_rng(0)) is None


@pytest.mark.parametrize("n", [30, 1000])
def test_draws_are_seeded_and_keep_their_noise(n):
    times = 5 + np.arange(n) / 10
    track, velocity = PAIR.simulate(times, 1, return_velocity=True)
    assert_allclose(track.values, PAIR.simulate(times, 1).values, atol=1e-12)
    assert_array_equal(track.time, times)
    assert not np.allclose(track.values, PAIR.simulate(times, 2).values)
    nudged = mifou.MifOU([2, 3], [7, 5], [0.801, 0.6], [0.28]).simulate(times, 1)
    assert abs(nudged.values - track.values).max() < 0.02 * np.ptp(track.values)
    assert velocity.shape == (n, 2) and not velocity[0].any()


def test_initial_conditions_names_and_datetimes():
    times = pd.date_range("2020-01-01", periods=20, freq="6s")
    plain = PAIR.simulate(times, 1)
    moved = PAIR.simulate(times, 1, names=["lon", "lat"], position=[9, 47], velocity=[1, 0])
    assert moved.names == ("lon", "lat") and moved.origin == times[0]
    assert_allclose(moved.values - plain.values, PAIR.mean(plain.time, [9, 47], [1, 0]))


def test_a_grid_is_regular_whatever_its_rounding():
    plain, *others = (
        PAIR.simulate(times, 1).values
        for times in (
            np.arange(50_000) / 10,
            1.6e9 + np.arange(50_000) / 10,
            np.cumsum([0.1] * 50_000),
        )
    )
    assert_allclose(others, [plain, plain], atol=1e-6)


def test_a_long_irregular_draw_is_refused_with_the_alternative():
    times = np.cumsum(np.random.default_rng(0).uniform(1, 2, 10**6))
    with pytest.raises(ValueError, match="GB.*regular grid"):
        PAIR.simulate(times)
