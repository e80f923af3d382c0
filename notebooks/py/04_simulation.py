# %% [markdown]
# # Simulation
#
# How do you draw a path from a process that never forgets? The usual recipe, one small step after another, is only
# approximate, and with memory each step depends on all the steps before it. But we know the covariance of the
# positions, and that is enough to draw them all at once, with no error at any spacing.
#
# In this chapter you will
#
# - simulate a three-dimensional track in three lines, and test that it has the right law;
# - apply the same test to the trajectory that the paper simulated;
# - measure what small steps get wrong;
# - explore all twelve parameters on a map.
#
# Our model is the one behind the paper's simulated trajectory: 300 steps over 10 time units.

# %%
import numpy as np
import pandas as pd
from scipy.integrate import dblquad
from scipy.linalg import solve_triangular

import mifou
from mifou import diagnostics, plots, widgets
from tables import published, show

plots.theme()
sigma, beta, hurst = [2, 3, 2.5], [7, 5, 4.2], [0.8, 0.6, 0.2]
model = mifou.MifOU.from_partial(sigma, beta, hurst, z=[0.3, -0.4, 0.6])
times = np.linspace(0, 10, 301)

ours = [*model.rho[np.triu_indices(3, 1)], *sigma, *beta, *hurst]
assert np.allclose(ours, published("joint_fit")["true"], rtol=0, atol=0.0001)

# %% [markdown]
# ## One long Gaussian vector
#
# The track starts at a known point, so there are $3 \times 300$ random numbers to draw. Stack them coordinate by
# coordinate. Their covariance $\Sigma$ is then a $3 \times 3$ arrangement of blocks, and block $(i, j)$ holds
# $R_{ij}(s, t)$ for every pair of times.

# %%
# | label: fig-simulation-matrix
# | fig-cap: "The covariance of the 900 positions, scaled to correlations. Each block is one
# |   pair of coordinates, with time running down and to the right."
cov = model.cov(times[1:])
sd = np.sqrt(np.diag(cov))
ax = plots.matrix(cov / np.outer(sd, sd), label="correlation")

# %% [markdown]
# The three diagonal blocks show [memory](03_memory.ipynb) at a glance. With $H = 0.8$, top left,
# even distant positions are strongly correlated. With $H = 0.2$, bottom right, the correlation hugs
# the diagonal. The blue blocks are the negative $\rho_{13}$.
#
# If $\Sigma = L L^\top$ and $\varepsilon$ is a vector of independent standard normals, then $L \varepsilon$ has covariance
# $\Sigma$. That is the whole method.

# %%
L = np.linalg.cholesky(cov)
noise = np.random.default_rng(1).standard_normal(900)
by_hand = (L @ noise).reshape(3, 300).T

names = ["east", "north", "alt"]
track = model.simulate(times, seed=1, names=names, position=[0, 0, 3])
assert np.allclose(track.values[1:] - [0, 0, 3], by_hand, atol=1e-5)
print(track)

# %% [markdown]
# `simulate` gives the same track from the same seed. We have named its coordinates so that they read as kilometres and
# minutes, and started it 3 km up: the model knows nothing of the ground.

# %%
# | label: fig-simulation-track
# | fig-cap: "A simulated track, coloured by altitude, from the circle to the square."
ax = plots.track(track)

# %%
# | label: fig-simulation-coordinates
# | fig-cap: "The same track against time. From top to bottom, H is 0.8, 0.6 and 0.2."
figure = plots.coordinates(track)


# %% [markdown]
# East, with long memory, settles on a westward course and keeps it. North wanders. Altitude, with
# $H = 0.2$, keeps turning back, and ends near the height at which it began.
#
# ## Is it right?
#
# A wrong simulator also draws plausible wiggles, so we need a test. Run the method backwards: if a track $x$ really has
# covariance $\Sigma$, then $L^{-1} x$ is 900 independent standard normals. This is called **whitening**. On our own track it
# would just return `noise`. But the paper's authors simulated a trajectory from this model with their own program, and that makes
# a test of both programs at once.


