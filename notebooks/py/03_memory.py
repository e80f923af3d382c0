# %% [markdown]
# # Memory
#
# A bat drifts east during the first minute of its flight. What does that tell us about its movement an hour
# later? In the classical model, nothing: the velocity forgets at an exponential rate. In the mifOU process the
# answer depends on one number for each pair of coordinates,
#
# $$
# h = H_i + H_j,
# $$
#
# and on whether it is below, at or above 1. For a coordinate with itself, $h = 2H_i$.
#
# In this chapter you will
#
# - meet Propositions 2, 3 and 4 of the paper, with the idea behind each proof;
# - put each to a numerical test that it could fail;
# - learn why *long-range dependence* and *long memory* are not the same thing.
#
# We use the model of the paper's Figure 1, which has pairs in all three regimes. As in the
# [last chapter](02_model.ipynb), $R_{ij}(s, t)$ is the covariance of coordinate $i$ at time $s$ with coordinate $j$ at
# time $t$. The formulas count coordinates from 1, and Python from 0.

# %%
import numpy as np
import pandas as pd
from scipy.integrate import quad

import mifou
from mifou import plots, widgets
from tables import published, show

plots.theme()
sigma, beta, hurst = [2, 3, 2.5], [7, 10, 5], [0.75, 0.5, 0.25]
model = mifou.MifOU.from_partial(sigma, beta, hurst, z=[0.2, -0.5, 0.7])
pairs = {f"{i + 1}, {j + 1}": (i, j) for i, j in [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)]}

ours = [*sigma, *beta, *hurst, *model.rho[np.triu_indices(3, 1)]]
assert np.allclose(ours, published("covariance_figure")["value"], rtol=0, atol=0.0005)

# %% [markdown]
# ## Who leads?
#
# Any covariance has $R_{ij}(s, t) = R_{ji}(t, s)$: that only names the same two variables in the other order.
# Swapping the times *without* swapping the coordinates is a real question. Is early longitude as informative about
# late latitude as early latitude is about late longitude?
#
# > **Proposition 2.** If the noise is well balanced, $K_{ij}(s, t) = K_{ij}(t, s)$, and $\beta_i = \beta_j$, then
# > $R_{ij}(s, t) = R_{ij}(t, s)$.
#
# *The idea of the proof.* $R_{ij}$ is $K_{ij}$ averaged over its first time with the weights
# $e^{-\beta_i (s - u)}$, and over its second with $e^{-\beta_j (t - w)}$. With equal $\beta$ the two averages are the
# same operation, and swapping the names $u$ and $w$ swaps $s$ and $t$.

# %%
equal = mifou.MifOU([1, 1], beta=[2, 2], hurst=[0.7, 0.4], rho=[0.6])
unequal = mifou.MifOU([1, 1], beta=[8, 0.5], hurst=[0.7, 0.4], rho=[0.6])

assert np.isclose(equal.cross_cov(0, 1, 1, 3), equal.cross_cov(0, 1, 3, 1), rtol=1e-9, atol=0)
assert unequal.cross_cov(0, 1, 1, 3) > 1.5 * unequal.cross_cov(0, 1, 3, 1)
for name, m in {"equal β:  ": equal, "unequal β:": unequal}.items():
    print(
        name,
        f"R₁₂(1, 3) = {m.cross_cov(0, 1, 1, 3):.4f},",
        f"R₁₂(3, 1) = {m.cross_cov(0, 1, 3, 1):.4f}",
    )


# %% [markdown]
# Equal damping gives symmetry even though the two $H$ differ. Unequal damping breaks it. To see what the asymmetry
# means, correlate a short step of the first coordinate with a short step of the second, taken a little earlier or later.


