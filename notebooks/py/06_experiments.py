# %% [markdown]
# # How good are the estimates?
#
# One track gives one estimate, which may be lucky. To judge an *estimator* we simulate many tracks
# from known parameters, estimate from each, and look at the errors. The paper does this twice for
# the correlations (Appendices C.2 and C.3), each time with the other parameters known. What happens
# when they are not?
#
# In this chapter you will
#
# - reduce a two-dimensional likelihood to a sum over independent pairs, with one singular value
#   decomposition;
# - repeat both published studies at full size, and learn to compare two tables that are both
#   random;
# - free all the parameters, and count how often each kind of interval holds the truth.
#
# ## One correlation, quickly
#
# Take the paper's two-dimensional model, observed at $n = 100$ times up to $T = 10$. With $\sigma$,
# $\beta$ and $H$ known, the covariance of the two stacked coordinates is linear in the one unknown:
#
# $$
# \Sigma(\rho) = \begin{pmatrix} K_1 & \rho\,C \\ \rho\,C^\top & K_2 \end{pmatrix}.
# $$
#
# Factor $K_i = L_i L_i^\top$, and take the singular value decomposition
# $L_1^{-1} C L_2^{-\top} = U D V^\top$. Then $u = U^\top L_1^{-1} y_1$ and
# $v = V^\top L_2^{-1} y_2$ each have the identity as covariance, and their cross-covariance is the
# *diagonal* matrix $\rho D$. The track has become $n$ independent pairs $(u_k, v_k)$ with
# correlations $r_k = \rho\,d_k$.

# %%
import numpy as np
import pandas as pd
from scipy import linalg, stats

import mifou
from mifou import experiments, plots
from tables import published, show

plots.theme()
marginals = {"sigma": [2, 3], "beta": [7, 5], "hurst": [0.8, 0.6]}
model = mifou.MifOU(**marginals, rho=[0.3])


def reduction(n):
    """The singular values d, and the matrices that take each coordinate to u and to v."""
    cov = model.cov(np.linspace(0, 10, n + 1)[1:])
    W1, W2 = (linalg.inv(linalg.cholesky(K, lower=True)) for K in (cov[:n, :n], cov[n:, n:]))
    U, d, Vt = linalg.svd(W1 @ cov[:n, n:] @ W2.T / model.rho[0, 1])
    return d, U.T @ W1, Vt @ W2


# %% [markdown]
# Up to a constant, the log-likelihood is that of $n$ bivariate normal pairs:
#
# $$
# \ell(\rho) = -\frac12 \sum_{k=1}^n \left[ \log(1 - r_k^2) + \frac{u_k^2 - 2 r_k u_k v_k + v_k^2}{1 - r_k^2} \right].
# $$


# %%
def loglike(rho, d, u, v):
    r = np.multiply.outer(rho, d)
    return -0.5 * np.sum(np.log(1 - r**2) + (u**2 - 2 * r * u * v + v**2) / (1 - r**2), axis=-1)


track = model.simulate(np.linspace(0, 10, 101), seed=1)
d, to_u, to_v = reduction(100)
u, v = to_u @ track["x"][1:], to_v @ track["y"][1:]

dense = [mifou.MifOU(**marginals, rho=[rho]).loglike(track) for rho in (0, 0.5)]
assert np.isclose(np.diff(dense), np.diff(loglike([0, 0.5], d, u, v)), atol=1e-5)

# %% [markdown]
# The reduction is exact, as the assertion checks against the full likelihood. The decomposition
# does not depend on the data, so it serves every replicate, and a likelihood then costs $n$
# operations where a Cholesky factor costs about $n^3$. The estimate is the lowest point of the
# deviance, and the 95% **likelihood-ratio interval** holds the values within 3.84 of it.

