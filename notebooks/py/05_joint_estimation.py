# %% [markdown]
# # Twelve parameters from one track
#
# A three-dimensional mifOU process has three scales, three damping rates, three Hurst parameters
# and three correlations. Can one track of positions tell us all twelve? And how sure can we be of
# each?
#
# We work on the very trajectory that the paper simulated (Section 2.5 and Appendix C.1), so the
# truth is known and every number can be compared. You will
#
# - write down the likelihood, and maximise it;
# - rebuild the paper's intervals from **sections** of the likelihood;
# - see why **Wald** and **profile** intervals are much wider, and which question each answers;
# - reconstruct the velocity, which was never observed.

# %%
import numpy as np
import pandas as pd
from scipy import linalg, optimize, stats

import mifou
from mifou import plots
from tables import published, show

plots.theme()
track = mifou.datasets.paper_simulation(stand_in=True)
real = mifou.datasets.available()  # comparisons with the paper hold only on its own trajectory

# %%
# | label: fig-joint-track
# | fig-cap: "The paper's simulated trajectory (its Figure C.1): 301 positions at steps of 1/30,
# |   coloured by the third coordinate."
plain = mifou.Track(track.time, dict(zip("xyz", track.values.T, strict=True)))
ax = plots.track(plain)

# %% [markdown]
# The paper calls the coordinates longitude, latitude and altitude, and so do our tables. They have
# no units, so the figures call them $x$, $y$ and $z$. The path has a velocity at every instant.
# Much of the information about $H$ lies in how rough that velocity is, which the eye can hardly
# see.
#
# ## The likelihood
#
# Subtract the first fix, and stack the 300 displacements of each coordinate into one vector $y$ of
# length $N = 900$. It is Gaussian, with mean zero and the covariance $\Sigma_\theta$ of
# [the model](02_model.ipynb). With the Cholesky factor $\Sigma_\theta = L L^\top$,
#
# $$
# \ell(\theta) = -\frac{N}{2} \log 2\pi - \sum_k \log L_{kk} - \frac12 \lVert L^{-1} y \rVert^2 .
# $$
#
# Here it is at the estimate that the paper reports.

# %%
paper = published("joint_fit").set_index("parameter")
paper = pd.concat(paper.filter(like=kind, axis=0) for kind in ["sigma", "beta", "hurst", "rho"])
true_model, paper_model = (
    mifou.MifOU(*paper[x].to_numpy().reshape(4, 3)) for x in ["true", "estimate"]
)

y = (track.values[1:] - track.values[0]).T.ravel()
L = linalg.cholesky(paper_model.cov(track.time[1:]), lower=True)
white = linalg.solve_triangular(L, y, lower=True)
by_hand = -len(y) / 2 * np.log(2 * np.pi) - np.log(np.diag(L)).sum() - white @ white / 2

assert abs(by_hand - paper_model.loglike(track)) < 1e-3
print(f"log-likelihood at the published estimate: {by_hand:.2f}")

# %% [markdown]
# `loglike` gives the same number. It works with the steps between fixes, whose covariance is much
# better conditioned than that of the positions.
#
# ## The maximum
#
# `fit` climbs the likelihood with exact gradients, from starting values of its own. It searches
# over the [partial correlations](02_model.ipynb#a-box-instead-of-an-ellipse) of Theorem 2, and so
# never meets an invalid covariance.

# %%
# | label: tbl-joint-estimates
# | tbl-cap: "The truth, the published estimate (Table C.1) and ours, with our standard errors."
fit = mifou.fit(track)
at_paper = mifou.plug_in(track, paper_model)  # a fit that stands at the published estimate

estimates = paper[["true", "estimate"]].rename(columns={"estimate": "published"})
estimates = estimates.assign(ours=fit.params, se=fit.bse)
assert fit.converged and fit.llf > at_paper.llf
show(estimates, 2, {"se": "#.2g", "ours": "#.2g"})

# %%
moved = ((fit.params - paper["estimate"]) / fit.bse).abs().max()
ratio = 2 * (fit.llf - true_model.loglike(track))
if real:
    assert fit.llf > 3152.05 and moved < 0.15 and stats.chi2.sf(ratio, 12) > 0.05
print(f"log-likelihood at our estimate: {fit.llf:.2f}")
print(f"largest move from the published estimate: {moved:.1f} standard errors")
print(f"likelihood ratio against the truth: {ratio:.1f}, on 12 degrees of freedom")