# %%
# | label: tbl-simulation-whitening
# | tbl-cap: "Standard deviation of the paper's whitened trajectory, under its true parameters
# |   and under two wrong ones. With 300 values, chance allows 1 ± 0.08."
def whiten(track, model):
    factor = np.linalg.cholesky(model.cov(track.time[1:]))
    stacked = (track.values[1:] - track.values[0]).T.ravel()
    return pd.DataFrame(solve_triangular(factor, stacked, lower=True).reshape(3, -1), track.names).T


theirs = mifou.datasets.paper_simulation(stand_in=True)
candidates = {
    "true parameters": model,
    "each H 0.1 higher": mifou.MifOU.from_partial(sigma, beta, np.add(hurst, 0.1), model.partial),
    "each ρ of opposite sign": mifou.MifOU.from_partial(sigma, beta, hurst, -model.partial),
}
spread = pd.DataFrame({name: whiten(theirs, m).std() for name, m in candidates.items()}).T
if mifou.datasets.available():
    assert (abs(spread - 1) < 0.08).all(axis=1).tolist() == [True, False, False]
show(spread)

# %%
# | label: fig-simulation-whitened
# | fig-cap: "The paper's trajectory, whitened with its true parameters: normal quantile plots
# |   above, autocorrelations below."
white = whiten(theirs, model).melt(var_name="coordinate", value_name="residual")
figure = plots.residuals(white)

# %% [markdown]
# Under the true parameters all three spreads are within chance of 1, the quantiles follow the diagonal, and only
# one of the 60 autocorrelations strays past its 95% bound. The test has teeth, too: both wrong models fail it.
#
# ### The paper's route to the same matrix
#
# The paper assembles $\Sigma$ step by step. Over a step of length $\Delta$, the old position fades and a new piece $y_k$ of the
# averaged noise comes in:
#
# $$
# \mu(t_{k+1}) = e^{-\beta \Delta} \mu(t_k) + \sigma y_k, \qquad y_k = \int_{t_k}^{t_{k+1}} e^{-\beta (t_{k+1} - u)} W(u) \, du.
# $$
#
# Its Corollary 1 finds the covariances of the $y_k$ by numerical integration, and adds them up with the fading weights. Here it is for
# one block and four steps.

# %%
a, b, h, step = beta[0], beta[1], hurst[0] + hurst[1], 0.5
ends = step * np.arange(1, 5)


def cov_y(s, t):
    def integrand(u, w):
        kernel = model.rho[0, 1] / 2 * (u**h + w**h - abs(u - w) ** h)
        return np.exp(-a * (s - u)) * kernel * np.exp(-b * (t - w))

    return dblquad(integrand, t - step, t, s - step, s)[0]


pieces = np.array([[cov_y(s, t) for t in ends] for s in ends])
fade_a, fade_b = (np.tril(np.exp(-rate * abs(ends[:, None] - ends))) for rate in (a, b))
recursion = sigma[0] * sigma[1] * fade_a @ pieces @ fade_b.T
assert np.allclose(recursion, model.cross_cov(0, 1, ends[:, None], ends), rtol=1e-6, atol=0)
print("Corollary 1 and the closed form agree to six digits.")


# %% [markdown]
# The library skips the integrals, because they have a closed form. On a long regular grid it also skips the Cholesky factor, for an
# equally exact method built on the Fourier transform. [What it costs](13_cost.ipynb) explains both.
#
# ## What small steps get wrong
#
# In [the model chapter](02_model.ipynb) we stepped through $v = \sigma W - \beta \mu$ with Euler's method:
#
# $$
# \mu_{k+1} = \mu_k + (\sigma W_k - \beta \mu_k) \, \Delta.
# $$
#
# That is linear in $W$, so we can compute its variance without simulating. We look at the quantity that a likelihood depends on most,
# the size of a single step, and give Euler's method the *exact* noise.


# %%
# | label: tbl-simulation-euler
# | tbl-cap: "Standard deviation of the last step before t = 10 by Euler's method, divided by
# |   the exact one."
def euler_ratio(i, per_unit):
    dt, k = 1 / per_unit, np.arange(10 * per_unit)
    weights = sigma[i] * dt * (1 - beta[i] * dt) ** k[::-1]  # of W_k in the last position
    last_step = weights - np.append(weights[1:], 0)
    t, h = dt * k, 2 * hurst[i]
    K = (t[:, None] ** h + t**h - abs(t[:, None] - t) ** h) / 2
    exact = model.increment_cov(i, i, (10 - dt, 10), (10 - dt, 10))
    return np.sqrt(last_step @ K @ last_step / exact)


