# %% [markdown]
# # What it costs
#
# The paper builds each covariance matrix from thousands of numerical integrals, and then factorises
# it at a cost that grows as the cube of the number of fixes. That is fine for 300 fixes. A GPS tag
# records 100,000. What has to change?
#
# This chapter is the counterpart of the paper's Appendix C.4. In it you will
#
# - replace the integrals by a closed form, and the $n^2$ entries by a short table;
# - see where rounding error eats a correct formula, and how to avoid it;
# - make the likelihood linear in $n$, and measure what that gives up;
# - simulate a million steps exactly.
#
# Every accuracy here is computed as you read. Times depend on the machine, so the chapter counts
# operations instead; `make bench` measures them, and `docs/performance.md` has the results.
#
# ## No integrals
#
# Take one coordinate with $\sigma = 1$, and write $h = 2H$. The [covariance](02_model.ipynb) of two positions is
#
# $$
# R(s,t) = \frac12 \int_0^s \int_0^t e^{-\beta(s-u)}\, e^{-\beta(t-v)} \left(u^h + v^h - |u-v|^h\right) dv\, du .
# $$
#
# The first two terms split into single integrals. The hard one, with $|u-v|^h$, is a function $D(s,t)$
# whose exponentials can be peeled off by differentiating: $(\partial_s + \beta)(\partial_t + \beta) D = |s-t|^h$.
# The right side depends on the lag alone, so look for a solution $\Phi(s-t)$ that does too. It must satisfy
#
# $$
# \beta^2 \Phi - \frac{d^2 \Phi}{dx^2} = |x|^h ,
# $$
#
# an ordinary differential equation, solved by a confluent hypergeometric and an incomplete gamma
# function. Subtracting three multiples of $e^{-\beta s}$ and $e^{-\beta t}$, which the derivatives
# kill, makes $D$ vanish when $s$ or $t$ is 0.

# %%
import mpmath as mp
import numpy as np
import pandas as pd
from scipy import integrate, interpolate, linalg, special

import mifou
from mifou import plots
from tables import show

plots.theme()


def smoothed(x, beta, h):
    """The integral of exp(-beta (x - u)) u^h over u from 0 to x."""
    return x ** (h + 1) / (h + 1) * mp.hyp1f1(1, h + 2, -beta * x)


def phi(x, beta, h):
    z = beta * abs(x)
    tails = mp.exp(-z) * mp.gamma(h + 1) + mp.exp(z) * mp.gammainc(h + 1, z)
    return (smoothed(abs(x), beta, h) + tails / beta ** (h + 1)) / (2 * beta)


def closed_form(s, t, beta, h):
    s, t, beta, h = map(mp.mpf, (s, t, beta, h))
    es, et = mp.exp(-beta * s), mp.exp(-beta * t)
    singles = (smoothed(s, beta, h) * (1 - et) + smoothed(t, beta, h) * (1 - es)) / beta
    lags = zip((1, -es, -et, es * et), (s - t, t, s, 0), strict=True)
    return (singles - sum(c * phi(x, beta, h) for c, x in lags)) / 2


# %% [markdown]
# We use `mpmath`, which can work to any number of digits; by default it keeps 15, like an ordinary float.
# Here is the formula against the double integral, and against the library.

# %%
beta, h, s, t = 0.7, 1.6, 2.0, 3.0


def integrand(v, u):
    return np.exp(-beta * (s - u + t - v)) * (u**h + v**h - abs(u - v) ** h) / 2


by_quadrature = integrate.dblquad(integrand, 0, s, 0, t)[0]
by_formula = float(closed_form(s, t, beta, h))
by_library = mifou.MifOU(1, beta, h / 2).cross_cov(0, 0, s, t)

assert np.allclose([by_quadrature, by_library], by_formula, rtol=1e-8)
print(f"quadrature {by_quadrature:.7f}, formula {by_formula:.7f}, mifou {by_library:.7f}")


# %% [markdown]
# Two coordinates with different dampings work the same way, with a $\Phi$ that is no longer even.
#
# ## A correct formula can give a wrong number
#
# The formula subtracts large terms to leave a small one. That is harmless above, but not for the
# quantity that long memory is about: the covariance of two unit steps a long time $T$ apart. It is a
# difference of four values of $R$ that each grow with $T$, while it shrinks as $T^{h-2}$.


