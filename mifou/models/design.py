"""Which fixes enter which covariance matrix: all in one, or overlapping blocks."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from copy import copy
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from .lags import Grid

BLOCK, NEAR, FAR = 64, 24, 24  # new fixes in a block; the recent and distant ones it is given
_BATCH = 16  # blocks assembled together
_EXACT_UP_TO = 1500  # observed numbers for which "auto" is exact


def choose(name: str, value: object, options: tuple[str, ...]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value


def is_stationary(start: str) -> bool:
    """Check the `start` argument."""
    return choose("start", start, ("rest", "stationary")) == "stationary"


def resolve_method(method: str, n: int, p: int) -> str:
    """Return "exact" or "blockwise" for a track of n fixes in p coordinates."""
    if choose("method", method, ("auto", "exact", "blockwise")) == "auto":
        return "exact" if n * p <= _EXACT_UP_TO else "blockwise"
    return method


def check_memory(n: int, p: int, alternative: str) -> None:
    """Refuse dense work on n times and p series if it would not fit in this machine's memory."""
    needed = 8 * float(n) ** 2 * (4 * p * p + 24)
    try:
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):  # Windows does not tell
        memory = 16 * 10**9
    if needed > 0.7 * memory:
        raise ValueError(
            f"{n:,} fixes need a dense {p * (n - 1):,} x {p * (n - 1):,} matrix and about "
            f"{needed / 1e9:,.0f} GB of memory; this machine has {memory / 1e9:.0f} GB. "
            f"{alternative}"
        )


_controller = cache(ThreadpoolController)


def one_thread(size: int = 0) -> AbstractContextManager:
    """Hold BLAS to one thread unless matrices are of a large `size`, where threads pay."""
    return _controller().limit(limits=1, user_api="blas") if size <= 3000 else nullcontext()


def receding(start: NDArray | int, count: int) -> NDArray:
    """Return `count` distinct distances that grow geometrically from about 1 to `start`."""
    k = np.arange(1, count + 1)
    return k - 1 + np.rint((np.asarray(start)[..., None] - count + 1) ** (k / count)).astype(int)


class Batch(NamedTuple):
    """Blocks of equal size."""

    grid: Grid
    fixes: NDArray  # (blocks, m + 1): positions in the track
    given: NDArray  # (blocks,): how many of the m steps are only conditioned on


class Design:
    """The blocks whose conditional densities multiply to the likelihood of a track.

    The exact likelihood has one block. The blockwise one conditions each run of BLOCK fixes on the
    NEAR steps before it, and on FAR longer steps that reach back to the first fix.
    """

    def __init__(self, time: NDArray, p: int, method: str, stationary: bool) -> None:
        self.time, self.p, self.stationary = time - time[0], p, stationary
        n, size = len(time), BLOCK + NEAR + FAR + 1
        self.exact = method == "exact" or n <= size
        self.by_time = not self.exact  # the order of a matrix's rows; else by coordinate
        self.fixes, self.given = np.arange(n if self.exact else size)[None], np.zeros(1, int)
        if self.exact:
            check_memory(n, p, 'Use method="blockwise", which is linear in the number of fixes.')
        else:
            wanted = np.arange(size, n, BLOCK)
            first = np.minimum(wanted, n - BLOCK)  # the last block slides back to keep its size
            run = first[:, None] + np.arange(-NEAR - 1, BLOCK)
            distant = run[:, :1] - receding(run[:, 0], FAR)[:, ::-1]
            self.fixes = np.vstack([self.fixes, np.hstack([distant, run])])
            self.given = np.append(0, NEAR + FAR + wanted - first)
        self._kept: dict[int, Batch] = {}

    @property
    def small(self) -> bool:
        """Whether all tables and factors may stay in memory between evaluations."""
        return len(self.fixes) <= 10 * _BATCH

    def sample(self, blocks: int) -> "Design":
        """Return a few evenly spread blocks: a cheap stand-in for exploring the likelihood."""
        out = copy(self)
        rows = np.unique(np.linspace(0, len(self.fixes) - 1, blocks).astype(int))
        out.fixes, out.given, out._kept = self.fixes[rows], self.given[rows], {}
        return out

    def single(self) -> "Design":
        """Return the same blocks for one coordinate."""
        out = copy(self)
        out.p = 1
        return out

    def __iter__(self) -> Iterator[Batch]:
        for k in range(0, len(self.fixes), _BATCH):
            fixes, given = self.fixes[k : k + _BATCH], self.given[k : k + _BATCH]
            batch = self._kept.get(k) or Batch(
                Grid(self.time[fixes], self.stationary), fixes, given
            )
            if self.small:
                self._kept[k] = batch
            yield batch

    def part(self, matrices: NDArray, i: int, j: int) -> NDArray:
        """Return the view of coordinates i and j in a stack of covariance matrices."""
        if self.by_time:
            return matrices[:, i :: self.p, j :: self.p]
        m = matrices.shape[1] // self.p
        return matrices[:, i * m : (i + 1) * m, j * m : (j + 1) * m]
