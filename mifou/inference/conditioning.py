"""The law of positions and velocities at any times, given the fixes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from ..models.design import check_memory, receding
from ..models.simulation import symmetric_root
from .likelihood import Problem
from .search import Estimate

_RUN, _MARGIN, _DISTANT = 160, 28, 16  # a window's fixes: its own, and on each side near and far


def _lead_up(count: int) -> NDArray:
    """Return which of `count` earlier items to keep, as distances: all near ones, a few far."""
    if count <= _MARGIN + _DISTANT:
        return np.arange(1, count + 1)
    return np.append(np.arange(1, _MARGIN + 1), _MARGIN + receding(count - _MARGIN, _DISTANT))


class _Law(NamedTuple):
    """The targets' mean, and their covariance as ``prior - lost' lost + gained' gained``."""

    mean: NDArray
    prior: NDArray
    lost: NDArray  # to the fixes
    gained: NDArray  # from not knowing the drift


class Conditional:
    """Positions, or velocities, of one fitted block at increasing times from its first fix.

    For a blockwise fit, each run of targets is conditioned on the fixes around it and a few distant
    ones, which keeps the cost linear.
    """

    def __init__(
        self, problem: Problem, estimate: Estimate, times: NDArray, velocity: bool
    ) -> None:
        self.problem, self.times, self.velocity = problem, times, velocity
        theta, time = estimate.theta, problem.design.time
        self.process = problem.process(theta)
        self.variance, self.drift = problem.error_variance(theta), problem.drift(theta)
        self.drift_root = symmetric_root(estimate.drift_cov, np.sqrt(np.diag(estimate.drift_cov)))
        self.anchor = np.searchsorted((time[1:] + time[:-1]) / 2, times)  # the nearest fix

    def _runs(self, exact: bool, size: int) -> Iterator[NDArray]:
        first = 0
        while first < len(self.times):
            stop = len(self.times) if exact else self.anchor.searchsorted(self.anchor[first] + _RUN)
            yield np.arange(first, first := min(stop, first + size))

    def _law(self, run: NDArray, exact: bool, earlier: NDArray) -> _Law:
        """Return the law of the `earlier` targets and the `run`, ordered by coordinate."""
        problem, p, n = self.problem, self.problem.p, len(self.problem.track)
        targets = np.append(earlier, run)
        low, high = (0, n - 1) if exact else self.anchor[run[[0, -1]]]
        anchor, asked = self.anchor[targets], self.times[targets]
        around = [low - _lead_up(low), np.arange(low, high + 1), high + _lead_up(n - 1 - high)]
        fixes = np.unique(np.concatenate([*around, anchor]))
        time = problem.design.time[fixes]
        grid = np.union1d(time, asked)
        check_memory(len(grid), p * (1 + self.velocity), 'Ask for fewer times, or fit "blockwise".')

        # Fixes and targets are linear in the errors, the grid's steps and its velocities.
        def between(start: NDArray, end: NDArray) -> NDArray:
            return (grid[:-1] < end[:, None]) * 1.0 - (grid[:-1] < start[:, None])

        def each(*parts: NDArray) -> sparse.csr_array:
            blocks = [sparse.kron(sparse.eye_array(p), sparse.csr_array(x)) for x in parts]
            return sparse.hstack(blocks[: 2 + self.velocity], format="csr")

        seen = each(
            np.diff(np.eye(len(fixes)), axis=0),
            between(time[:-1], time[1:]),
            np.zeros((len(fixes) - 1, len(grid))),
        )
        base, position = problem.design.time[anchor], not self.velocity
        wanted = each(
            -1.0 * position * (anchor[:, None] == fixes),
            position * between(base, asked),
            1.0 * (asked[:, None] == grid),
        )
        cov = linalg.block_diag(
            np.diag(self.variance[fixes].T.ravel()),
            self.process._step_cov(grid, problem.design.stationary, self.velocity),
        )
        with_seen = (seen @ cov).T
        factor = linalg.cholesky(seen @ with_seen, lower=True)
        seen_drift = np.kron(np.eye(p), np.diff(time)[:, None])
        wanted_drift = np.kron(np.eye(p), (asked - base if position else asked**0)[:, None])
        surprise = np.diff(problem.values[fixes], axis=0).T.ravel() - seen_drift @ self.drift
        stacked = np.column_stack([surprise, seen_drift, (wanted @ with_seen).T])
        white, white_drift, lost = np.split(
            linalg.solve_triangular(factor, stacked, lower=True), [1, 1 + p], axis=1
        )
        mean = position * problem.values[anchor].T.ravel() + wanted_drift @ self.drift
        gained = self.drift_root.T @ (wanted_drift.T - white_drift.T @ lost)
        return _Law(mean + white[:, 0] @ lost, wanted @ (wanted @ cov).T, lost, gained)

    def moments(self) -> NDArray:
        """Return the means and standard deviations, of shape (2, times, p)."""
        exact, out = self.problem.design.exact, np.empty((2, len(self.times), self.problem.p))
        for run in self._runs(exact, max(500, len(self.problem.track)) if exact else _RUN):
            mean, prior, lost, gained = self._law(run, exact, run[:0])
            variance = np.diag(prior) - (lost**2).sum(0) + (gained**2).sum(0)
            sd = np.sqrt(np.maximum(variance, 0))  # negative only by rounding, at a fix
            out[:, run] = np.reshape([mean, sd], (2, -1, len(run))).swapaxes(1, 2)
        return out

    def draws(self, size: int, rng: np.random.Generator, exact: bool) -> NDArray:
        """Return joint draws, of shape (size, times, p). Unless `exact`, run follows run."""
        p, out = self.problem.p, np.empty((size, len(self.times), self.problem.p))
        for run in self._runs(exact, len(self.times) if exact else _RUN):
            earlier = run[0] - _lead_up(run[0])[::-1]
            mean, prior, lost, gained = self._law(run, exact, earlier)
            prior = prior + gained.T @ gained
            cov, scale = prior - lost.T @ lost, np.sqrt(np.diag(prior))
            old = np.tile(np.arange(len(earlier) + len(run)) < len(earlier), p)
            centre, spread = mean[~old], cov[np.ix_(~old, ~old)]
            if old.any():
                unit = np.where(scale > 0, scale, 1)[old]
                inverse = linalg.pinvh(cov[np.ix_(old, old)] / np.outer(unit, unit), atol=1e-9)
                link = cov[np.ix_(old, ~old)] / unit[:, None]
                past = (out[:, earlier].swapaxes(1, 2).reshape(size, -1) - mean[old]) / unit
                centre, spread = centre + past @ inverse @ link, spread - link.T @ inverse @ link
            noise = rng.standard_normal((size, len(spread))) @ symmetric_root(spread, scale[~old]).T
            out[:, run] = (centre + noise).reshape(size, p, -1).swapaxes(1, 2)
        return out