euler = pd.DataFrame(
    {f"Δ = 1/{n}": [euler_ratio(i, n) for i in range(3)] for n in (4, 10, 30, 300)},
    index=[f"β = {b}, H = {H}" for b, H in zip(beta, hurst, strict=True)],
)
assert (euler.diff(axis=1).iloc[:, 1:] < 0).all(axis=None) and (euler > 1).all(axis=None)
show(euler)

# %% [markdown]
# Euler's steps are too large, and the error depends on two things. One is $\beta \Delta$: at
# $\Delta = 1/4$ every step overshoots its target, and the ratio is 1.75 or more. The other is
# roughness, because the method treats the noise as constant within a step. On the paper's grid,
# $\Delta = 1/30$, the two smoother coordinates are off by 3% and 5%, but the rough one by 26%. Ten times as
# many steps still leave 7%. An estimator tested on such tracks would be blamed for the simulator's bias.
#
# ## Any times, and the velocity too
#
# Nothing above needed a regular grid, so we can simulate at the times a tag really reported, gaps and all. The velocity is jointly
# Gaussian with the position, and can be drawn with it. No tag records it, but a simulation that knows it lets us
# [check a reconstruction](05_joint_estimation.ipynb).

# %%
# | label: fig-simulation-velocity
# | fig-cap: "True velocity of the north coordinate, and the displacement rates that a tag
# |   reporting at 25 random times would give."
fine = np.linspace(0, 10, 2001)
flight, velocity = model.simulate(fine, seed=2, names=names, return_velocity=True)
assert np.allclose(np.trapezoid(velocity, fine, axis=0), flight.values[-1], atol=0.15)

reported = np.sort(np.random.default_rng(2).choice(len(fine), 25, replace=False))
seen = diagnostics.displacements(flight[reported]).query("coordinate == 'north'")
gaps = np.repeat(fine[reported], 2)[1:-1]
curves = {"true velocity": velocity[:, 1], "rate between fixes": (gaps, np.repeat(seen["rate"], 2))}
ax = plots.lines(fine, curves, xlabel="time (min)", ylabel="north velocity (km/min)")

# %% [markdown]
# The velocity integrates to the position, as the assertion checks. The rates follow its slow swings but miss the peaks, because each is an
# average over a gap. Speeds computed from fixes are too low for this reason.
#
# ## The explorer
#
# The paper comes with an interactive simulator (its Figure 2), and this is our version. In JupyterLab it appears below, starting at the track
# that we drew above.
#
# - **Sliders** set $\sigma$, $\beta$ and $H$ for each coordinate, and a partial correlation $z$ for each pair. Every setting is admissible,
#   and the implied $\rho$ is shown under the map.
# - **Boxes** set the start, the horizon, the number of steps and the seed.
# - The **map** colours the track by altitude. It needs no network until you tick the box for tiles.
# - Three **roses** show the directions of the steps, and a link saves the track as CSV.

# %%
# | include: false
widgets.explorer()

# %% [markdown]
# Moving a slider changes $L$ and keeps $\varepsilon$, so you see the effect of the parameter and not a new roll of the dice. Only the seed
# and the number of steps change the noise. On a static page, here is what three positions of one slider would show.

# %%
# | label: fig-simulation-slider
# | fig-cap: "The same noise with three values of the partial correlation between east and
# |   north. Colour is time."
sliders = {
    z: mifou.MifOU.from_partial(sigma, beta, hurst, [z, -0.4, 0.6]) for z in (-0.9, 0.0, 0.9)
}
variants = {z: m.simulate(times, seed=1, names=names) for z, m in sliders.items()}
assert np.allclose(variants[-0.9]["east"], variants[0.9]["east"])
figure, axes = plots.panels(3, height=2.8)
for (z, variant), ax in zip(variants.items(), axes, strict=True):
    plots.track(variant, "time", title=f"z = {z}, ρ = {sliders[z].rho[0, 1]:.2f}", ax=ax)