# %%
# | label: fig-memory-symmetry
# | fig-cap: "Correlation between a step of coordinate 1 and a step of coordinate 2, each 0.1
# |   long, around time 20. At positive lags coordinate 2 moves later."
def step_correlation(m, lag):
    one, two = (20 - lag / 2, 20.1 - lag / 2), (20 + lag / 2, 20.1 + lag / 2)
    variances = m.increment_cov(0, 0, one, one) * m.increment_cov(1, 1, two, two)
    return m.increment_cov(0, 1, one, two) / np.sqrt(variances)


lag = np.linspace(-4, 4, 321)
even, skewed = step_correlation(equal, lag), step_correlation(unequal, lag)
assert np.allclose(even, even[::-1]) and lag[skewed.argmax()] > 0
curves = {"β = (2, 2)": even, "β = (8, 0.5)": skewed}
ax = plots.lines(lag, curves, xlabel="lag of coordinate 2", ylabel="correlation of steps")

# %% [markdown]
# With equal $\beta$ the curve is its own mirror image. With unequal $\beta$ it leans to the right. A shared push
# moves both coordinates, but the heavily damped one is done with it at once, while the lightly damped one coasts on. So
# the first coordinate seems to lead the second, although neither acts on the other.
#
# ## Positions far apart in time
#
# Now fix $s$ and let the second time run away.
#
# > **Proposition 3.** Let $c = \sigma_i \sigma_j \rho_{ij} / (2 \beta_j)$ and
# > $I_p = \int_0^s e^{-\beta_i (s - u)} u^p \, du$. As $T \to \infty$,
# >
# > $$ R_{ij}(s, t + T) \sim \begin{cases} c \, I_h & \text{if } h < 1, \\ 2 c \, I_1 & \text{if } h = 1, \\ c \, h \, I_1 \, T^{h - 1} & \text{if } h > 1. \end{cases} $$
#
# *The idea of the proof.* The late position averages the noise over a window of length about $1/\beta_j$, which is
# short beside $T$. So it is close to $\sigma_j W_j(T) / \beta_j$, and what matters is
#
# $$
# K_{ij}(u, T) = \frac{\rho_{ij}}{2} \left( u^h + T^h - (T - u)^h \right) \approx \frac{\rho_{ij}}{2} \left( u^h + h u T^{h - 1} \right).
# $$
#
# The second term dies out if $h < 1$, equals the first if $h = 1$, and takes over if $h > 1$. Averaging over $u$
# gives the three cases. The paper's proof bounds what this approximation leaves out.

# %%
# | label: fig-memory-sections
# | fig-cap: "The counterpart of the paper's Figure 1: covariances of the position at s = 1, 2
# |   and 3 with the position at time t. The top row pairs each coordinate with itself, and the
# |   bottom row pairs different coordinates. Dashed lines are the forms of Proposition 3."
figure = plots.covariance_sections(model, s=[1, 2, 3], horizon=20)


# %% [markdown]
# Read the figure by columns. On the left $h > 1$, and the covariance grows for ever: an early displacement foretells
# more of the same. In the middle $h = 1$, and the covariance is flat soon after $t = s$: the early displacement
# is kept, and nothing is added. On the right $h < 1$, and the covariance peaks and then sinks to a level above zero:
# part of the early displacement is taken back. $R_{13}$ is negative because $\rho_{13}$ is.
#
# The outer curves are still well away from their dashed lines at $t = 20$. Does the proposition really hold? We compute
# its right-hand side by plain quadrature, and go much further out.


# %%
# | label: tbl-memory-limits
# | tbl-cap: "The covariance at s = 2 divided by the form of Proposition 3. Every row should
# |   approach 1."
def large_lag_form(i, j, s, T):
    h = hurst[i] + hurst[j]
    c = sigma[i] * sigma[j] * model.rho[i, j] / (2 * beta[j])
    integral = quad(lambda u: np.exp(-beta[i] * (s - u)) * u ** min(h, 1), 0, s)[0]
    return c * integral * (1 if h < 1 else 2 if h == 1 else h * T ** (h - 1))


