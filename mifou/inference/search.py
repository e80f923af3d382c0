"""Finding the maximum of one block's likelihood, which may have several modes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

from ..models import correlation
from ..models.density import SEARCH, SingularCovariance, observed
from ..models.design import WINDOW, one_thread
from ..tracks import Track
from .formula import CORRELATED, Block
from .likelihood import Options, Problem
from .optimise import Optimum, Point, maximise

_SAMPLE_FROM = 320  # fixes; longer tracks are explored on a sample of small blocks
Start = tuple[NDArray, NDArray | None]  # search coordinates, and a guess of the curvature there


@dataclass(frozen=True)
class Estimate:
    """A fitted block. It holds no matrices, so it is cheap to keep and to send to a worker."""

    block: Block
    options: Options
    names: list[str]
    theta: NDArray
    llf: float
    k: int
    converged: bool
    flags: dict[str, str]  # parameter: "fixed", "lower bound", "upper bound" or "plateau"
    drift_cov: NDArray
    modes: list[Optimum]
    rival: float | None  # how much lower a distant second maximum is, if by less than 2
    given: bool = False  # the parameters were supplied, not estimated

    @property
    def values(self) -> NDArray:
        """`theta`, with its error variances as standard deviations."""
        errors = np.char.startswith(self.names, "error[")
        return np.where(errors, np.sqrt(abs(self.theta)), self.theta)

    @property
    def aic(self) -> float:
        return 2 * self.k - 2 * self.llf


Known = Mapping[Block, Estimate]


def fit_block(track: Track, block: Block, options: Options, known: Known) -> Estimate:
    """Fit one block. The fits in `known` give starts, and floors from the models nested in it."""
    problem = Problem(track, block, options)
    observed(problem.track, int((~problem.held).sum()) + 2)  # more steps than parameters
    with one_thread(problem.design.fixes.shape[1] * problem.p):
        modes = _modes(problem, known)
        for theta in _nested(problem, known):
            point = problem.evaluate(np.clip(problem.coordinates(theta), *problem.box))
            if point and point.value > modes[0].value:
                modes.insert(0, climb(problem, point) or modes[0])
        estimate = describe(problem, modes)
        beta = f"beta[{block.names[0]}]"
        if block.family == "zeta" and beta not in options.fixed and options.zeta_k != 2:
            simpler = problem.fixing(beta, 0.0)
            boundary = describe(simpler, _modes(simpler, {}))
            if boundary.aic <= estimate.aic:
                return replace(boundary, flags=boundary.flags | {beta: "lower bound"})
    return estimate


def climb(
    problem: Problem, start: Point, curvature: NDArray | None = None, found: Sequence[Optimum] = ()
) -> Optimum | None:
    """Maximise from one start; None if that only leads to an optimum already `found`."""
    tolerance = 1e-8 if problem.design.exact else 1e-6
    return maximise(problem.evaluate, start, problem.box, curvature, tolerance, found)


def describe(problem: Problem, modes: list[Optimum]) -> Estimate:
    """Evaluate the best mode to full precision, and flag what is not an interior estimate."""
    x, (low, high) = modes[0].x, problem.box
    theta = problem.natural(x)
    density = problem.density(theta)
    estimated = problem.drifts[~problem.held[problem.drifts]]
    theta[estimated] = density.drift
    drift_cov = np.zeros((problem.p, problem.p))
    drifting = np.flatnonzero(~problem.held[problem.drifts])
    drift_cov[np.ix_(drifting, drifting)] = np.linalg.inv(density.drift_information)
    flags = dict.fromkeys(problem.fixed, "fixed")
    for at, slot in enumerate(np.flatnonzero(problem.searched)):
        name = problem.names[slot]
        if min(abs(x[at] - low[at]), abs(high[at] - x[at])) < 1e-6:
            side = int(high[at] - x[at] < 1e-6)
            flags[name] = ("lower bound", "upper bound")[side]
            if np.isfinite(problem.limits[side, slot]):
                theta[slot] = problem.limits[side, slot]
        damping = problem.block.family in CORRELATED and problem.kinds[slot] == "beta"
        if damping and theta[slot] * problem.step > 2:
            limit = problem.evaluate(np.where(np.arange(len(x)) == at, high, x))
            ends = [m.value for m in (limit, *modes) if m and m.x[at] > high[at] - 1]
            if max(ends, default=-np.inf) > modes[0].value - 0.5:
                flags[name] = "plateau"
    best, k = modes[0], int((~problem.held).sum())
    firm = [flags.get(name) != "plateau" for name in np.array(problem.names)[problem.searched]]
    gaps = [(best.value - m.value, (m.x - x) * firm) for m in modes[1:] if m.converged]
    rival = next((drop for drop, gap in gaps if drop < 2 and gap @ best.curvature @ gap > 9), None)
    result = (theta, density.loglike(), k, best.converged, flags, drift_cov, modes, rival)
    return Estimate(problem.block, problem.options, problem.names, *result)


def _modes(problem: Problem, known: Known) -> list[Optimum]:
    """Return the distinct local maxima that the starts lead to, best first."""
    design, n = problem.design, len(problem.track)
    sampled = n > _SAMPLE_FROM and design.window == WINDOW
    starts: list[Start]
    if sampled:
        sample = design.sample()
        share = (sample.fixes.shape[1] - 1 - sample.given).sum() / (n - 1)
        starts = [(m.x, m.curvature / share) for m in _modes(problem.with_design(sample), {})]
    else:
        starts = _single_starts(problem) if problem.p == 1 else _joint_starts(problem, known)
    modes: list[Optimum] = []
    for x, curvature in starts:
        point = problem.evaluate(x)
        hopeless = sampled and modes and point and point.value < modes[0].value - 10 - 0.01 * n
        if point and not hopeless and (mode := climb(problem, point, curvature, modes)):
            distinct = [other for other in modes if abs(other.value - mode.value) > 1e-4]
            twins = [other for other in modes if abs(other.value - mode.value) <= 1e-4]
            modes = [*distinct, max([mode, *twins], key=lambda m: (m.converged, m.value))]
            modes.sort(key=lambda m: -m.value)
    if not modes:
        raise SingularCovariance(
            f"{problem.block} has no valid covariance at any starting value. Check the fixed "
            "parameters, merge very close fixes with track.binned, or pass error=True."
        )
    return modes


def _single_starts(problem: Problem) -> list[Start]:
    """Return the best point of a coarse grid for each time scale and each level of error."""
    kinds, shapes = problem.kinds[problem.searched], problem.family.shapes
    theta = problem.natural(np.zeros(len(kinds)))
    axes = [
        theta[slots] if problem.held[slots] else np.array(shape.starts) * problem.step**shape.unit
        for shape, slots in zip(shapes, problem.shape_slots, strict=True)
    ]
    best: dict[tuple, tuple[float, NDArray]] = {}
    for error, *values in product([0, 3.5] if "error" in kinds else [0], *axes):
        theta[problem.shape_slots.ravel()] = values
        x = np.select([kinds == "sigma", kinds == "error"], [0, error], problem.coordinates(theta))
        x = np.clip(x, *problem.box)
        try:
            density = problem.density(problem.natural(x), SEARCH)
        except SingularCovariance:
            continue
        scale = 1.0 if problem.held[0] else density.mean_square
        group = (error, *(value for value, s in zip(values, shapes, strict=True) if s.unit))
        score = density.loglike(scale)
        if group not in best or score > best[group][0]:
            best[group] = score, problem.rescaled(x, scale)
    return [(x, None) for _, x in sorted(best.values(), key=lambda item: -item[0])]


def _joint_starts(problem: Problem, known: Known) -> list[Start]:
    """Combine the modes of the single coordinates, with the correlations of their residuals."""
    singles, slots = [], []
    where = {name: at for at, name in enumerate(np.array(problem.names)[problem.searched])}
    for name in problem.block.names:
        block = Block(problem.block.family, (name,))
        single = Problem(problem.track, block, problem.options).with_design(problem.design.single())
        modes = known[block].modes if block in known else _modes(single, {})
        singles.append([(single, mode) for mode in modes])
        slots.append([where[x] for x in np.array(single.names)[single.searched]])
    ranked = sorted(product(*singles), key=lambda parts: -sum(mode.value for _, mode in parts))
    kinds, n = problem.kinds[problem.searched], len(problem.track)
    starts: list[Start] = []
    for parts in ranked[:4]:
        x, curvature, residuals = np.zeros(len(where)), n * np.eye(len(where)), []
        for (single, mode), at in zip(parts, slots, strict=True):
            x[at], curvature[np.ix_(at, at)] = mode.x, mode.curvature
            residuals.append(single.density(single.natural(mode.x), SEARCH).innovations)
        pearson = 0.9 * np.corrcoef(residuals) + 0.1 * np.eye(problem.p)
        z = correlation.rho_to_partial(np.full(problem.p, 0.5), pearson)
        x[kinds == "rho"] = np.arctanh(z[~problem.held[problem.rhos]])
        starts.append((x, curvature))
        # The plateau has no slope to follow, so also start off it.
        if len(starts) == 1 and (x[kinds == "beta"] > 2).any():
            starts.append((np.where(kinds == "beta", np.minimum(x, 1), x), None))
    if problem.held[problem.rhos].any():  # equal Hurst parameters admit the largest correlations
        hurst = problem.natural(starts[0][0])[problem.kinds == "hurst"]
        common = np.mean(hurst[problem.held[problem.kinds == "hurst"]].tolist() or hurst)
        x = np.where(kinds == "hurst", np.log(common / (1 - common)), starts[0][0])
        implied = np.arctanh(np.prod(problem.held_values[problem.rhos][problem.held[problem.rhos]]))
        starts += [(np.where(kinds == "rho", z, x), None) for z in {0.0, implied}]
        # And an H near 1 lets a small rho stand for a strong dependence.
        x = starts[0][0]
        largest = (kinds == "hurst") & (x == x[kinds == "hurst"].max(initial=-np.inf))
        starts.append((np.where(largest, 4.5, x), None))
    return [(np.clip(x, *problem.box), curvature) for x, curvature in starts]


def _nested(problem: Problem, known: Known) -> Iterator[NDArray]:
    """Yield the optima of the known models that are special cases of this block."""
    family, names = problem.block
    products = [[Block("iOU", names)]] if family == "ifOU" else []
    for part in combinations(names, len(names) - 1) if len(names) > 1 else ():
        products.append([Block(family, part), Block(family, tuple(set(names) - set(part)))])
    for blocks in products:
        if all(block in known for block in blocks):
            values = {
                k: v for b in blocks for k, v in zip(known[b].names, known[b].theta, strict=True)
            }
            yield np.array([values.get(name, 0.0) for name in problem.names])
