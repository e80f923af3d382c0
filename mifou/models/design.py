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

WINDOW = 144, 32, 80  # the new fixes of a block, and the near and far ones that it is given
_BATCH = 250_000  # pairs of fixes assembled together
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


def receding(farthest: NDArray | int, count: int) -> NDArray:
    """Return `count` distinct distances up to `farthest`: even at first, then ever sparser."""
    k, beyond = np.arange(1, count + 1), np.asarray(farthest)[..., None] - count
    return k + np.rint(count * ((1 + beyond / count) ** (k / count) - 1)).astype(int)


class Batch(NamedTuple):
    """Blocks of equal size."""

    grid: Grid
    fixes: NDArray  # (blocks, m + 1): positions in the track
    given: NDArray  # (blocks,): how many of the m steps are only conditioned on


class Design:
    """The blocks whose conditional densities multiply to the likelihood of a track.

    The exact likelihood has one block. The blockwise one conditions each run of new fixes on the
    near steps before it, and on longer steps between far fixes, which reach back to the first.
    """

    def __init__(
        self, time: NDArray, p: int, method: str, stationary: bool, window: tuple[int, ...] = WINDOW
    ) -> None:
        self.time, self.p, self.stationary, self.window = time - time[0], p, stationary, window
        n, size, (new, near, far) = len(time), sum(window) + 1, window
        self.exact = method == "exact" or n <= size
        self.by_time = not self.exact  # the order of a matrix's rows; else by coordinate
        self.fixes, self.given = np.arange(n if self.exact else size)[None], np.zeros(1, int)
        if self.exact:
            check_memory(n, p, 'Use method="blockwise", which is linear in the number of fixes.')
        else:
            wanted = np.arange(size, n, new)
            first = np.minimum(wanted, n - new)  # the last block slides back to keep its size
            run = first[:, None] + np.arange(-near - 1, new)
            distant = run[:, :1] - receding(run[:, 0], far)[:, ::-1]
            self.fixes = np.vstack([self.fixes, np.hstack([distant, run])])
            self.given = np.append(0, near + far + wanted - first)
        self._kept: dict[int, Batch] = {}

    @property
    def small(self) -> bool:
        """Whether all tables and factors may stay in memory between evaluations."""
        return len(self.fixes) <= 32

    def sample(self) -> "Design":
        """Return a few small blocks, evenly spread: a cheap stand-in for finding the modes."""
        out = Design(self.time, self.p, "blockwise", self.stationary, (48, 16, 16))
        rows = np.unique(np.linspace(0, len(out.fixes) - 1, 16).astype(int))
        out.fixes, out.given = out.fixes[rows], out.given[rows]
        return out

    def single(self) -> "Design":
        """Return the same blocks for one coordinate."""
        out = copy(self)
        out.p = 1
        return out

    def __iter__(self) -> Iterator[Batch]:
        count = 1 + _BATCH // self.fixes.shape[1] ** 2
        for k in range(0, len(self.fixes), count):
            fixes, given = self.fixes[k : k + count], self.given[k : k + count]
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
