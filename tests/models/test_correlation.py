import numpy as np
import pytest
import references
from numpy.testing import assert_allclose

import mifou


@pytest.mark.parametrize(
    "hurst, z, published, digits",
    [
        ([0.75, 0.5, 0.25], [0.2, -0.5, 0.7], [0.185, -0.384, 0.461], 1e-3),
        ([0.8, 0.6, 0.2], [0.3, -0.4, 0.6], [0.2801, -0.2647, 0.3376], 1e-4),
    ],
)
def test_the_papers_correlations(hurst, z, published, digits):
    rho = mifou.partial_to_rho(hurst, z)
    assert_allclose(rho[np.triu_indices(3, 1)], published, atol=digits)


@pytest.mark.parametrize("p", range(1, 7))
def test_the_map_inverts_and_gives_a_valid_fbm(p):
    rng = np.random.default_rng(p)
    hurst, z = rng.uniform(0.05, 0.95, p), rng.uniform(-0.95, 0.95, p * (p - 1) // 2)
    model = mifou.MifOU.from_partial(np.ones(p), np.ones(p), hurst, z)
    assert_allclose(model.partial, z, atol=1e-10)
    assert mifou.admissible(hurst, model.rho)
    assert np.linalg.eigvalsh(mifou.q_matrix(hurst, model.rho))[0] > 0
    assert np.linalg.eigvalsh(fbm_matrix(hurst, model.rho))[0] > 0


def fbm_matrix(hurst, rho):
    t = np.arange(1.0, 40)
    kernel, index = references.fbm_kernel, range(len(hurst))
    return np.block(
        [[rho[i][j] * kernel(hurst[i] + hurst[j], t[:, None], t) for j in index] for i in index]
    )


def test_the_pairwise_bound_is_where_the_fbm_stops_being_valid():
    hurst = [0.1, 0.9]
    bound = mifou.rho_bound(hurst)[0, 1]
    for factor, valid in (0.99, True), (1.2, False):
        rho = [[1, factor * bound], [factor * bound, 1]]
        assert mifou.admissible(hurst, rho) == valid
        assert (np.linalg.eigvalsh(fbm_matrix(hurst, rho))[0] > 0) == valid


@pytest.mark.parametrize(
    "hurst, rho, cause",
    [
        ([0.1, 0.9], [0.5], r"bound is \|rho\| < 0.38"),
        ([0.5] * 3, [0.8, 0.8, -0.8], "positive definite"),
        ([0.5] * 3, [0.1], "3 numbers"),
        ([0.5] * 2, [[1, 0.2], [0.3, 1]], "symmetric"),
        ([0.5] * 2, [np.nan], "rho must lie"),
    ],
)
def test_a_bad_rho_is_refused_with_what_it_breaks(hurst, rho, cause):
    with pytest.raises(ValueError, match=cause):
        mifou.MifOU(np.ones(len(hurst)), np.ones(len(hurst)), hurst, rho)


def test_partial_correlations_lie_inside_the_unit_interval():
    with pytest.raises(ValueError, match="z must lie"):
        mifou.partial_to_rho([0.5, 0.5], [1])
