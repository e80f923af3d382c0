"""The Gaussian density of a track's steps, and its gradient. One code serves every family."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

from ..tracks import Track
from .design import Batch, Design

if TYPE_CHECKING:
    from .process import Process

STRICT, SEARCH = 1e-7, 0.02  # rounding error allowed in a reported log-likelihood, and in a search


class SingularCovariance(ValueError):
    """A covariance matrix could not be factorised. Nothing is ever added to its diagonal."""


def require_track(track: object) -> None:
    """Refuse anything but a Track, and say how to model what was passed."""
    if not isinstance(track, Track):
        raise ValueError(
            f"Expected a Track, not {type(track).__name__}. Build one with mifou.Track or pick one "
            "from mifou.read_tracks; mifou.fit_many takes several."
        )


def observed(track: Track, least: int) -> NDArray:
    """Return a track's values, n x p and continuous in longitude, if they can be modelled."""
    require_track(track)
    if len(track) < least:
        raise ValueError(f"Too few fixes: the track has {len(track)}, and this needs {least}.")
    values = track.unwrapped()
    if missing := int(np.isnan(values).sum()):
        raise ValueError(
            f"alt is missing (NaN) at {missing} of {len(track)} fixes. Use track.dropna(), or keep "
            "every fix with track.select and the horizontal coordinates."
        )
    return values


def error_variance(error: Any, track: Track) -> NDArray:
    """Return n x p variances from known standard deviations.

    They are one number, one per coordinate, one per fix, an n x p array, or a mapping from
    coordinate to a number or to one number per fix.
    """
    sd = np.zeros(track.values.shape)
    try:
        if hasattr(error, "keys"):
            for name in error.keys():
                sd[:, track.names.index(name)] = error[name]
        elif error is not None and error is not False:
            by_fix = np.shape(error) == (len(track),) != (len(track.names),)
            sd[:] = np.nan if error is True else np.c_[error] if by_fix else error
    except (TypeError, ValueError):
        sd[:] = np.nan
    if not np.all(np.isfinite(sd) & (sd >= 0)):
        raise ValueError(
            "Known errors are non-negative standard deviations in the track's units: one number, "
            f"one for each of {track.names}, one for each fix, an array of shape {sd.shape}, or a "
            "dict by coordinate."
        )
    return sd**2


class _Factor(NamedTuple):
    batch: Batch
    matrices: NDArray  # each holds its Cholesky factor; the transpose is LAPACK's lower triangle
    white: NDArray  # (blocks, columns, rows): the whitened steps and drift columns
    rounding: float  # the likely error of the log-likelihood
    delicate: bool  # whether the gradient, too, needs the cancellation-free covariances