# %%
# | label: fig-experiments-deviance
# | fig-cap: "The deviance of ρ for one simulated track, with the other parameters known."
rhos, cut = np.linspace(-0.2, 0.7, 901), stats.chi2.ppf(0.95, 1)
llf = loglike(rhos, d, u, v)
deviance = 2 * (llf.max() - llf)
ax = plots.lines(rhos, {"": deviance}, guides={"95% cut": cut}, xlabel="ρ", ylabel="deviance")
limits = ax.set_ylim(0, 12)

# %%
inside = rhos[deviance < cut]
print(
    f"estimate {rhos[llf.argmax()]:.2f}, interval {inside[0]:.2f} to {inside[-1]:.2f}, truth 0.30"
)

# %% [markdown]
# This track's interval holds the truth, and is wide: a hundred fixes say only so much about a
# correlation. Now we repeat this many times.
#
# ## A longer track
#
# The paper's first study has four designs: two and three dimensions, each with weak and with
# moderate correlations. It simulates 50 tracks of $n = 50$ and of $n = 100$ steps of 0.5. In three
# dimensions the reduction does not apply, and the three correlations are estimated together.

# %%
# | label: fig-experiments-replicated
# | fig-cap: "Estimates of each correlation from 50 tracks, with the truth dashed (the paper's
# |   Figure C.5). Each panel has its own scale."
replicated = experiments.replicated_correlation(progress=False)
assert len(replicated) == 16 * 50 and (replicated["note"] == "").all()  # no fit failed
figure = plots.boxes(replicated, "n", "estimate", by=["design", "parameter"], truth="true")


# %% [markdown]
# The boxes sit on the truth, and narrow as the track doubles. In the weak designs the estimates
# also reach across zero: with a hundred fixes, a correlation of 0.08 can seldom be told from none.
#
# ### Comparing two random tables
#
# Our random numbers are not the paper's, so the tables cannot be equal. How far apart may they be?
# If the errors are roughly normal with root mean square $s$, then from $R$ replicates the **bias**
# has a standard error of $s / \sqrt{R}$, and the **RMSE** one of $s / \sqrt{2R}$. Both tables have
# such a **Monte Carlo error**, and the variances add. We divide each difference by its standard
# error, and call the result $z$.


# %%
def beside(results, table, on):
    """Our summary and a published one, with each difference's standard error and z."""
    both = experiments.summarise(results).merge(published(table), on=on, suffixes=("", " (paper)"))
    spread = np.hypot(both["rmse"], both["rmse (paper)"]) / np.sqrt(both["replicates"])
    return scored(both, bias=spread, rmse=spread / np.sqrt(2)).set_index(on)


def scored(both, **errors):
    for name, error in errors.items():
        both[f"{name} se"], both[f"{name} z"] = (
            error,
            (both[name] - both[f"{name} (paper)"]) / error,
        )
    return both


def side_by_side(both, *names, digits=3):
    columns = [name + end for name in names for end in ["", " (paper)", " se", " z"]]
    show(both[columns], digits, {f"{name} z": 1 for name in names})


# %%
# | label: tbl-experiments-replicated
# | tbl-cap: "Bias and RMSE of the correlations beside the paper's Table C.2, with the standard
# |   error (se) of each difference."
first = beside(replicated, "replicated_correlation", ["design", "parameter", "n"])
assert first[["bias z", "rmse z"]].abs().max(axis=None) < 3
side_by_side(first, "bias", "rmse")

# %%
scores = first[["bias z", "rmse z"]].to_numpy()
rmse = first["rmse"].unstack("n")
assert (rmse[100] < rmse[50]).all()
print(f"{(abs(scores) > 2).sum()} of {scores.size} differences exceed two standard errors.")
print(f"Doubling n multiplies the RMSE by {stats.gmean(rmse[100] / rmse[50]):.2f} on average.")