# %%
def steps_apart(lag, digits):
    with mp.workdps(digits):
        corners = [closed_form(a, lag + b, beta, h) for a in (1, 2) for b in (1, 2)]
        return float(corners[0] - corners[1] - corners[2] + corners[3])


lags = np.geomspace(10, 1e8, 15).round()
truth, plain = (np.array([steps_apart(lag, digits) for lag in lags]) for digits in (60, 15))
ours = mifou.MifOU(1, beta, h / 2).increment_cov(0, 0, (1, 2), (lags + 1, lags + 2))

# %%
# | label: fig-cost-cancellation
# | fig-cap: "Relative error in the covariance of two unit steps, against a 60-digit value."
errors = {"closed form, 15 digits": plain / truth - 1, "mifou": ours / truth - 1}
errors = {name: abs(error) for name, error in errors.items()}
ax = plots.lines(lags, errors, log="xy", marker="o", xlabel="lag (steps)", ylabel="relative error")

assert errors["mifou"].max() < 1e-10 and errors["closed form, 15 digits"].max() > 0.01

# %% [markdown]
# The closed form loses two digits for every tenfold lag, and has none left at $10^8$. The library stays
# near rounding error, because it subtracts nothing. Away from lag 0, the covariance of fractional noise
# is a power, and a power is a mixture of exponentials:
#
# $$
# x^{h-2} = \frac{1}{\Gamma(2-h)} \int_0^\infty \lambda^{1-h} e^{-\lambda x}\, d\lambda .
# $$
#
# In words, long memory is a blend of ordinary memories of every length $1/\lambda$. Each has elementary,
# positive time integrals, and a plain sum over $\log\lambda$ needs only a couple of hundred of them.

# %%
rates = np.exp(np.arange(-90, 5, 0.4))
weights = 0.4 * rates ** (2 - h) / special.gamma(2 - h)
blend = np.exp(-np.outer(lags, rates)) @ weights

assert np.allclose(blend, lags ** (h - 2), rtol=1e-9, atol=0)
print(f"{len(rates)} exponentials match the power to 1e-9, at lags from 10 to 100,000,000.")

# %% [markdown]
# The mixture is slower than the closed form. So the likelihood starts with the closed form, estimates
# its own rounding error, and changes to the mixture when that would show.
#
# ## A table of lags
#
# A covariance matrix has $n^2$ entries, but the costly part of each is $\Phi$ at its lag. On a regular
# grid there are only $n$ lags, and the same holds, nearly, for binned tracks like the noctules'. At truly
# irregular times all lags differ. But $\Phi$ is smooth in the *logarithm* of the lag, so a short
# table can be interpolated.

# %%
times = np.cumsum(np.random.default_rng(1).uniform(0.2, 1.8, 1000))
all_lags = np.abs(times[:, None] - times)[np.triu_indices(1000, 1)]

nodes = np.geomspace(all_lags.min(), all_lags.max(), 300)
table = [float(phi(x, beta, h)) for x in nodes]
from_table = interpolate.make_interp_spline(np.log(nodes), table, k=9)(np.log(all_lags))

checked = [float(phi(x, beta, h)) for x in all_lags[::2500]]
assert np.allclose(from_table[::2500], checked, rtol=1e-13, atol=0)
print(f"{len(nodes)} values give all {len(all_lags):,} lags; {len(checked)} checked to 1e-13.")

# %% [markdown]
# The table pays a second time in the gradient. With $\alpha = K^{-1} y$, the derivative of the
# log-likelihood in a parameter is $\frac12 \sum_{kl} (\alpha\alpha^\top - K^{-1})_{kl}\, \partial K_{kl}$.
# Add up the weights that share a table entry once, and only the table is left to differentiate. One
# inverse then serves all twelve parameters, where finite differences need twelve more factorisations.
#
# ## Steps, not positions
#
# Late positions are nearly copies of each other, which makes their covariance matrix close to singular.
# The steps between them hold the same information, and have the same likelihood, since differencing has
# determinant 1.

# %%
pair = mifou.MifOU([2, 3], [7, 5], [0.8, 0.6], [0.28])
of_positions = pair.cov(np.arange(1, 301) / 30)
difference = np.kron(np.eye(2), np.eye(300) - np.eye(300, k=-1))
of_steps = difference @ of_positions @ difference.T