# %% [markdown]
# The published estimate is not quite the maximum of the exact likelihood: we reach 3152.05 against
# 3151.99. That matters little, since no parameter moves by much more than a tenth of its standard
# error. And both estimates are as close to the truth as they should be, for a $\chi^2_{12}$
# variable averages 12.
#
# So one track does give all twelve parameters. The standard errors say that it gives some of them
# only roughly, and the rest of this chapter is about those.
#
# ## Sections
#
# The simplest way to explore a function of twelve variables is to move one and hold the other
# eleven. That curve is a **section**. Its **deviance** is twice the fall in log-likelihood, and the
# paper draws two 99% intervals from it:
#
# - **DEV** holds the values whose deviance is below 6.63, the 99% point of $\chi^2_1$;
# - **GA**, the Gaussian approximation, does the same with the parabola that has the section's
#   curvature.
#
# For the first $\sigma$, DEV takes a few lines.

# %%
cut = stats.chi2.ppf(0.99, 1)


def excess(sigma):
    model = mifou.MifOU(
        [sigma, *paper_model.sigma[1:]], paper_model.beta, paper_model.hurst, paper_model.rho
    )
    return 2 * (at_paper.llf - model.loglike(track)) - cut


ends = [optimize.brentq(excess, paper_model.sigma[0], far, xtol=1e-5) for far in (1, 4)]
dev, ga = (at_paper.conf_int(0.01, method) for method in ["section", "section-ga"])
assert np.allclose(ends, dev.loc["sigma[lon]"], atol=2e-3)
print(f"DEV interval of σ[lon]: {ends[0]:.2f} to {ends[1]:.2f}")

# %%
# | label: fig-joint-likelihood-sections
# | fig-cap: "Likelihood sections through the published estimate, and their Gaussian
# |   approximations (the paper's Figure C.2)."
sections = pd.concat(at_paper.section(name) for name in paper.index)
half = (ga["upper"] - ga["lower"]) / 2
centre, scale = (sections["parameter"].map(x) for x in (paper["estimate"], half))
parabolas = sections.assign(deviance=cut * ((sections["value"] - centre) / scale) ** 2)
curves = {"section": sections, "Gaussian approximation": parabolas}
figure = plots.sections(curves, "likelihood", alpha=0.01)

# %% [markdown]
# Each section is close to its bell curve, so GA and DEV will be close too. Those of the
# correlations, and of altitude's $\sigma$ and $H$, peak a little to one side, because we stand just
# off the maximum. On the scale of deviance we can read off the intervals, and mark the truth.

# %%
# | label: fig-joint-deviance-sections
# | fig-cap: "The same sections as deviances (the paper's Figure C.3). Each DEV interval is
# |   where its curve lies below the dashed line."
figure = plots.sections(sections, alpha=0.01, truth=paper["true"])


# %%
# | label: tbl-joint-sections
# | tbl-cap: "99% section intervals at the published estimate, beside those of Table C.1."
def spans(lower, upper):
    return lower.map("{:.2f}".format) + " to " + upper.map("{:.2f}".format)


if real:
    assert np.allclose(half, (paper["ga_upper"] - paper["ga_lower"]) / 2, rtol=0.05)
    assert np.allclose(dev, paper[["dev_lower", "dev_upper"]], rtol=0, atol=0.03)
beside = {}
for name, ours in {"GA": ga, "DEV": dev}.items():
    beside[name] = spans(ours["lower"], ours["upper"])
    beside[f"{name} (paper)"] = spans(*(paper[f"{name.lower()}_{end}"] for end in ours))
show(pd.DataFrame(beside))

# %% [markdown]
# The published intervals come back: the GA half-widths within 5%, and the DEV ends within 0.03. The
# largest differences are in the sections that peak to one side; we have not found their cause. (A
# section in $H$ holds the partial correlations fixed, and so moves $\rho$.)
#
# But look at the first panel again. The true $\sigma$ of 2 lies outside its 99% interval, and the
# true $H$ of longitude lies just outside its own. Was this an unlucky track?
#
# ## A ridge
#
# It was not. As the paper says, its sections hold the other parameters fixed and describe the local
# shape of the likelihood. They tell us how well we would know one parameter *if we knew the other
# eleven*. To see what that leaves out, move two at once. Longitude alone will do.

# %%
# | label: fig-joint-ridge
# | fig-cap: "The likelihood of longitude alone against σ and H, with β at its estimate. The
# |   shading is the joint 99% region, and the cross is made of the two 99% section intervals."
lon = track.select("lon")
alone = mifou.fit(lon)
sigma, beta, hurst = alone.params
sigmas, hursts = sigma * np.geomspace(0.55, 2.3, 38), np.linspace(0.6, 0.9, 34)
llf = np.array([[mifou.MifOU(s, beta, h).loglike(lon) for s in sigmas] for h in hursts])

