# %% [markdown]
# # Altitude
#
# Does a migrating bat have a cruising height to which it keeps returning, or does its altitude
# wander? The answer decides what kind of model the third coordinate needs. We ask it twice: first with
# diagnostics that assume little, and then with likelihoods that assume a lot.
#
# In this chapter you will
#
# - build the autocorrelation function, two tests of stationarity and detrended fluctuation analysis,
#   each in a few lines (Section 3.1 and Appendix D.1 of the paper);
# - fit seven covariance families to one series, and rank them by AIC (Section 3.2.1);
# - see a process with short memory produce a fluctuation slope above 1.
#
# > **One bat of three.** The paper analyses the altitudes of Bats 3, 4 and 5. Those of Bats 3 and 4 are
# > only in the Movebank deposit, which this book does not read. We compute everything for Bat 5. For the
# > other two, the [last section](#bats-3-and-4-as-published) shows the paper's results as published.

# %%
import numpy as np
import pandas as pd
from scipy import optimize, signal, stats

import mifou
from mifou import diagnostics, plots
from tables import published, show

plots.theme()
bat = mifou.datasets.noctules(stand_in=True)[5].select("alt")
real = mifou.datasets.available()  # claims about the real bat are checked only on real data

x, n = bat["alt"], len(bat)
print(f"{n} fixes, between {1000 * x.min():.1f} and {1000 * x.max():.1f} m")

# %% [markdown]
# ## Level and spread
#
# A series is **stationary** if its law does not change when we shift time: the same mean, the same
# variance and the same dependence early and late. The simplest check is to slide a window along it.

# %%
# | label: fig-altitude-rolling
# | fig-cap: "Bat 5's altitude with its rolling mean (left), and its rolling variance (right).
# |   Each window holds 10 fixes."
figure = plots.rolling(bat)


# %% [markdown]
# The mean does not settle: the bat climbs by about 200 m between minutes 20 and 50, and spends the last
# half hour lower than it began. The variance comes in bursts, one for each sharp climb or dive. Neither panel
# suggests a cruising height, but two hours is a short look, and eyes are easily fooled.
#
# ## How long does it remember?
#
# The sample **autocorrelation** at lag $h$ is the correlation of the series with itself $h$ fixes
# later. For white noise it stays within $\pm 1.96/\sqrt{n}$ at about 95% of lags. All the diagnostics of
# this chapter count fixes and not minutes: gaps are left as they are, so read the results as descriptions.


# %%
def autocorrelation(series, lag):
    centred = series - series.mean()
    return centred[lag:] @ centred[:-lag] / (centred @ centred)


by_hand = [autocorrelation(np.diff(x, order), 1) for order in (0, 1, 2)]
assert np.allclose(by_hand, diagnostics.acf(bat).query("lag == 1")["acf"])
print("At lag 1: level {:.2f}, first difference {:.2f}, second {:.2f}".format(*by_hand))

# %%
# | label: fig-altitude-acf
# | fig-cap: "Autocorrelations of Bat 5's altitude and of its first two differences. The dashed
# |   lines bound white noise."
figure = plots.acf(bat)

# %% [markdown]
# The level forgets slowly. Its first difference, the climb between two fixes, has a correlation of 0.43
# with the next climb, and little after that. So the bat has some vertical momentum, but loses it in about a
# minute. The second difference has a negative first lag, the usual sign of differencing once too often.
#
# ## Two tests that face opposite ways
#
# The **augmented Dickey–Fuller** (ADF) test asks whether the series is pulled back. It regresses each
# step on the level before it, a linear trend and the last $k$ steps:
#
# $$
# \Delta x_j = \gamma \, x_{j-1} + a + b j + c_1 \Delta x_{j-1} + \dots + c_k \Delta x_{j-k} + \varepsilon_j .
# $$
#
# If high places are followed by descents, $\gamma < 0$. The null hypothesis is $\gamma = 0$, a **unit
# root**: the series goes on from wherever it is, as a random walk does. The statistic is the ordinary $t$
# ratio of $\gamma$, but its null law is not Student's. At this length it must fall below about $-3.4$ to
# reject at 5%.