# %% [markdown]
# The tables agree. No difference reaches three standard errors, and three of 32 exceed two, where
# chance alone gives one or two. The published biases of about −0.03 in the weak two-dimensional
# design do not recur in ours, which is what Monte Carlo error looks like. As in the paper, every
# RMSE falls when $n$ doubles, by about the factor $1/\sqrt{2}$ of ordinary statistics.
#
# The moderate two-dimensional design is far more precise than the others. Its Hurst parameters, 0.1
# and 0.9, admit only small correlations, so the whole range of $\rho$ is short, and −0.23 is a good
# way along it.
#
# ## A finer grid
#
# Doubling $n$ above also doubled the duration. The second study holds the horizon at $T = 10$ and
# only samples it more finely, from 100 to 500 times, with 100 tracks for each grid and each of two
# correlations. It is not obvious that this helps. A finer grid tells us nothing new about a
# [drift](11_memory_or_drift.ipynb), for instance.

# %%
# | label: fig-experiments-horizon
# | fig-cap: "Estimates of ρ from 100 tracks on each grid, with the truth dashed (the paper's
# |   Figure C.6)."
refined = experiments.fixed_horizon(progress=False)
assert len(refined) == 10 * 100 and (refined["note"] == "").all()
figure = plots.boxes(refined, "n", "estimate", by="rho", truth="true")

# %%
# | label: tbl-experiments-horizon
# | tbl-cap: "Bias and RMSE under grid refinement, beside the paper's Table C.3."
second = beside(refined, "fixed_horizon", ["true", "n"])
assert second[["bias z", "rmse z"]].abs().max(axis=None) < 3
side_by_side(second, "bias", "rmse")

# %% [markdown]
# It does help, and again the tables agree. The reduction shows why. Each pair $(u_k, v_k)$ adds its
# own Fisher information, so
#
# $$
# I(\rho) = \sum_{k=1}^n d_k^2 \, \frac{1 + r_k^2}{(1 - r_k^2)^2},
# $$
#
# and the RMSE should be close to $1 / \sqrt{I}$. That needs no simulation at all.

# %%
# | label: fig-experiments-information
# | fig-cap: "The RMSE of ρ in our study and in the paper's, and the value that the Fisher
# |   information predicts."
sizes = [100, 200, 300, 400, 500]
singular = {n: reduction(n)[0] for n in sizes}


def predicted(rho, n):
    d = singular[n]
    return np.sum(d**2 * (1 + (rho * d) ** 2) / (1 - (rho * d) ** 2) ** 2) ** -0.5


second["theory"] = [predicted(rho, n) for rho, n in second.index]
assert np.allclose(second["rmse"], second["theory"], rtol=3 / np.sqrt(200))
figure, axes = plots.panels(2, height=3, sharey=True)
for (rho, rows), ax in zip(second.groupby("true"), axes, strict=True):
    dots = {"ours": rows["rmse"], "paper": rows["rmse (paper)"]}
    labels = {"xlabel": "n", "ylabel": "RMSE", "title": f"ρ = {rho}"}
    plots.lines(sizes, {}, points=dots, guides={"1 / √I": rows["theory"]}, ax=ax, **labels)

# %%
typical = [np.median(d) for d in singular.values()]
print("Median singular value on each grid:", *(f"{value:.2f}" for value in typical))

# %% [markdown]
# Both studies scatter about the curve. The singular values stay near 1 however fine the grid, so
# every new fix brings a new pair as informative as the old ones, and the error falls as
# $1 / \sqrt{n}$. The correlation is present in the finest wiggles of the path.
#
# ### The intervals
#
# The paper also reports how often the likelihood-ratio interval holds the truth, and its mean
# width.

# %%
# | label: tbl-experiments-intervals
# | tbl-cap: "Coverage of the 95% likelihood-ratio intervals, beside the paper's Table C.3."
binomial = np.sqrt(0.95 * 0.05 / 100)
second = scored(second, coverage=np.sqrt(2) * binomial, width=np.sqrt(2) * second["width_se"])
assert second["coverage z"].abs().max() < 3
side_by_side(second, "coverage", digits=2)