cross = alone.conf_int(0.01, "section")
arms = {
    "section in σ": (cross.loc["sigma[lon]"], [hurst] * 2),
    "section in H": ([sigma] * 2, cross.loc["hurst[lon]"]),
}
ax = plots.lines(None, arms, xlabel="σ", ylabel="H")
edge = alone.llf - stats.chi2.ppf(0.99, 2) / 2
region = ax.contourf(sigmas, hursts, llf, [edge, np.inf], colors="0.85", zorder=1)
legend = ax.legend(loc="lower right")

# %% [markdown]
# The plausible values form a long, thin ridge. The data fix the size of the velocity's changes over
# one step, about $\sigma \Delta^H$, very well. Since $\Delta = 1/30$ is small, a larger $H$ makes
# those changes smaller, and a larger $\sigma$ restores them. Each section cuts *across* the ridge
# and never learns how long it is. Letting $\beta$ move lengthens it further.
#
# ## Intervals that let the others move
#
# Near its maximum the log-likelihood is a quadratic form, whose matrix $I$ is the **observed
# information**. A section sees one diagonal entry, and the **Wald** standard error uses the whole
# inverse:
#
# $$
# \text{se}_{\text{section}} = \frac{1}{\sqrt{I_{kk}}}, \qquad
# \text{se}_{\text{Wald}} = \sqrt{(I^{-1})_{kk}} = \frac{\text{se}_{\text{section}}}{\sqrt{1 - R_k^2}} .
# $$
#
# Here $R_k^2$ is the share of the estimate's variance that the other estimates explain. On a ridge
# it is close to 1. For longitude alone, finite differences give $I$:

# %%
theta = alone.params.to_numpy()
nudges = np.diag(1e-3 * theta)


def bend(a, b):
    corners = [mifou.MifOU(*(theta + step)).loglike(lon) for step in (a + b, a - b, b - a, -a - b)]
    return -np.dot([1, -1, -1, 1], corners) / (4 * a.sum() * b.sum())


information = np.array([[bend(a, b) for b in nudges] for a in nudges])
errors = {"section": np.diag(information) ** -0.5, "Wald": np.diag(linalg.inv(information)) ** 0.5}
if real:  # on another track H may lie near 1, where these differences are too crude
    assert np.allclose(errors["Wald"], alone.bse, rtol=0.02)
show(pd.DataFrame(errors, alone.params.index), "#.2g")

# %% [markdown]
# `fit.bse` holds the Wald errors of all twelve. `conf_int` builds its intervals on a logarithmic or
# logistic scale, so that they stay within each parameter's range.

# %%
# | label: fig-joint-intervals
# | fig-cap: "99% intervals: the published DEV sections, and ours from the full information
# |   matrix."
wald = fit.conf_int(0.01)
theirs = paper[["dev_lower", "dev_upper"]].set_axis(["lower", "upper"], axis=1)
figure = plots.intervals({"section": theirs, "Wald": wald}, truth=paper["true"])

# %%
z = stats.norm.ppf(0.995)
wider = z * at_paper.bse / half
inside = {
    k: paper["true"].between(x["lower"], x["upper"]) for k, x in [("DEV", theirs), ("Wald", wald)]
}
if real:
    assert inside["Wald"].all() and not inside["DEV"]["sigma[lon]"] and wider.min() > 1.5
print(
    f"At the published estimate, Wald errors are {wider.min():.0f} to {wider.max():.0f} times larger."
)
print(f"Of 12 true values, DEV holds {inside['DEV'].sum()} and Wald {inside['Wald'].sum()}.")

# %% [markdown]
# The difference is largest for longitude's $\sigma$ and $H$, where it is about tenfold. It is about
# twofold for the correlations, which are the paper's main interest. One track cannot show that an
# interval has the right coverage; the [next chapter](06_experiments.ipynb) tries a hundred.
#
# ### Profiles
#
# Wald intervals still assume a quadratic, and our ridge is curved. The **profile** likelihood
# assumes no shape. At each value of one parameter it maximises again over the other eleven, and so
# walks along the crest of the ridge. Every point costs a fit, so we draw three profiles only.

# %%
# | label: fig-joint-profiles
# | fig-cap: "Sections and profiles through our estimate."
values = {
    "sigma[lon]": [0.65, 0.8, 1, 1.2, 1.5, 1.9, 2.4, 3.2, 4.5, 6],
    "hurst[lon]": np.linspace(0.53, 0.98, 10),
    "rho[lat,alt]": np.linspace(0.16, 0.52, 10),
}
curves = {
    "section": pd.concat(fit.section(name) for name in values),
    "profile": pd.concat(fit.profile(name, values[name]) for name in values),
}
figure = plots.sections(curves, alpha=0.01, truth=paper["true"])