# %%
k = int((n - 1) ** (1 / 3))  # the paper's rule
step, j = np.diff(x), np.arange(k, n - 1)
design = np.column_stack([x[j], np.ones(len(j)), j, *(step[j - lag] for lag in range(1, k + 1))])
coefficients, (squares,), *_ = np.linalg.lstsq(design, step[j])
variance = squares / (len(j) - design.shape[1]) * np.linalg.inv(design.T @ design)[0, 0]
adf = coefficients[0] / np.sqrt(variance)
print(f"γ = {coefficients[0]:.3f}, ADF statistic {adf:.3f}")

# %% [markdown]
# The **KPSS** test takes stationarity as its null. If the series keeps crossing its mean, the running sum
# of its deviations stays small. KPSS compares the size of that sum with the variance of the series, widened
# to allow for autocorrelation over $L$ lags. It rejects at 5% above 0.463.

# %%
running = np.cumsum(x - x.mean())
L = int(np.ceil(12 * (n / 100) ** 0.25))  # the paper's rule
widening = 1 + 2 * sum((1 - h / (L + 1)) * autocorrelation(x, h) for h in range(1, L + 1))
kpss = (running @ running) / (n**2 * x.var() * widening)
print(f"KPSS statistic {kpss:.3f}")

# %%
# | label: tbl-altitude-tests
# | tbl-cap: "Both tests on Bat 5's altitude, beside the paper's Table D.1. A p-value of 0.010
# |   or 0.100 is the end of the test's table, and so a bound."
tests = diagnostics.stationarity(bat)
assert np.allclose(tests.loc[0, ["adf", "kpss"]].tolist(), [adf, kpss])

columns = ["adf", "adf_p", "kpss", "kpss_p"]
paper = published("stationarity").query("bat == 5").set_index(tests["series"])[columns]
ours = tests.set_index("series")[[*columns, "verdict"]]
if real:
    assert np.allclose(ours[columns], paper, atol=0.0005, rtol=0)
both = pd.concat({"computed": ours, "published": paper}, names=["source"]).swaplevel()
show(both.loc[tests["series"]], 3)

# %% [markdown]
# Every digit agrees. For the level, ADF cannot rule out a unit root and KPSS rules out stationarity, so
# the two point the same way: no sign of a cruising height. After one difference both change sides. The *climbs* look
# stationary, though the *height* does not.
#
# The ADF p-values are interpolated in Dickey and Fuller's table. Software that uses MacKinnon's
# approximation gives a slightly different one from the same statistic:

# %%
from statsmodels.tsa.adfvalues import mackinnonp

print(f"from the table {tests.loc[0, 'adf_p']:.3f}, by MacKinnon {mackinnonp(adf, 'ct'):.3f}")


# %% [markdown]
# ## Fluctuations across scales
#
# **Detrended fluctuation analysis** (DFA) takes the same running sum, cuts it into windows of $s$ fixes,
# and removes a straight line from each. What is left has a root mean square $F(s)$. The windows are laid
# once from each end, so that no fix is wasted.


# %%
def fluctuation(s):
    used = n // s * s
    windows = np.concatenate([running[:used], running[-used:]]).reshape(-1, s)
    return np.sqrt(np.mean(signal.detrend(windows) ** 2))


scales = diagnostics.dfa(bat)
assert np.allclose([fluctuation(s) for s in scales["scale"]], scales["fluctuation"])

# %% [markdown]
# If $F(s) \propto s^\alpha$, the slope on log–log axes is $\alpha$. White noise has $\alpha = 1/2$, a random
# walk has $3/2$, and a stationary series cannot exceed 1 at large scales.

# %%
# | label: fig-altitude-dfa
# | fig-cap: "The fluctuation function of Bat 5's altitude. The line is fitted to the six
# |   largest scales, and the title gives its slope and 95% regression interval."
figure, (ax,) = plots.panels(1, height=3)
figure = plots.dfa(bat, ax=ax)

# %%
columns = ["slope", "lower", "upper", "r2"]
slope = diagnostics.dfa_slope(bat).loc[0, columns].astype(float)
paper = published("dfa").set_index("bat").loc[5]
if real:
    assert np.allclose(slope, paper, atol=0.0005, rtol=0)
    assert [*scales.query("fitted")["scale"]] == [*published("dfa_scales").query("bat == 5").scale]