print(f"condition number for positions: {np.linalg.cond(of_positions):.0e}")
print(f"condition number for steps:     {np.linalg.cond(of_steps):.0e}")


# %% [markdown]
# Steps save about five digits. That is why mifou never adds a "jitter" to a diagonal to make a
# factorisation succeed.
#
# ## Blocks
#
# What remains is the Cholesky factorisation, and no trick removes its $n^3$. But a joint density is a
# product of conditional ones: each run of fixes, given all before it. [Vecchia's](../references.qmd) approximation
# conditions on *some* of the fixes before it. Which ones?
#
# The last few, surely. With long memory that is not enough, since the distant past tells which way
# the animal is heading on the whole. But it can be summed up briefly: a few fixes, ever further
# apart, give the displacement over ever longer spans. The whole method fits in a dozen lines.


# %%
def log_density(cov, y):
    root = linalg.cholesky(cov, lower=True)
    white = linalg.solve_triangular(root, y, lower=True)
    return -np.log(np.diag(root)) - white**2 / 2 - np.log(2 * np.pi) / 2  # each given those before


def blockwise(cov, y, size, near, far):
    total = 0
    for first in range(0, len(y), size):
        back = np.geomspace(near + 1, max(first, near + 1), far).round()
        given = np.unique(first - np.append(np.arange(1, near + 1), back)).astype(int)
        rows = np.append(given[given >= 0], np.arange(first, min(first + size, len(y))))
        total += log_density(cov[np.ix_(rows, rows)], y[rows])[rows >= first].sum()
    return total


# %% [markdown]
# How much does it lose? With $y = 0$, only the determinants remain, and the shortfall from the exact value is the
# *average* loss of log-likelihood over all tracks that the model could produce. We give each block
# 32 earlier fixes, and spend them in two ways.

# %%
# | label: fig-cost-blocks
# | fig-cap: "The average log-likelihood lost on 1,000 irregular fixes by blocks of 32, each
# |   given 32 earlier fixes."
hursts = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95]
losses, zero = {"32 near": [], "8 near and 24 far": []}, np.zeros(1000)
for hurst in hursts:
    cov = mifou.MifOU(1, beta, hurst).cov(times)
    exact = log_density(cov, zero).sum()
    losses["32 near"].append(exact - blockwise(cov, zero, 32, 32, 0))
    losses["8 near and 24 far"].append(exact - blockwise(cov, zero, 32, 8, 24))
ax = plots.lines(hursts, losses, marker="o", xlabel="H", ylabel="log-likelihood lost")

assert losses["32 near"][-1] > 10 * losses["8 near and 24 far"][-1]

# %% [markdown]
# At $H = 1/2$ the far past is useless, and both choices are exact to the eye. On either side, near
# fixes alone lose information, and the same number spread out recovers nearly all of it. Small $H$ is
# the hard case: such a track keeps returning to where it has been, so old positions still matter.
#
# The library uses the same scheme on steps, with 144 new fixes in a block, given 32 near and 80 far
# ones. Here it is against the exact likelihood, for two correlated coordinates.

# %%
# | label: tbl-cost-accuracy
# | tbl-cap: "Exact and blockwise log-likelihoods of simulated tracks with 1,500 irregular fixes
# |   in two coordinates."
times = np.cumsum(np.random.default_rng(2).uniform(0.2, 1.8, 1500))
rows = []
for hurst in (0.1, 0.3, 0.5, 0.7, 0.95):
    model = mifou.MifOU([1, 2], [0.5, 2], [hurst, hurst], [0.5])
    track = model.simulate(times, seed=3)
    exact, fast = model.loglike(track, "exact"), model.loglike(track, "blockwise")
    rows.append({"H": hurst, "exact": exact, "blockwise": fast, "error": fast - exact})
accuracy = pd.DataFrame(rows)

assert accuracy["error"].abs().max() < 0.3
show(accuracy)

# %% [markdown]
# Errors of this size move no conclusion that rests on a difference of 2 in AIC. What matters more is
# whether the *estimates* move. We fit the last track both ways.