# %%
# | label: tbl-joint-profiles
# | tbl-cap: "Three kinds of 99% interval at our estimate."
chosen = ["hurst[lon]", "rho[lat,alt]"]
kinds = {method: fit.conf_int(0.01, method, chosen) for method in ["section", "wald", "profile"]}
assert (kinds["profile"]["lower"] < kinds["section"]["lower"]).all()
assert (kinds["profile"]["upper"] > kinds["section"]["upper"]).all()
show(pd.DataFrame({method: spans(x["lower"], x["upper"]) for method, x in kinds.items()}))


# %% [markdown]
# Each profile touches its section at the estimate and lies below it everywhere else. That of
# $\sigma$ is far from a parabola: it rules out 0.65, and has no objection to 6. That of $H$ never
# reaches the cut on the right, so its interval runs to the end of the range. The track shows that
# longitude has $H > 1/2$, and leaves open how much greater. For the correlation, Wald and profile
# nearly agree.
#
# > **Which to report?** Wald intervals are quick, and a fair first answer. Use the profile for any
# > parameter that a conclusion rests on. Use a section to see the shape of the likelihood, or when
# > the other parameters really are known.
#
# ## The velocity
#
# We observed positions only. But velocity and position are jointly Gaussian, so with $c$ the
# covariance of $v(t)$ with $y$, the velocity given the fixes is Gaussian too:
#
# $$
# \operatorname{E}[v(t) \mid y] = c^\top \Sigma^{-1} y, \qquad
# \operatorname{Var}[v(t) \mid y] = \operatorname{Var} v(t) - c^\top \Sigma^{-1} c .
# $$
#
# Velocity is the derivative of position, so $c$ is a derivative of the covariance that we already
# have.


# %%
def cov_with_y(t):
    return np.concatenate([paper_model.cross_cov(0, j, t, track.time[1:]) for j in range(3)])


c = (cov_with_y(5 + 1e-4) - cov_with_y(5 - 1e-4)) / 2e-4
mean = c @ linalg.cho_solve((L, True), y)
assert abs(mean - at_paper.velocity([5])["mean"][0]) < 1e-3
print(f"The velocity in longitude at t = 5 has conditional mean {mean:.3f}")

# %% [markdown]
# The paper's Algorithm 1 draws from this same law by a recursion along a regular grid, and
# summarises 1,000 draws. `velocity` gives the mean and band exactly, at any times.

# %%
# | label: fig-joint-velocity
# | fig-cap: "The conditioning positions, and the conditional mean velocity with its 95% band,
# |   at the published estimate (the paper's Figure C.4)."
velocity = mifou.plug_in(plain, paper_model).velocity()
figure, axes = plots.panels(6, columns=2, height=2.1, sharex=True)
for name, left, right in zip(plain.names, axes[::2], axes[1::2], strict=True):
    plots.coordinates(plain.select(name), ax=left)
    plots.bands(velocity[velocity["coordinate"] == name], velocity=True, ax=right)
    right.get_legend().remove()

# %%
# | label: tbl-joint-bands
# | tbl-cap: "Median and largest width of the 95% velocity bands: exact, from 1,000 draws of
# |   ours, and as published from 1,000 draws."
exact = (velocity["upper"] - velocity["lower"]).to_numpy().reshape(3, -1).T
draws = at_paper.sample_velocity(1000, seed=1)
drawn = np.ptp(np.quantile(draws, [0.025, 0.975], axis=0), axis=0)
quoted = published("velocity_bands").set_index("coordinate")

widths = pd.DataFrame(index=quoted.index)
for name, summary in {"median": np.median, "max": np.max}.items():
    widths[name], widths[f"{name} (draws)"] = summary(exact, axis=0), summary(drawn, axis=0)
    widths[f"{name} (paper)"] = quoted[f"{name}_width"]
assert np.allclose(widths["median"], widths["median (paper)"], rtol=0.01)
assert np.allclose(widths["max (draws)"], widths["max (paper)"], rtol=0.08)
show(widths, 3, {"median (draws)": 2, "max (draws)": 2})