show(pd.DataFrame({"computed": slope, "published": paper}).T, 3)

# %% [markdown]
# The scales and the slope are the paper's. The slope is above 1, though its interval includes 1.
# We will come back to how little that number says, once we have a model to simulate from.
#
# ## Seven families
#
# The diagnostics lean against stationarity without choosing a model. For that the paper uses likelihood.
# The response is the change in height since the first fix, $y_j = x(t_j) - x(0)$, taken as a Gaussian
# vector with mean zero. A **family** is a formula for its covariance, and here the true times do count.
#
# | family | in words | covariance at times $s$, $t$, with $d = \lvert t - s \rvert$ | parameters |
# | --- | --- | --- | --- |
# | `ifOU` | a damped velocity, driven by fractional noise | [the model](02_model.ipynb) | $\sigma, \beta, H$ |
# | `iOU` | the same, driven by white noise | ifOU at $H = 1/2$ | $\sigma, \beta$ |
# | `fBM` | no velocity; stationary steps | $\tfrac12 \sigma^2 (s^{2H} + t^{2H} - d^{2H})$ | $\sigma, H$ |
# | `zeta` | persistent, with shocks that get smaller over time, at rate $\beta$ | see below | $\sigma, \beta$ |
# | `Confluent` | stationary, with a smoothness $\eta$ and a tail $\alpha$ | $\sigma^2 \frac{\Gamma(\eta + \alpha)}{\Gamma(\eta)} \, U(\alpha, 1 - \eta, \eta d^2/\beta^2)$ | $\sigma, \eta, \alpha, \beta$ |
# | `Stein2` | stationary and rough | $\sigma^2 (1 + \lambda d)^{-1}$ | $\sigma, \lambda$ |
# | `Stein3` | the same, with a lighter tail | $\sigma^2 (1 + \lambda d)^{-3/2}$ | $\sigma, \lambda$ |
#
# Here $U$ is Tricomi's function. With $g(x) = x \log x$, the covariance of $\zeta$ is
#
# $$
# 2 \sigma^2 \int_0^{\min(s, t)} e^{-\beta u} \, [\, g(s + t - 2u) - g(s - u) - g(t - u) \,] \, du .
# $$
#
# Fitting any of them is the same job: build the matrix, evaluate the Gaussian density, maximise. Here is
# fBM from scratch.

# %%
t, y = bat.time[1:], x[1:] - x[0]


def minus_loglike(parameters):
    sigma, H = parameters
    cov = (t[:, None] ** (2 * H) + t ** (2 * H) - abs(t[:, None] - t) ** (2 * H)) / 2
    return -stats.multivariate_normal.logpdf(y, cov=sigma**2 * cov)


box = [(0.001, 1), (0.05, 0.98)]
found = optimize.minimize(minus_loglike, [0.02, 0.7], method="Nelder-Mead", bounds=box)
aic = 2 * found.fun + 2 * 2
assert abs(aic - mifou.fit(bat, "fBM").aic) < 0.001
print(f"σ = {found.x[0]:.3f}, H = {found.x[1]:.2f}, AIC {aic:.2f}")

# %% [markdown]
# The last step turned the maximum $\hat\ell$ into Akaike's criterion, $\text{AIC} = -2 \hat\ell + 2k$, which
# charges 2 for each of the $k$ parameters. Lower is better, and only differences matter. We write $\Delta$ for a
# model's distance from the best. The **Akaike weights** are proportional to $e^{-\Delta/2}$ and sum to 1.
# `compare` does all this for the seven families, and `bounds="paper"` keeps to the paper's search limits.

# %%
# | label: tbl-altitude-aic
# | tbl-cap: "The seven families on Bat 5's altitude, beside the AICs of the paper's Table 2."
ranking = mifou.compare(bat, bounds="paper", progress=False)
table = ranking.table.set_index("model")[["k", "aic", "delta", "weight"]]
table.insert(2, "published", published("altitude_aic").query("bat == 5").set_index("model")["aic"])
if real:
    assert (table["aic"] - table["published"]).abs().max() < 0.001