# %%
# | label: tbl-cost-estimates
# | tbl-cap: "Estimates from the track with H = 0.95, and their difference in standard errors."
exact, fast = (mifou.fit(track, method=method) for method in ("exact", "blockwise"))
shift = (fast.params - exact.params) / fast.bse

assert shift.abs().max() < 0.2
show(pd.DataFrame({"exact": exact.params, "blockwise": fast.params, "shift": shift}))

# %% [markdown]
# The shifts are lost in the sampling error. And every block costs the same, so the whole is linear in $n$.

# %%
# | label: fig-cost-growth
# | fig-cap: "Arithmetic in the factorisations of one likelihood, for two coordinates."
n = np.geomspace(257, 1e6, 60)
work = {"exact": (2 * n) ** 3 / 3, "blockwise": (1 + (n - 257) / 144) * (2 * 257) ** 3 / 3}
ax = plots.lines(n, work, log="xy", xlabel="fixes", ylabel="floating-point operations")

# %% [markdown]
# The two coincide at one block, and are four powers of ten apart by 50,000 fixes. At 100,000 fixes the exact
# matrix alone would fill 320 GB. By default, `fit` and `compare` change to blocks when a track has
# more than 1,500 numbers, and every result says which method made it.
#
# ## A million steps
#
# Simulation by Cholesky factor hits the same wall. On a regular grid there is an exact way round it.
# What the noise adds to position and velocity *within* each step is a stationary sequence, even though
# the process is not. Wrap its covariances round a circle, and the Fourier transform makes the matrix
# diagonal: each frequency can be drawn alone. This is *circulant embedding*. It is exact provided that
# no frequency gets a negative variance, which the library checks on every draw.

# %%
# | label: fig-cost-million
# | fig-cap: "Mean squared displacement along one simulated track of a million steps (dots), and
# |   the model's (lines)."
wide = mifou.MifOU([1, 1], [0.05, 0.05], [0.7, 0.2], [0.3])
track = wide.simulate(np.arange(1_000_001), seed=1)

lags, seen, expected = 2 ** np.arange(14), {}, {}
for i, name in enumerate(track.names):
    label, span = f"H = {wide.hurst[i]}", (1e5, 1e5 + lags)
    seen[label] = [np.mean((track[name][lag:] - track[name][:-lag]) ** 2) for lag in lags]
    expected[label] = wide.increment_cov(i, i, span, span)
    assert np.allclose(seen[label], expected[label], rtol=0.25)
ax = plots.lines(lags, expected, points=seen, log="xy", xlabel="lag (steps)", ylabel="mean square")

# %% [markdown]
# One track follows the theory over four decades of lag. Both curves start with a slope near 2, as for any
# animal that has a velocity, and bend at about $1/\beta = 20$ steps to their own slopes $2H$.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** At $H = 1/2$, position and velocity together are a Markov process. Is one earlier fix
# then enough for a block? Are two? Try `blockwise` with no far fixes.
#
# <details>
# <summary>Solution</summary>
#
# ```python
# cov = mifou.MifOU(1, beta, 0.5).cov(times[:400])
# best = log_density(cov, np.zeros(400)).sum()
# lost = {near: best - blockwise(cov, np.zeros(400), 32, near, 0) for near in (1, 2, 8)}
# assert lost[1] > 1 > lost[2] > 0.01 > 1e-4 > lost[8]
# ```
#
# Neither is exact. Velocity is never observed, and every earlier fix says a little more about it. But
# that little fades exponentially, so eight fixes are as good as all.
#
# </details>

# %% [markdown]
# **Exercise 2.** Ask for the exact likelihood of the million-step track. Then fit its first 5,000 fixes
# with the default method. Which method ran, and is $H$ recovered?
#
# <details>
# <summary>Solution</summary>
#
# ```python
# try:
#     wide.loglike(track, method="exact")
# except ValueError as error:
#     refusal = str(error)
# assert "GB" in refusal and "blockwise" in refusal
#
# fit = mifou.fit(track[:5000])
# names = ["hurst[x]", "hurst[y]"]
# assert fit.method == "blockwise"
# assert np.all(abs(fit.params[names] - wide.hurst) < 3 * fit.bse[names])
# ```
#
# The exact likelihood is refused at once, with the memory that it would need. The default fit is
# blockwise, and both Hurst parameters are within sampling error of the truth.
#
# </details>