# %%
# | label: tbl-experiments-widths
# | tbl-cap: "Mean width of the same intervals, beside the paper's."
side_by_side(second, "width", digits=4)

# %%
gap = second["width"] - second["width (paper)"]
gap_se = np.linalg.norm(second["width se"]) / len(second)
assert gap.mean() > 4 * gap_se
ours, theirs = second[["coverage", "coverage (paper)"]].mean()
print(f"Mean coverage: {ours:.1%} here, {theirs:.1%} published.")
print(f"The published intervals are narrower by {gap.mean():.4f} ± {gap_se:.4f} on average.")

# %% [markdown]
# Coverage agrees, and is close to 95% in both. The widths do not quite agree. A width varies little
# from track to track, so its Monte Carlo error is tiny, and the published ones are narrower than
# ours in nine rows of ten. The mean gap is more than five times its standard error. On the finer
# grids the Fisher information offers a third opinion.

# %%
# | label: tbl-experiments-width-theory
# | tbl-cap: "Mean width of the interval from n = 300 to 500: in our study, in the paper's, and
# |   2 × 1.96 / √I."
fine = second.query("n >= 300")[["width", "width (paper)"]]
fine["theory"] = 2 * 1.96 * second["theory"]
assert (abs(fine["width"] - fine["theory"]) < abs(fine["width (paper)"] - fine["theory"])).all()
show(fine, 3)

# %% [markdown]
# Theory is nearer our widths in every row. Reading the ends of each interval off a grid would
# shorten it in just this way (Exercise 2), but the paper mentions no grid and we cannot show the
# cause. The difference is about 2% of the width, and changes none of the paper's conclusions.
#
# ## When nothing is known
#
# Both studies hand the estimator the true $\sigma$, $\beta$ and $H$, and the paper notes that they
# leave out the uncertainty of estimating those. With a real animal nobody knows them. So we take
# the model with $\rho = 0.3$ and $n = 100$ once more, and estimate all seven parameters from each
# of 100 tracks. Each fit gives two 95% intervals, as in
# [the previous chapter](05_joint_estimation.ipynb): Wald, from the full information matrix, and the
# section, which holds the other parameters at their estimates. This is the slow cell of the
# chapter, at up to a minute.

# %%
free = experiments.study(model, np.linspace(0, 10, 101), 100, n_jobs=-1, progress=False)
summary = experiments.summarise(free).set_index(["interval", "parameter"])
fits = free.query("interval == 'wald'")
assert (summary["intervals"] == 100).all() and "did not converge" not in set(free["note"])
flagged = fits.query("note != ''")["replicate"].nunique()
print(f"{flagged} of 100 fits have an estimate on a bound or the plateau.")

# %%
# | label: tbl-experiments-free
# | tbl-cap: "All parameters estimated: bias and RMSE over 100 tracks, with their Monte Carlo
# |   standard errors."
errors = summary.loc["wald", ["true", "bias", "bias_se", "rmse", "rmse_se"]]
errors.insert(1, "median", fits.groupby("parameter")["estimate"].median())
show(errors.rename(columns=lambda name: name.replace("_", " ")), 2)

# %% [markdown]
# The good news is in the last row. The RMSE of $\rho$ is 0.08, just as it was with everything else
# known, so the paper's findings on the correlation carry over. The marginal parameters are another
# matter. With a hundred fixes $H$ is typically wrong by 0.16 to 0.18, and is a little too low on
# average. The RMSE of each $\sigma$ is most of its true value, and its estimates are skewed: the
# median is below the truth and the mean above.

# %%
# | label: fig-experiments-ridge
# | fig-cap: "The 100 estimates of σ and H for each coordinate. The dashed lines cross at the
# |   truth."
wide = fits.pivot(index="replicate", columns="parameter", values="estimate")
figure, axes = plots.panels(2, height=3.2, sharey=True)
for k, (name, ax) in enumerate(zip(["lon", "lat"], axes, strict=True)):
    dots = {"": (wide[f"sigma[{name}]"], wide[f"hurst[{name}]"])}
    labels = {"xlabel": f"σ[{name}]", "ylabel": f"H[{name}]"}
    plots.lines(None, {}, points=dots, guides={"": model.hurst[k]}, log="x", ax=ax, **labels)
    ax.axvline(model.sigma[k], color="0.15", linestyle="--", linewidth=1)