show(table, 2, {"aic": 3, "published": 3})

# %% [markdown]
# All seven agree with the paper to the last digit. The simplest model with a velocity, iOU, comes first. Freeing
# $H$ buys less than it costs, $\zeta$ is still in the running, and the three stationary families share about 1%
# of the weight. The estimates of the first two are the paper's as well:

# %%
# | label: tbl-altitude-estimates
# | tbl-cap: "The two leading fits, with 95% profile-likelihood intervals. Lengths are in km and
# |   times in minutes."
fits = {family: ranking[f"{family}(alt)"] for family in ["iOU", "ifOU"]}
estimates = pd.concat(
    {name: fit.conf_int(method="profile").assign(estimate=fit.params) for name, fit in fits.items()}
).rename_axis(["family", "parameter"])
paper = published("altitude_estimates").query("bat == 5")
estimates["published"] = paper.set_index(["family", paper["parameter"] + "[alt]"])["estimate"]
if real:
    assert np.allclose(estimates["estimate"], estimates["published"], rtol=0.001)
show(
    estimates[["estimate", "published", "lower", "upper"]],
    "#.3g",
    {"lower": "#.2g", "upper": "#.2g"},
)

# %% [markdown]
# Under iOU the vertical velocity forgets itself in $1/\beta = 0.61$ minutes, which is the brief momentum that
# we saw in the autocorrelations. Under ifOU the interval for $H$ runs from 0.04 to 0.66. Two hours of flight
# cannot tell $H$ from $1/2$.
#
# ## Why the winner wins
#
# An AIC is one number. To see what it rewards, plot the mean squared change in height against the time
# between two fixes, for the data and for three of the fits.

# %%
# | label: fig-altitude-msd
# | fig-cap: "Mean squared change in Bat 5's altitude against time lag: the data (dots) and
# |   three fitted families."
figure, (ax,) = plots.panels(1, height=3.6)
figure = plots.msd(
    {name: ranking[f"{name}(alt)"].msd() for name in ["iOU", "fBM", "Stein2"]}, ax=ax
)

# %% [markdown]
# The dots bend. They rise steeply over the first two minutes, while the bat keeps its vertical velocity, and
# then with a slope near 1, like a random walk's. iOU has just that bend. fBM is a straight line on these axes,
# so the steepness that it needs at short lags makes it far too large at long ones. Stein2 starts too high
# and rises too slowly.
#
# Winning is not the same as fitting. If iOU is right, its standardised one-step prediction errors are
# independent and normal.

# %%
# | label: fig-altitude-residuals
# | fig-cap: "One-step residuals of the iOU fit: normal quantiles and autocorrelations."
residuals = ranking["iOU(alt)"].residuals()
figure = plots.residuals(residuals)

# %% [markdown]
# No dependence is left to speak of. Normality is less convincing: the lower tail is heavy, and one sudden
# drop lies nearly five standard deviations out. All seven families are Gaussian, so the ranking cannot see this.
#
# ## What does a DFA slope of 1.23 mean?
#
# Slopes above 1 are often read as long memory. We can test that reading. The fitted iOU has short
# memory, since its separated steps [decorrelate exponentially](03_memory.ipynb). Simulate it at Bat
# 5's own times, and run the same DFA.

# %%
model = ranking["iOU(alt)"].processes["iOU(alt)"]
slopes = pd.concat(diagnostics.dfa_slope(model.simulate(bat.time, seed)) for seed in range(200))
low, high = slopes["slope"].quantile([0.025, 0.975])
if real:
    assert low < slope["slope"] < high and (slopes["slope"] > 1).mean() > 0.9
print(
    f"{(slopes['slope'] > 1).mean():.0%} of 200 slopes exceed 1; 95% lie in {low:.2f} to {high:.2f}"
)

# %% [markdown]
# Nearly all of them exceed 1, and Bat 5's is an ordinary member of the crowd. A slope above 1 says that the
# *position* wanders, which a random walk does too. It says nothing yet about memory in the steps. The paper
# is careful on this point, and treats the slope as a description and not as an estimate of $H$.
#
# ## Bats 3 and 4, as published
#
# We have computed nothing for these two bats. Their numbers are copied from the paper's Tables 1 and 2.