far = {"T = 10²": 1e2, "T = 10⁴": 1e4, "T = 10⁶": 1e6}
ratios = pd.DataFrame(
    [
        [model.cross_cov(i, j, 2, T) / large_lag_form(i, j, 2, T) for T in far.values()]
        for i, j in pairs.values()
    ],
    index=pd.Index(pairs, name="pair"),
    columns=far,
)
h = pd.Series({name: hurst[i] + hurst[j] for name, (i, j) in pairs.items()}, name="h")
excess = ratios - 1
assert np.allclose(ratios[h == 1], 1, rtol=0, atol=1e-6)
shrinkage = (excess["T = 10⁶"] / excess["T = 10⁴"])[h != 1]
assert np.allclose(shrinkage, 100.0 ** -abs(h[h != 1] - 1), rtol=0.01)
show(ratios.assign(h=h)[["h", *far]], 3, {"h": 2})

# %% [markdown]
# Every row approaches 1, and the assertion checks the pace too. The neglected term is smaller by a factor
# $T^{-|h - 1|}$, so a hundredfold lag cuts the excess tenfold when $|h - 1| = 0.5$, and only about threefold when
# $|h - 1| = 0.25$. At $h = 1$ there is no such term. These are slow limits: no field study will watch a covariance settle.
#
# ## Steps far apart in time
#
# Positions stay correlated even for a random walk, simply because the late position contains the early one. To speak of
# memory we must compare *steps*. Take one step over $[r, \nu]$, another over $[T + s, T + t]$, and call their
# covariance $\gamma_{ij}(T)$.
#
# > **Proposition 4.** If $h \ne 1$, then $\gamma_{ij}(T) \sim C \, T^{h - 2}$, where
# >
# > $$ C = \frac{\sigma_i \sigma_j \rho_{ij}}{2 \beta_i \beta_j} \, h (h - 1) \, (t - s) \int_r^\nu \left( 1 - e^{-\beta_i u} \right) du. $$
# >
# > If $h = 1$, then $\gamma_{ij}(T)$ decays exponentially.
#
# *The idea of the proof.* Taking a step in each of the two times removes every term of $K_{ij}$ that depends on one time
# alone. What is left is a second difference of $|T|^h$, and that behaves as the second derivative, $h (h - 1) T^{h - 2}$.
# At $h = 1$ the function is a straight line, whose second derivative is zero. Only the fading of the velocity remains.
#
# A power law is a straight line on logarithmic axes. We use the unit steps $[0, 1]$ and $[T, T + 1]$.

# %%
# | label: fig-memory-decay
# | fig-cap: "Size of the covariance of two unit steps against their lag, for each coordinate
# |   with itself (left) and for the three pairs (right). Dashed lines are the power laws of
# |   Proposition 4."
figure, axes = plots.panels(2, height=3.6)
ax = plots.increment_decay(model, [(0, 0), (1, 1), (2, 2)], ax=axes[0])
ax = plots.increment_decay(model, [(0, 1), (0, 2), (1, 2)], ax=axes[1])


# %% [markdown]
# Four curves join their dashed lines within about ten time units, and the larger $h$ is, the flatter the line. The two with
# $h = 1$ fall off the bottom of the plot. One of those is the pair with $H_1 = 0.75$ and $H_3 = 0.25$: each coordinate has
# a power law of its own, and yet they have none between them.
#
# Now fit the slopes, and compare the heights with $C$.


# %%
# | label: tbl-memory-slopes
# | tbl-cap: "Log–log slopes fitted over lags from 100 to a million, and the rescaled covariance
# |   at a lag of a million, beside Proposition 4."
def gamma(i, j, T, m=model):
    return m.increment_cov(i, j, (0, 1), (T, T + 1))


T = np.geomspace(1e2, 1e6, 41)
laws = {}
for name in h.index[h != 1]:
    (i, j), k = pairs[name], h[name]
    scale = sigma[i] * sigma[j] * model.rho[i, j] / (2 * beta[i] * beta[j])
    laws[name] = {
        "fitted slope": np.polyfit(np.log(T), np.log(abs(gamma(i, j, T))), 1)[0],
        "h − 2": k - 2,
        "γ(T) / T^(h − 2)": float(gamma(i, j, 1e6) / 1e6 ** (k - 2)),
        "C": scale * k * (k - 1) * (1 - (1 - np.exp(-beta[i])) / beta[i]),
    }