class Density:
    """The density of the fixes after the first, given the first.

    Parameters
    ----------
    family : subclass of Process
    pairs : array of shape (p (p + 1) / 2, 1 + shapes)
        The weight and the kernel's shape for each pair of coordinates.
    values, variance : arrays of shape (n, p)
        The fixes and the variances of their errors.
    drifting : sequence of int
        Coordinates whose mean velocity is estimated by generalised least squares.
    tolerance : float
        If the lag tables could put more rounding error than this into the log-likelihood, the
        family's slower, cancellation-free covariances are used. A blockwise likelihood is an
        approximation anyway, and allows SEARCH at least.
    """

    def __init__(
        self,
        family: type[Process],
        pairs: NDArray,
        design: Design,
        values: NDArray,
        variance: NDArray,
        drifting: Sequence[int] = (),
        tolerance: float = STRICT,
    ) -> None:
        self.family, self.design, self.variance = family, design, variance
        self.tolerance, self.rounding = tolerance, 0.0
        indices = combinations_with_replacement(range(design.p), 2)
        self.pairs = list(zip(indices, pairs, strict=True))
        drifts = (np.outer(design.time, np.arange(design.p) == i) for i in drifting)
        self.columns = np.stack([values, *drifts])
        self._factors, self.half_logdet, rows = [], 0.0, []
        for batch in design:
            factor = self._factorise(batch)
            self.rounding = np.hypot(self.rounding, factor.rounding)
            if design.small:
                self._factors.append(factor)
            new = np.arange(factor.white.shape[2]) >= design.p * batch.given[:, None]
            self.half_logdet += np.log(np.diagonal(factor.matrices, 0, 1, 2)[new]).sum()
            rows.append(factor.white.swapaxes(1, 2)[new])
        white = np.concatenate(rows)
        self.drift_information = white[:, 1:].T @ white[:, 1:]
        self.drift = np.linalg.solve(self.drift_information, white[:, 1:].T @ white[:, 0])
        self.innovations = white[:, 0] - white[:, 1:] @ self.drift
        self.mean_square = float(np.mean(self.innovations**2))

    def loglike(self, scale: float = 1.0) -> float:
        """Return the log-likelihood, with the whole covariance multiplied by `scale`."""
        per_step = np.log(2 * np.pi * scale) + self.mean_square / scale
        return float(-self.half_logdet - len(self.innovations) * per_step / 2)

    def _assemble(self, batch: Batch, careful: bool) -> NDArray:
        """Return each block's covariance matrix; only the upper triangle is sure to be filled."""
        design, (blocks, m) = self.design, batch.fixes[:, 1:].shape
        matrices, k = np.empty((blocks, design.p * m, design.p * m)), np.arange(m)
        for (i, j), (weight, *shape) in self.pairs:
            part = design.part(matrices, i, j)
            if weight == 0:
                part[...] = 0
            elif careful:
                np.multiply(self.family._careful_steps(shape, batch.grid), weight, out=part)
            else:
                self.family._steps(weight, shape, batch.grid, part)
            if i != j and design.by_time:
                design.part(matrices, j, i)[...] = part.swapaxes(1, 2)
            if i == j and (errors := self.variance[batch.fixes, i]).any():
                part[:, k, k] += errors[:, 1:] + errors[:, :-1]
                part[:, k[:-1], k[1:]] -= errors[:, 1:-1]
        return matrices

    def _table_rounding(self, batch: Batch, matrices: NDArray) -> float:
        """Estimate the error that lag tables put into these matrices' log-likelihood.

        A table's rounding error goes with the variance of a whole run of steps. It matters against
        the variance of each step given the one before.
        """
        first = batch.given.max() and self.design.window[2]  # the long, far steps are harmless
        ratios = []
        for i in range(self.design.p):
            run = self.design.part(matrices, i, i)[:, first:, first:]
            own, next_to = np.diagonal(run, 0, 1, 2), np.diagonal(run, 1, 1, 2)
            with np.errstate(all="ignore"):  # a singular matrix gives inf or NaN
                news = own[:, 1:] - next_to**2 / own[:, :-1]
                ratios.append(run.sum((1, 2)) * (1 / abs(news)).sum(1))
        return float(np.linalg.norm(ratios)) * (2e-16 if batch.grid.on_lattice else 1e-15)

    def _factorise(self, batch: Batch) -> _Factor:
        design, attempts = self.design, [False, True] if self.family._has_careful_steps else [False]
        steps = np.diff(self.columns[:, batch.fixes], axis=2)  # column, block, step, coordinate
        steps = steps.transpose((1, 0, 2, 3) if design.by_time else (1, 0, 3, 2))
        steps = steps.reshape(*steps.shape[:2], -1)
        if design.exact and not batch.grid.on_lattice and self.tolerance <= STRICT:
            attempts = attempts[-1:]  # interpolated tables seldom meet it, and cost as much
        allowed = self.tolerance if design.exact else max(self.tolerance, SEARCH)
        for careful in attempts:
            matrices = self._assemble(batch, careful)
            rounding = self._table_rounding(batch, matrices)
            if not (rounding <= allowed or (careful == attempts[-1] and np.isfinite(rounding))):
                continue
            if not any(lapack.dpotrf(a.T, lower=1, clean=0, overwrite_a=1)[1] for a in matrices):
                solved = zip(matrices, steps, strict=True)
                white = [[blas.dtrsv(a.T, y, lower=1) for y in ys] for a, ys in solved]
                delicate = careful and rounding > 50 * self.tolerance
                noise = 0.0 if delicate else min(rounding, allowed) if careful else rounding
                return _Factor(batch, matrices, np.array(white), noise, delicate)
        raise SingularCovariance(
            f"The {self.family.family} covariance is numerically singular at these times and "
            "parameters. Merge very close fixes with track.binned, or allow for location error."
        )

    def gradient(self, scale: float = 1.0) -> tuple[NDArray, NDArray]:
        """Return the gradient in `pairs`, and in each coordinate's error variance.

        It is tr[(alpha alpha' - inverse) dK] / 2, with one inverse for all the parameters.
        """
        design, residual = self.design, np.append(1, -self.drift) / np.sqrt(scale)
        by_pair = np.zeros((len(self.pairs), len(self.pairs[0][1])))
        by_error = np.zeros(design.p)
        factors, self._factors = self._factors, []  # they are inverted in place
        for batch, matrices, white, _, delicate in factors or map(self._factorise, design):
            for matrix, z, given in zip(matrices, residual @ white, batch.given, strict=True):
                _trace_weights(matrix.T, z, design.p * given)
            for number, ((i, j), (weight, *shape)) in enumerate(self.pairs):
                part = design.part(matrices, i, j)
                if i == j:
                    part = np.triu(part)
                    by_error[i] -= (2 * np.trace(part, 0, 1, 2) - np.trace(part, 1, 1, 2)).sum()
                elif design.by_time:
                    part = np.triu(part) + np.triu(design.part(matrices, j, i), 1).swapaxes(1, 2)
                pull = self.family._careful_pull if delicate else self.family._pull
                by_pair[number] -= pull(shape, batch.grid, part) * np.append(
                    1, [weight] * len(shape)
                )
        return by_pair, by_error


def _trace_weights(factor: NDArray, white: NDArray, given: int) -> None:
    """Overwrite a lower Cholesky factor with minus the derivatives in its matrix's lower triangle.

    The density is that of the rows from `given` on, conditional on those before.
    """
    known = np.where(np.arange(len(white)) < given, white, 0)
    lapack.dtrtri(factor, lower=1, overwrite_c=1)
    old, new = (blas.dtrmv(factor, z, lower=1, trans=1) for z in (known, white - known))
    factor[:given] = 0
    lapack.dlauum(factor, lower=1, overwrite_c=1)
    blas.dsyr2(-1.0, new, new / 2 + old, lower=1, a=factor, overwrite_a=1)
    factor[np.diag_indices_from(factor)] /= 2