# %% [markdown]
# The exact median widths are within 1% of the published ones. The largest widths agree less
# closely, but then our own 1,000 draws miss them too: an extreme of 301 noisy quantiles is noisy
# itself.
#
# The band is hardly visible for $x$ and broad for $z$. With $H = 0.2$ the velocity is so rough that
# it changes a great deal *between* fixes, and positions record only its average over each step.
#
# ### Is it right?
#
# The true velocity of the paper's track was not kept. So we simulate a track of our own from the
# same parameters, keep its velocity aside, and go through the whole procedure, estimation included.

# %%
# | label: fig-joint-velocity-truth
# | fig-cap: "Reconstructed and true velocity over the first two units of time of our own
# |   simulation."
own, true_velocity = true_model.simulate(track.time, seed=2, return_velocity=True)
rebuilt = mifou.fit(own).velocity()
truth = mifou.Track(own.time, dict(zip(own.names, true_velocity.T, strict=True)))
figure = plots.bands(rebuilt.query("time <= 2"), velocity=True, truth=truth[truth.time <= 2])

# %%
# | label: tbl-joint-velocity-truth
# | tbl-cap: "Over all 300 later fixes: how often the 95% band holds the true velocity, and the
# |   root mean squared error of the conditional mean and of central differences."
rebuilt["truth"] = true_velocity.T.ravel()
rebuilt["differences"] = np.gradient(own.values, own.time, axis=0).T.ravel()
rebuilt["covered"] = rebuilt["truth"].between(rebuilt["lower"], rebuilt["upper"])
later = rebuilt.query("time > 0").set_index("coordinate")  # the first velocity is known to be 0
squares = later[["mean", "differences"]].sub(later["truth"], axis=0) ** 2
scores = (squares.groupby("coordinate").mean() ** 0.5).add_prefix("RMSE of ")
scores.insert(0, "coverage", later["covered"].groupby("coordinate").mean())
assert scores["coverage"].between(0.9, 0.99).all()
assert (scores["RMSE of mean"] < scores["RMSE of differences"]).all()
show(scores, 3, {"coverage": ".0%"})

# %% [markdown]
# The bands hold the truth 92% to 96% of the time, although they treat the estimates as exact. The
# ridge does them little harm, because parameters along it describe nearly the same motion from one
# step to the next. The conditional mean also beats plain differences of the positions in every
# coordinate, though by a modest margin. Its real advantage is the band, and that it works as well
# across gaps and [errors](12_your_own_tracks.ipynb).

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Suppose that you knew longitude's $H$ to be 0.8. Fit longitude alone with
# `fixed=`. How much does the standard error of $\sigma$ shrink, and why is it still larger than the
# section's?
#
# <details>
# <summary>Solution</summary>
#
# ```python
# known = mifou.fit(lon, fixed={"hurst[lon]": 0.8})
# relative = [f.bse["sigma[lon]"] / f.params["sigma[lon]"] for f in (alone, known)]
# if real:
#     assert relative[0] > 5 * relative[1]
#     assert relative[1] > errors["section"][0] / sigma
# ```
#
# As a share of the estimate it shrinks more than fivefold. It stays above the section's because
# $\beta$ is still free.
#
# </details>

# %% [markdown]
# **Exercise 2.** The ridge suggests that $\sigma \Delta^H$ is known much better than $\sigma$. Use
# `information` and the delta method to find the standard errors of $\log \sigma$ and of
# $\log \sigma + H \log \Delta$.
#
# <details>
# <summary>Solution</summary>
#
# ```python
# gradients = np.array([[1 / sigma, 0, 0], [1 / sigma, 0, np.log(1 / 30)]])
# of_sigma, of_step = np.diag(gradients @ linalg.solve(information, gradients.T)) ** 0.5
# if real:
#     assert of_sigma > 2 * of_step
# ```
#
# The combination has less than half the relative error. It would do better still if the ridge were
# straight: as $H$ approaches 1 the velocity becomes nearly linear in time, and $\sigma$ must grow
# much faster to keep it rough.
#
# </details>

# %% [markdown]
# **Exercise 3.** Do the other coordinates help to reconstruct the velocity in altitude? Compare the
# median band with the one that you get by setting all correlations to zero.
#
# <details>
# <summary>Solution</summary>
#
# ```python
# apart = mifou.MifOU(paper_model.sigma, paper_model.beta, paper_model.hurst)
# bands = [mifou.plug_in(track, model).velocity() for model in (paper_model, apart)]
# sd = [band.query("coordinate == 'alt'")["sd"] for band in bands]
# assert 0.95 < sd[0].median() / sd[1].median() < 1
# ```
#
# They help, but by less than 5%. What we do not know of the velocity is its wiggle between fixes,
# and the other coordinates' fixes miss their own wiggles at the same moments.
#
# </details>
