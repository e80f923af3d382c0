"""The paper's method (Appendix C.4) written anew in scipy, as the baseline of the benchmarks."""

from itertools import combinations_with_replacement
from math import exp, expm1

import numpy as np
from numpy.typing import NDArray
from scipy import integrate, linalg

from mifou import MifOU, Track


def _position_cov(a: float, b: float, h: float, step: float, n: int) -> NDArray:
    """Return Corollary 1's covariance on a regular grid, with O(n) numerical integrals."""

    def singles(rate: float) -> NDArray:
        def integrand(u: float, end: float) -> float:
            return exp(-rate * u) * (end - u) ** h

        ends = step * np.arange(1, n + 1)
        return np.array([integrate.quad(integrand, 0, step, (end,), 0, 0)[0] for end in ends])

    def double(lag: int) -> float:
        def integrand(v: float, u: float) -> float:
            return exp(-a * u - b * v) * abs(lag * step + u - v) ** h

        if lag:
            return integrate.dblquad(integrand, 0, step, 0, step, epsabs=0)[0]
        halves = (0, lambda u: u), (lambda u: u, step)  # on each side of the kink
        return sum(integrate.dblquad(integrand, 0, step, *ends, epsabs=0)[0] for ends in halves)

    ahead, first = [double(lag) for lag in range(n)], singles(a)
    behind, second = (ahead, first) if a == b else ([double(-k) for k in range(n)], singles(b))
    auxiliary = -expm1(-b * step) / b * first[:, None] - expm1(-a * step) / a * second
    auxiliary = (auxiliary - linalg.toeplitz(behind, ahead)) / 2
    for k in range(1, n):
        auxiliary[k] += exp(-a * step) * auxiliary[k - 1]
    for k in range(1, n):
        auxiliary[:, k] += exp(-b * step) * auxiliary[:, k - 1]
    return auxiliary


def loglike(model: MifOU, track: Track) -> float:
    """Return the log-likelihood of a regularly sampled track."""
    n, p, step = len(track) - 1, model.p, track.time[1] - track.time[0]
    cov = np.zeros((p, n, p, n))
    for i, j in combinations_with_replacement(range(p), 2):
        unit = _position_cov(model.beta[i], model.beta[j], model.hurst[i] + model.hurst[j], step, n)
        cov[i, :, j] = model.sigma[i] * model.sigma[j] * model.rho[i, j] * unit
    factor = linalg.cholesky(cov.reshape(p * n, -1))
    white = linalg.solve_triangular(factor, (track.values[1:] - track.values[0]).T.ravel(), "T")
    return -np.log(np.diag(factor)).sum() - (white @ white + p * n * np.log(2 * np.pi)) / 2