# %%
# | label: fig-simulation-roses
# | fig-cap: "Directions of the horizontal steps of those three tracks."
figure, axes = plots.panels(3, height=3, subplot_kw={"projection": "polar"})
for (z, variant), ax in zip(variants.items(), axes, strict=True):
    plots.roses(variant.select("east", "north"), title=f"z = {z}", ax=ax)

# %% [markdown]
# The east coordinate is the same in all three, since it comes first in the Cholesky factor. At $z = 0$ north
# goes its own way. At $z = -0.9$ the westward drift drags it north, and at $z = 0.9$ south. The roses
# show the same thing step by step: a negative correlation lines the steps up from south-east to north-west,
# and a positive one from south-west to north-east. Note that $\rho$ is only $\pm 0.84$, because the two
# Hurst parameters differ.
#
# Three things to try:
#
# 1. Raise `H east` to 0.98 and step through the seeds. Many, such as 3 and 5, give a steady drift
#    to the east or the west, although the model has no mean velocity.
# 2. Raise `β alt` and watch the altitude's range shrink, then win it back with `σ alt`. At large $\beta$ only their ratio matters.
# 3. Set `z east–north` to 0.99 and pull `H east` and `H north` apart. The implied $\rho$ falls, though you have not touched $z$.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Simulate 2,000 tracks at the uneven times 0, 0.1, 1 and 7. Does their sample covariance match `model.cov`? How large a
# difference should you tolerate?
#
# <details>
# <summary>Solution</summary>
#
# For Gaussian variables with mean zero, a product $x_a x_b$ has variance $\Sigma_{aa} \Sigma_{bb} + \Sigma_{ab}^2$.
#
# ```python
# uneven = [0, 0.1, 1, 7]
# draws = np.array([model.simulate(uneven, seed).values[1:].T.ravel() for seed in range(2000)])
# exact = model.cov(uneven[1:])
# error = np.sqrt((np.outer(np.diag(exact), np.diag(exact)) + exact**2) / 2000)
# assert abs((draws.T @ draws / 2000 - exact) / error).max() < 3.5
# ```
#
# All 45 distinct entries are within 3.5 standard errors, a fair allowance for the largest of so many.
#
# </details>

# %% [markdown]
# **Exercise 2.** Launch the track eastwards at 14 km/min, with the same seed. Predict how it will differ.
#
# <details>
# <summary>Solution</summary>
#
# ```python
# launched = model.simulate(times, seed=1, names=names, position=[0, 0, 3], velocity=[14, 0, 0])
# assert np.allclose(launched["east"] - track["east"], 2 * (1 - np.exp(-7 * times)))
# assert np.allclose(launched["north"], track["north"])
# ```
#
# It shifts east by $v(0)/\beta = 2$ km, almost all of it in the first half minute, and is otherwise the same. The initial velocity
# enters only the mean, so the correlation does not pass it on to the other coordinates.
#
# </details>

# %% [markdown]
# **Exercise 3.** The [mean resultant length](07_bats.ipynb#which-way) $\bar R$ of a rose is 1 if
# all steps are parallel, and near 0 if they cancel. Bats 3 and 4 have $\bar R > 0.75$. Can a model
# with no preferred direction produce that? Simulate 100 planar tracks with $H = 0.5$ and 100 with
# $H = 0.95$.
#
# <details>
# <summary>Solution</summary>
#
# ```python
# def resultants(H):
#     plane = mifou.MifOU([1, 1], [5, 5], [H, H], rho=[0])
#     tracks = [plane.simulate(np.arange(101), seed) for seed in range(100)]
#     return np.array([diagnostics.mean_direction(t)["resultant"].item() for t in tracks])
#
#
# assert resultants(0.5).max() < 0.3
# assert (resultants(0.95) > 0.75).mean() > 0.3
# ```
#
# With $H = 0.5$ no track comes close. With $H = 0.95$ more than three in ten do, each in a direction of its own. Long memory can pass for a
# sense of direction, and [the reverse](11_memory_or_drift.ipynb) is also true.
#
# </details>