laws = pd.DataFrame(laws).T.rename_axis("pair")
assert np.allclose(laws["fitted slope"], laws["h − 2"], rtol=0, atol=0.001)
assert np.allclose(laws["γ(T) / T^(h − 2)"], laws["C"], rtol=1e-5, atol=0)
show(laws, 5, {"fitted slope": 3, "h − 2": 3})


# %% [markdown]
# Slopes and constants both agree. Note the signs, which the figure hides. All four pairs have $\rho_{ij} > 0$, and $C$ is
# negative when $h < 1$: a step now makes an opposite step later slightly more likely.
#
# ### The exponential case
#
# For $h = 1$ the proposition gives only a bound, but its proof has the exact answer. For our unit steps and $T \ge 1$,
#
# $$
# \gamma_{ij}(T) = \frac{\sigma_i \sigma_j \rho_{ij} \, (1 - e^{-\beta_j})}{\beta_j (\beta_i + \beta_j)} \, e^{-\beta_j T} \int_0^1 \left( e^{\beta_j x} - e^{-\beta_i x} \right) dx.
# $$


# %%
# | label: fig-memory-exponential
# | fig-cap: "The case h = 1, with a logarithmic vertical axis. Lines are the exact formula, and
# |   dots are the library's covariances."
def exponential(i, j, T):
    a, b = beta[i], beta[j]
    integral = np.expm1(b) / b + np.expm1(-a) / a
    scale = sigma[i] * sigma[j] * model.rho[i, j] * -np.expm1(-b) / (b * (a + b))
    return scale * np.exp(-b * T) * integral


T = np.linspace(1, 4, 13)
formula, library = {}, {}
for i, j in [(0, 2), (2, 0), (1, 1)]:
    assert np.allclose(gamma(i, j, T), exponential(i, j, T), rtol=1e-6, atol=0)
    name = f"{i + 1} early, {j + 1} late (β = {beta[j]})"
    formula[name], library[name] = abs(exponential(i, j, T)), abs(gamma(i, j, T))
ax = plots.lines(T, formula, points=library, xlabel="lag T", ylabel="|covariance|", log="y")

# %% [markdown]
# The lines are straight and the dots sit on them. The rate of decay is the $\beta$ of whichever coordinate comes
# *later*, so the same pair forgets at rate 5 in one order and at rate 7 in the other. This is the asymmetry of
# Proposition 2 again.
#
# ## Long-range dependence is not long memory
#
# Many authors use these two terms for the same thing. The paper does not.
#
# - A pair has **long-range dependence** (LRD) with index $\kappa$ if $T^\kappa \gamma_{ij}(T)$ has a limit other than zero.
#   This is about the *shape* of the decay: a power law, with $\kappa = 2 - h$.
# - A pair has **long memory** if $\sum_n |\gamma_{ij}(n)|$ is infinite, and short memory otherwise. This is about the *total*.
#
# The sum of $n^{h - 2}$ is infinite for $h > 1$ and finite for $h < 1$. So a pair with $h < 1$ has
# LRD and short memory at once. At $h = 1$ there is no power law, and the memory is short.

# %%
# | label: fig-memory-sums
# | fig-cap: "Running total of the absolute covariances, relative to its first term, for each
# |   coordinate with itself."
n = np.arange(1.0, 10_001)
totals = [np.cumsum(abs(gamma(i, i, n))) / abs(gamma(i, i, 1)) for i in range(3)]
growth = [total[9_999] / total[99] for total in totals]
assert growth[0] > 10 and max(growth[1:]) < 1.1
curves = {f"H = {H}": total for H, total in zip(hurst, totals, strict=True)}
ax = plots.lines(n, curves, xlabel="number of lags", ylabel="running total", log="xy")