# %% [markdown]
# The estimates are strung along the ridge that we met in the likelihood of a single track. An
# interval that looks only across the ridge is bound to miss.

# %%
# | label: tbl-experiments-coverage
# | tbl-cap: "Coverage of nominal 95% intervals with all parameters estimated, with its Monte
# |   Carlo standard error."
coverage = pd.concat(
    {name: summary.loc[name.lower(), ["coverage", "coverage_se"]] for name in ["Wald", "section"]},
    axis=1,
).rename(columns={"coverage_se": "se"})
assert coverage["section", "coverage"].drop("rho[lon,lat]").max() < 0.6
assert coverage["Wald", "coverage"].min() > 0.75
show(coverage, 2)

# %% [markdown]
# Read as a confidence interval, a "95%" section holds the true $\sigma$ or $H$ about one time in
# five, and the true $\beta$ less than half the time. Only for $\rho$, which lies off the ridge,
# does it come close.
#
# Wald intervals do far better, but they too fall short: 82% to 92% for the marginal parameters, and
# 94% for $\rho$. On a track this short the likelihood is not yet the parabola that they assume.
# Take them as somewhat optimistic, and when it matters, run `experiments.study` on your own fitted
# model and times.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** The singular values cluster at 1.07. Where does that number come from? Hint: each
# $r_k = \rho\,d_k$ is a correlation.
#
# <details>
# <summary>Solution</summary>
#
# ```python
# bound = mifou.rho_bound(marginals["hurst"])[0, 1]
# assert np.allclose(typical, 1 / bound, rtol=0.005)
# assert all(d.max() * bound < 1 + 1e-6 for d in singular.values())
# ```
#
# It is the reciprocal of the largest admissible $\rho$ for these Hurst parameters, 0.934. At that
# bound nearly every pair is almost perfectly correlated, and beyond it some $r_k$ would pass 1.
#
# </details>

# %% [markdown]
# **Exercise 2.** Suppose that each interval were reported as the first and last of its points on a
# grid with steps of 0.005. By how much would the mean width shrink?
#
# <details>
# <summary>Solution</summary>
#
# ```python
# step = 0.005
# on_grid = step * (np.floor(refined["upper"] / step) - np.ceil(refined["lower"] / step))
# loss = (refined["upper"] - refined["lower"] - on_grid).mean()
# assert abs(loss - step) < 0.0003
# assert abs(loss - gap.mean()) < 2 * gap_se
# ```
#
# By one step, half at each end. That is the size of the difference from the published widths. It
# shows that a grid *could* be the cause, and not that it was.
#
# </details>

# %% [markdown]
# **Exercise 3.** With 100 replicates a coverage is known only to about ±4 percentage points. Use
# the reduction to run 5,000 replicates of $\rho = 0.3$ and $n = 100$, and find the coverage to
# within one point. You need not simulate any track, nor find any interval's ends.
#
# <details>
# <summary>Solution</summary>
#
# ```python
# rng, r, covered = np.random.default_rng(1), 0.3 * d, []
# candidates = np.linspace(-0.2, 0.7, 91)
# for a, b in rng.standard_normal((5000, 2, 100)):
#     pair = a, r * a + np.sqrt(1 - r**2) * b
#     covered.append(2 * (loglike(candidates, d, *pair).max() - loglike(0.3, d, *pair)) < cut)
# assert abs(np.mean(covered) - 0.95) < 0.01
# ```
#
# Draw the pairs directly. The interval holds the truth exactly when the deviance at the truth is
# below the cut, and that happens within a point of 95% of the time.
#
# </details>
