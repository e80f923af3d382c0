"""Slow, plainly right references. They share no code with mifou."""

from functools import cache

import mpmath as mp
import numpy as np
from scipy import integrate, linalg

DIGITS = 70


@cache
def _g(a, h, t):
    return t ** (h + 1) / (h + 1) * mp.hyp1f1(1, h + 2, -a * t)


@cache
def _p(a, h, x):
    """The bounded solution of P' + a P = |x|^h."""
    if x >= 0:
        return _g(a, h, x) + mp.exp(-a * x) * mp.gamma(h + 1) / a ** (h + 1)
    return mp.exp(-a * x) * mp.gammainc(h + 1, -a * x) / a ** (h + 1)


@mp.workdps(DIGITS)
def ou_cov(a, b, h, s, t, stationary=False):
    """Equation 5 for unit sigma and rho, through hypergeometric functions."""
    a, b, h, s, t = map(mp.mpf, (a, b, h, s, t))

    def phi(x):
        return (_p(a, h, x) + _p(b, h, -x)) / (a + b)

    if stationary:
        return (phi(s) + phi(-t) - phi(s - t) - phi(0 * s)) / 2
    ea, eb = mp.exp(-a * s), mp.exp(-b * t)
    d = phi(s - t) - ea * phi(-t) - eb * phi(s) + ea * eb * phi(0 * s)
    return (_g(a, h, s) * (1 - eb) / b + (1 - ea) / a * _g(b, h, t) - d) / 2


@mp.workdps(DIGITS)
def ou_increment_cov(a, b, h, first, second):
    signs = list(zip((-1, 1), first, strict=True)), list(zip((-1, 1), second, strict=True))
    return sum(x * y * ou_cov(a, b, h, s, t) for x, s in signs[0] for y, t in signs[1])


@mp.workdps(DIGITS)
def ou_matrix(model, times, stationary=False):
    index = [(i, t) for i in range(model.p) for t in times]
    out = np.empty((len(index), len(index)), object)
    for row, (i, s) in enumerate(index):
        for column, (j, t) in enumerate(index[: row + 1]):
            h = mp.mpf(model.hurst[i]) + mp.mpf(model.hurst[j])
            unit = ou_cov(model.beta[i], model.beta[j], h, s, t, stationary)
            weight = mp.mpf(model.sigma[i]) * model.sigma[j] * model.rho[i, j]
            out[row, column] = out[column, row] = weight * unit
    return out


@mp.workdps(DIGITS)
def loglike(cov, track):
    """The Gaussian log-density of positions less the first, by a Cholesky factor in mpmath."""
    y = [mp.mpf(x) - column[0] for column in track.values.T for x in column[1:]]
    rows, white = [], []
    for i in range(len(y)):
        row = []
        for j in range(i):
            row.append((cov[i, j] - mp.fdot(row, rows[j][:j])) / rows[j][j])
        row.append(mp.sqrt(cov[i, i] - mp.fdot(row, row)))
        white.append((y[i] - mp.fdot(row[:i], white)) / row[i])
        rows.append(row)
    total = mp.fdot(white, white) + len(y) * mp.log(2 * mp.pi)
    return float(-total / 2 - sum(mp.log(row[-1]) for row in rows))


def ou_loglike(model, track, stationary=False):
    return loglike(ou_matrix(model, track.time[1:] - track.time[0], stationary), track)


@mp.workdps(40)
def family_cov(model, s, t):
    """The definitions of Table D.3."""
    s, t, scale = mp.mpf(s), mp.mpf(t), mp.mpf(model.sigma) ** 2
    lag = abs(s - t)
    if model.family == "fBM":
        h = 2 * mp.mpf(model.hurst)
        return scale * (s**h + t**h - lag**h) / 2
    if model.family == "zeta":

        def g(x):
            return x * mp.log(x) if x > 0 else 0

        def integrand(u):
            return mp.exp(-model.beta * u) * (g(s + t - 2 * u) - g(s - u) - g(t - u))

        cuts = [k / model.beta for k in (1, 10, 100) if k < model.beta * min(s, t)]
        return 2 * scale * mp.quad(integrand, [0, *cuts, min(s, t)])
    if model.family == "Confluent":
        eta, alpha = mp.mpf(model.eta), mp.mpf(model.alpha)
        if lag == 0:
            return scale
        u = mp.hyperu(alpha, 1 - eta, eta * (lag / model.beta) ** 2)
        return scale * mp.gamma(eta + alpha) / mp.gamma(eta) * u
    return scale * (1 + model.lam * lag) ** -{"Stein2": 1, "Stein3": 1.5}[model.family]


def family_loglike(model, track):
    t = track.time[1:] - track.time[0]
    cov = np.empty((len(t), len(t)), object)
    for i, j in zip(*np.tril_indices(len(t)), strict=True):
        cov[i, j] = family_cov(model, t[i], t[j])
    return loglike(cov, track)


def fbm_kernel(h, u, v):
    return (u**h + v**h - abs(u - v) ** h) / 2


def auxiliary_cov(a, b, h, first, second):
    """cov(y, y) of Corollary 1 for two steps, by nested adaptive quadrature."""

    def inner(u):
        def integrand(v):
            return np.exp(b * (v - second[1])) * fbm_kernel(h, u, v)

        kink = [u] if second[0] < u < second[1] else None
        value = integrate.quad(integrand, *second, points=kink, epsabs=0, epsrel=1e-11)[0]
        return np.exp(a * (u - first[1])) * value

    return integrate.quad(inner, *first, epsabs=0, epsrel=1e-10)[0]


def corollary_cov(a, b, h, times):
    """Corollary 1's recursion, for times that start at 0."""
    steps = list(zip(times[:-1], times[1:], strict=True))
    y = np.array([[auxiliary_cov(a, b, h, x, z) for z in steps] for x in steps])
    lags = np.abs(times[1:, None] - times[1:])
    return np.tril(np.exp(-a * lags)) @ y @ np.tril(np.exp(-b * lags)).T


def kalman_loglike(time, y, sigma, beta, error_sd, drift=0.0):
    """The correlated random walk with location error and a stationary velocity, given y[0]."""
    y, noise = y - drift * time, np.broadcast_to(error_sd, y.shape) ** 2
    mean, cov = np.array([y[0], 0]), np.diag([noise[0], sigma**2 / (2 * beta)])
    dynamics, total = np.array([[0, 1], [0, -beta]]), 0.0
    for step, value, variance in zip(np.diff(time), y[1:], noise[1:], strict=True):
        van_loan = np.block([[-dynamics, np.diag([0, sigma**2])], [0 * dynamics, dynamics.T]])
        van_loan = linalg.expm(van_loan * step)
        move = van_loan[2:, 2:].T
        mean, cov = move @ mean, move @ cov @ move.T + move @ van_loan[:2, 2:]
        spread, surprise = cov[0, 0] + variance, value - mean[0]
        total -= (np.log(2 * np.pi * spread) + surprise**2 / spread) / 2
        gain = cov[0] / spread
        mean, cov = mean + gain * surprise, cov - np.outer(gain, gain) * spread
    return total