# %% [markdown]
# For $H = 0.75$ the total never stops growing. For $H = 0.5$ the first term is all there is. For $H = 0.25$ the power law
# adds a little at every lag, but the total levels off. `model.memory` gives both classifications:

# %%
# | label: tbl-memory-classes
# | tbl-cap: "The memory of each pair. A dash means no long-range dependence."
classes = pd.DataFrame([model.memory(*pair) for pair in pairs.values()], index=ratios.index)
classes.columns = ["memory", "LRD index"]
assert ((classes["memory"] == "long") == (h > 1)).all()
assert np.allclose(classes["LRD index"].dropna(), -laws["fitted slope"], rtol=0, atol=0.001)
show(classes.assign(h=h)[["h", "memory", "LRD index"]])

# %% [markdown]
# The pairs (3, 3) and (2, 3) are the ones to remember: long-range dependent, with short memory. In
# JupyterLab, `mifou.widgets.memory()` lets you slide a pair through all three regimes. A sharp dip
# in one of its curves is a change of sign, which Exercise 3 explains.

# %%
# | include: false
widgets.memory()

# %% [markdown]
# Where do real animals fall? The paper's best models for Bats 3 and 4 have a correlated horizontal pair with $h$ of 1.58
# and 1.76, well inside long memory. But these propositions describe the *model* at lags beyond any record. A bat that
# simply holds a course produces a large $H$ too, and [a later chapter](11_memory_or_drift.ipynb) tries to tell the two apart.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Add up $\gamma_{ij}(1), \dots, \gamma_{ij}(N)$ without absolute values. What do you get, and why do
# Propositions 3 and 4 change regime at the same $h$?
#
# <details>
# <summary>Solution</summary>
#
# Consecutive steps add up to one long step, so the sum telescopes to $R_{ij}(1, N + 1) - R_{ij}(1, 1)$.
#
# ```python
# for i, j in pairs.values():
#     total = gamma(i, j, np.arange(1.0, 501)).sum()
#     assert np.isclose(total, model.cross_cov(i, j, 1, 501) - model.cross_cov(i, j, 1, 1))
# ```
#
# The covariance of positions grows without bound exactly when the covariances of steps cannot be summed. The two
# propositions are one fact, seen before and after differencing.
#
# </details>

# %% [markdown]
# **Exercise 2.** Can a coordinate with short memory share long memory with another? Can two coordinates that both have short memory?
#
# <details>
# <summary>Solution</summary>
#
# ```python
# mixed = mifou.MifOU.from_partial([1, 1], [1, 1], [0.9, 0.3], z=[0.5])
# assert mixed.memory(1, 1).kind == "short" and mixed.memory(0, 1).kind == "long"
# assert np.isclose(gamma(0, 1, 1e5, mixed) / gamma(0, 1, 1e4, mixed), 10**-0.8, rtol=0.001)
# ```
#
# The first can happen: $0.9 + 0.3 > 1$, and the covariance falls only as $T^{-0.8}$. The second cannot, since two
# Hurst parameters of at most $1/2$ add up to at most 1.
#
# </details>

# %% [markdown]
# **Exercise 3.** Take $H = 0.25$ and weak damping, $\beta = 0.1$. Proposition 4 says that distant steps are negatively
# correlated. From which lag is that true?
#
# <details>
# <summary>Solution</summary>
#
# ```python
# sluggish = mifou.MifOU([1], [0.1], [0.25])
# lags = np.arange(1.0, 500)
# negative = gamma(0, 0, lags, sluggish) < 0
# first = lags[negative.argmax()]
# assert first == 47 and negative[lags >= first].all()
# ```
#
# From lag 47, nearly five times $1/\beta$. Before that inertia wins, and steps are positively correlated whatever $H$ is. A track
# must be much longer than $1/\beta$ to show its memory regime.
#
# </details>