# %%
# | label: tbl-altitude-published
# | tbl-cap: "As published, not recomputed: p-values of the two tests, and the DFA slope with
# |   its interval. A KPSS value of 0.100 is a lower bound."
copied = published("altitude_diagnostics").query("bat != 5")
copied = copied.set_index("Bat " + copied["bat"].astype(str)).filter(regex="_p$|dfa")
show(copied.rename(columns=lambda name: name.replace("_", " ")).T.rename_axis(columns=None), 3)

# %%
# | label: tbl-altitude-three-bats
# | tbl-cap: "Distance in AIC from each bat's best altitude family. Only the last column is
# |   ours."
aics = published("altitude_aic").pivot(index="model", columns="bat", values="aic")[[3, 4]]
deltas = (aics - aics.min()).add_prefix("Bat ").add_suffix(", published")
show(deltas.assign(**{"Bat 5, computed": table["delta"]}).loc[table.index], 1)

# %% [markdown]
# For the levels of Bats 3 and 4 neither test rejects, so the diagnostics are inconclusive. The
# likelihood picks a different family for each bat. Bat 3 stayed within 90 m, and gets an fBM with
# $H = 0.45$, nearly a plain random walk, though four rivals come within 5 units. Bat 4 ranged over
# more than 800 m, and gets $\zeta$ by a margin of 10.7. No bat gets a stationary family.
#
# So there is no one model of a noctule's altitude, and no reason to expect altitude to share a family with
# longitude or latitude. The [next chapter](09_comparison.ipynb) lets each coordinate choose its own.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** The paper centres a stationary family on the *first fix*, as if the bat had been found exactly
# at its cruising height. With `start="stationary"` the first fix is as random as any other. Does that
# fairer start rescue the stationary families?
#
# <details>
# <summary>Solution</summary>
#
# ```python
# moving = mifou.compare(bat, bounds="paper", start="stationary", progress=False)
# delta = moving.table.set_index("model")["delta"]
# if real:
#     assert moving.best.model == "iOU(alt)"
#     assert 2 < delta["Confluent(alt)"] < 3 and delta["Stein3(alt)"] > 50
# ```
#
# In part. iOU still wins, but Confluent comes from 7.4 units behind to between 2 and 3, so a cruising height
# with a slow return is not excluded. The Stein families stay over 50 behind: their fault is roughness.
#
# </details>

# %% [markdown]
# **Exercise 2.** Refit in metres instead of km. Predict how far each AIC moves, and check that the weights stay.
#
# <details>
# <summary>Solution</summary>
#
# ```python
# metres = mifou.compare(mifou.Track(bat.time, {"z": 1000 * x}), bounds="paper", progress=False)
# shift = metres.table["aic"] - ranking.table["aic"]
# assert np.allclose(shift, 2 * (n - 1) * np.log(1000), atol=0.01, rtol=0)
# assert np.allclose(metres.table["weight"], ranking.table["weight"], atol=0.001)
# ```
#
# A density in $n - 1$ dimensions is divided by $1000^{n-1}$, so every AIC rises by $2(n - 1) \log 1000$. The
# size and the sign of a single AIC mean nothing.
#
# </details>

# %% [markdown]
# **Exercise 3.** Simulate 100 series from the fitted `Stein2`, which is stationary by construction. How often do
# ADF and KPSS together call the level stationary?
#
# <details>
# <summary>Solution</summary>
#
# ```python
# stein = ranking["Stein2(alt)"].processes["Stein2(alt)"]
# draws = (stein.simulate(bat.time, seed, start="stationary") for seed in range(100))
# verdicts = pd.concat(diagnostics.stationarity(draw, differences=[0]) for draw in draws)["verdict"]
# if real:
#     assert (verdicts == "stationary").mean() < 0.1
#     assert (verdicts == "not stationary").mean() > 0.5
# ```
#
# Less than one time in ten, and more than half are called not stationary. This process takes $1/\lambda = 86$
# minutes to lose half its correlation, and the record lasts 119. The tests can only say that we have not watched the
# bat long enough to see it return.
#
# </details>
