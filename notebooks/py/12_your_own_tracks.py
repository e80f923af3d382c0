# %% [markdown]
# # Your own tracks
#
# The noctules came to us tidy: one flight each, in half-minute bins. Your data will be a file from
# a tag or from Movebank, with many animals, many nights, gaps and errors. How do you get from there
# to a model that you can trust? And does the fractional model earn its keep on data that the paper
# never saw?
#
# In this chapter you will
#
# - go from a raw export to a ranked, checked model in five lines, and then take those lines slowly;
# - fill gaps, and estimate speed and distance;
# - fit many animals in one call;
# - score ifOU against iOU on fixes that neither has seen.
#
# The animals are eight European free-tailed bats (*Tadarida teniotis*), which carried GPS tags in
# August 2017 ([O'Mara and others, 2021](../references.qmd)). The file is a Movebank export,
# untouched. To follow along with a file of your own, change `path` and the animal's id, and set
# `real = False`, which turns off the checks of these bats' numbers.

# %%
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import mifou
from mifou import diagnostics, plots
from tables import show

plots.theme()
path = mifou.datasets.free_tailed_bats_path(stand_in=True)  # put the path of your own file here
real = mifou.datasets.available()  # claims about the real bats are checked only on real data

# %% [markdown]
# ## Five lines
#
# Read the file, pick one night of one animal, rank 387 models, and check the winner. The third line
# takes up to twenty seconds.

# %%
# | label: fig-own-residuals
# | fig-cap: "One-step residuals of the best model for one night. Top: against normal quantiles.
# |   Bottom: their autocorrelations, with the bounds of white noise."
tracks = mifou.read_tracks(path)
night = tracks["Bat8_3D6001852B9A7"].split("1h")[0].projected()
ranking = mifou.compare(night, error=True, start="stationary", progress=False)
best = ranking.best
figure = plots.residuals(best.residuals())

# %% [markdown]
# That is the whole recipe. If the model is right, the dots follow the diagonal and the bars stay
# between the dashed lines. East and north pass, and altitude plainly does not. To see why, we go
# through the lines one at a time.
#
# ## Reading
#
# `read_tracks` finds the columns by their names, sorts the rows, separates the animals, and
# accounts for every row. Always read its report.

# %%
print(tracks.report)

# %% [markdown]
# Nothing was dropped here. Flagged outliers, failed fixes and repeated times would be counted in
# the report, and a warning would say so. If a column is not found, or a date is ambiguous, the
# error names the argument that settles it, such as `time=` or `dayfirst=`.
#
# ## Nights
#
# Bats sleep by day, and a model of flight has nothing to say about the roost. `split` cuts a track
# at every gap longer than you allow. `projected` turns degrees into kilometres east and north, so
# that parameters have the same meaning in every direction.

# %%
# | label: tbl-own-nights
# | tbl-cap: "The sixteen nights, named by bat and night. Gaps between fixes are in minutes."
nights = {
    f"{bat[:4]}/{number}": part.projected()
    for bat, track in tracks.items()
    for number, part in enumerate(track.split("1h"), start=1)
}
records = pd.DataFrame(
    {
        "night": name,
        "fixes": len(part),
        "hours": part.time[-1] / 60,
        "median gap": np.median(np.diff(part.time)),
        "longest gap": np.diff(part.time).max(),
    }
    for name, part in nights.items()
)
assert records["fixes"].sum() == tracks.report.fixes
show(records, 1, {"longest gap": 0})

# %% [markdown]
# The tags aimed at a fix every 30 seconds, and missed by a few seconds each time. There is no need
# to bin: the likelihood takes the times as they are. Our night is Bat8/1, one of the shortest.
#
# ## Look before you fit

# %%
# | label: fig-own-track
# | fig-cap: "Bat 8's first night, from the circle to the square, coloured by height above sea
# |   level."
ax = plots.track(night)

# %%
# | label: fig-own-coordinates
# | fig-cap: "The same night against time. Each dot is a fix."
figure = plots.coordinates(night)

# %% [markdown]
# The bat alternates between straight commutes and slow, tangled stretches. Its height rises and
# falls by hundreds of metres. Near minute 160 it seems to climb 600 m in two fixes and to lose it
# all in the next. That is far more likely a fault of the GPS, whose heights are poorer than its
# positions, and such spikes make the tails of its residuals. The [diagnostics](08_altitude.ipynb)
# of the noctules work on any track:

# %%
# | label: fig-own-acf
# | fig-cap: "Autocorrelations of each coordinate and of its steps."
figure = plots.acf(night, differences=(0, 1))

# %%
# | label: tbl-own-diagnostics
# | tbl-cap: "Joint verdicts of the ADF and KPSS tests, and the slope of detrended fluctuation
# |   analysis."
tests = diagnostics.stationarity(night, differences=(0, 1))
looks = tests.pivot(index="coordinate", columns="series", values="verdict")
looks["DFA slope"] = diagnostics.dfa_slope(night).set_index("coordinate")["slope"]
show(looks.loc[list(night.names), ["level", "first difference", "DFA slope"]])

# %% [markdown]
# The horizontal positions are not stationary, and their steps stay correlated for many fixes: the
# bat has a velocity, and keeps it. Height is another kind of series. Its steps tend, if anything,
# to undo each other, and its DFA slope is below 1. As with the noctules, the coordinates need
# parameters of their own.
#
# ## Ranking, with what real tracks need
#
# The defaults of `fit` and `compare` are the paper's: exact fixes, and an animal at rest at the
# first of them, with no preferred direction. Three options relax them.
#
# | option | what it adds | when |
# | --- | --- | --- |
# | `error=True` | an independent error in each fix, with its size estimated for each coordinate | nearly always, if fixes are frequent |
# | `start="stationary"` | a first velocity, drawn from the model's own long-run law | when the record starts in mid-flight |
# | `drift=True` | a constant mean velocity | migration; see [the previous chapter](11_memory_or_drift.ipynb) |
#
# All leave the data as they are, so AIC can judge them too. We add them one by one to the
# horizontal model.

# %%
# | label: tbl-own-options
# | tbl-cap: "The correlated horizontal ifOU under four sets of options."
flat = night.select("east", "north")
realistic = {"error": True, "start": "stationary"}
ifou, iou = (ranking[f"{family}(east,north)"] for family in ["ifOU", "iOU"])
variants = {
    "the paper's defaults": mifou.fit(flat),
    "+ moving start": mifou.fit(flat, start="stationary"),
    "+ location error": ifou,
    "+ drift": mifou.fit(flat, drift=True, **realistic),
}
scores = pd.DataFrame({"options": k, "k": f.k, "AIC": f.aic} for k, f in variants.items())
if real:
    assert (np.diff(scores["AIC"]) < -2).tolist() == [False, True, True]
show(scores, 1)

# %% [markdown]
# The start makes no difference worth the name: it concerns the first minute of a three-hour flight.
# Location error gains 4 units. So does drift, because this record ends far from where it began. On
# most nights these bats turn back, so we leave drift out and treat all nights alike. Now the
# ranking from our five lines:

# %%
# | label: fig-own-ranking
# | fig-cap: "The eight best of 387 models for the night, by AIC."
ax = plots.ranking(ranking.table, top=8)

# %%
# | label: tbl-own-estimates
# | tbl-cap: "The best model's estimates and 95% Wald intervals, in km and minutes."
if real:
    assert best.model == "ifOU(east,north,alt)"
show(best.summary().table.drop(columns="se"), 2)

# %% [markdown]
# The three-dimensional ifOU wins, by 4 units. Horizontally, the fixes err by about 30 m, the
# velocity relaxes in $1/\beta$, some 20 to 30 seconds, and $H$ is large, though its intervals are
# wide.
#
# Read the notes. Two of altitude's estimates sit on a bound, so they have no Wald interval. An
# error of zero does not mean that the heights are perfect. With $H$ near 0 the velocity is so rough
# that the path itself supplies the jitter, and the data cannot tell the two apart.
#
# ## Checking
#
# A ranking finds the best of the candidates, which may still be poor. Two checks look at opposite
# ends of the time scale. A **one-step residual** is the error in predicting a fix from the earlier
# ones, divided by its predicted standard deviation. Under the model these are independent and
# standard normal.

# %%
# | label: tbl-own-residuals
# | tbl-cap: "The residuals of the first figure, with the lag-1 autocorrelation of their values
# |   and of their sizes. A normal sample of this size has a kurtosis near 3, and seldom a
# |   residual beyond ±4."
residuals = best.residuals().groupby("coordinate", sort=False)["residual"]
checks = residuals.agg(
    sd="std",
    kurtosis=lambda r: stats.kurtosis(r, fisher=False),
    largest=lambda r: r.abs().max(),
    lag_1=lambda r: r.autocorr(),
    lag_1_of_size=lambda r: r.abs().autocorr(),
)
if real:
    assert checks["kurtosis"].gt(4).tolist() == [False, False, True]
show(checks.rename(columns=lambda name: name.replace("_", " ")), 2, {"kurtosis": 1, "largest": 1})

# %% [markdown]
# A standard deviation of 1 proves nothing, since fitting $\sigma$ arranges it. The other columns
# are real tests. East and north look like normal noise. Altitude has a kurtosis of 15, and its
# large residuals come in clusters. No Gaussian model describes that, so treat the intervals for
# altitude, and its small correlations with the other coordinates, with suspicion. From here on we
# judge the models by the horizontal track.
#
# The **mean squared displacement** (MSD) checks the long lags.

# %%
# | label: fig-own-msd
# | fig-cap: "Horizontal mean squared displacement against lag: observed, and under the fitted
# |   ifOU and iOU."
figure = plots.msd({"ifOU": ifou.msd(), "iOU": iou.msd()})

# %% [markdown]
# Both models follow the dots for the first few minutes. Then iOU, having forgotten its velocity,
# bends to the slope of a random walk and falls short. ifOU follows to about twenty minutes and then
# overshoots. Do not lean on the last dots: a three-hour track holds only two or three separate
# stretches of an hour.
#
# ## Filling a gap
#
# The tag fell silent for ten minutes on this night. Where was the bat? Fixes and missing positions
# are jointly Gaussian, so the answer is a conditional Gaussian law. `predict` gives its mean and
# band at any times, and `sample_paths` draws whole paths from it.

# %%
# | label: fig-own-gap
# | fig-cap: "The longest gap of the night: the conditional mean and 95% band of each
# |   coordinate."
k = int(np.diff(night.time).argmax())
around = night[max(k - 12, 0) : k + 14]
times = pd.date_range(around.timestamps[0], around.timestamps[-1], freq="5s")
filled = best.predict(times)
figure = plots.bands(filled, fixes=around)

# %% [markdown]
# The mean leaves each side of the gap along the bat's last known velocity. In the middle, the bat
# could be a kilometre to the east or west of it. The horizontal bands do not close at the fixes,
# because the fixes have errors. The band for altitude opens almost at once, and then hardly grows,
# as befits a very small $H$. These bands take the fitted parameters as known.
#
# ## Speed and distance
#
# Joining the dots cuts every corner, which shortens a path, and follows every error, which
# lengthens it. `speed` instead draws velocities given the fixes, and averages the horizontal speed
# of each draw.

# %%
# | label: tbl-own-speed
# | tbl-cap: "Mean horizontal speed, in km/min, and distance flown, in km, with 95% intervals."
with warnings.catch_warnings(record=True, action="always") as caught:
    travel = ifou.speed()
if real:
    assert not caught  # it warns if the fixes are too sparse to resolve the velocity
show(travel, ".2g")

# %%
steps = np.hypot(*np.diff(flat.values, axis=0).T)
at_fixes = np.linalg.norm(ifou.sample_velocity(200, seed=1), axis=-1).mean() * 1000 / 60
print(f"Joining the dots:                   {steps.sum():.0f} km")
print(f"Mean speed at the fixes, by ifOU:   {at_fixes:.1f} m/s")
if real:
    rows = pd.read_csv(path).query("`individual-local-identifier` == 'Bat8_3D6001852B9A7'")
    logged = rows.sort_values("timestamp")["ground-speed"].head(len(night)).mean()
    assert logged > at_fixes
    print(f"The same, as logged by the tag:     {logged:.1f} m/s")

# %% [markdown]
# The model puts the flight at 61 km, a little more than the 58 km between the dots. This export
# also lets us check it, for the tag logged its own ground speed at each fix, which the fit never
# saw. The tag says 7.4 m/s and the model 6.2, a gap far wider than the interval above, which is
# about ±0.2 m/s. We cannot tell which is nearer the truth: the tag's speeds have errors too, and a
# bat can fly a whole loop between two fixes. The interval holds the parameters fixed and the model
# true, so read it as the least uncertainty that there can be.
#
# ## Many animals
#
# `fit_many` fits one model to a mapping of tracks and returns one tidy table. A track that cannot
# be fitted becomes a row with the reason, and spoils nothing else; we slip in a stub of two fixes
# to show it. For speed we fit east and north separately, with the
# [blockwise likelihood](13_cost.ipynb). Add `n_jobs=-1` to use every core.

# %%
quick = {**realistic, "method": "blockwise"}
first_nights = {name: part for name, part in nights.items() if name.endswith("/1")}
many = mifou.fit_many(
    first_nights | {"stub": night[:2]}, "ifOU(east) + ifOU(north)", progress=False, **quick
)
failed = many["failure"] != ""
assert many.loc[failed, "id"].tolist() == ["stub"] and many.loc[~failed, "converged"].all()
print(many.loc[failed, "failure"].item())

# %%
# | label: tbl-own-many
# | tbl-cap: "Some rows and columns of the table: the eastward location error, in km, of each
# |   bat's first night."
show(many.query("parameter == 'error[east]'")[["id", "n", "parameter", "estimate", "converged"]], 2)

# %%
# | label: fig-own-many
# | fig-cap: "H against β for each coordinate of the eight first nights."
wide = many[~failed].pivot(index="id", columns="parameter", values="estimate")
dots = {name: (wide[f"beta[{name}]"], wide[f"hurst[{name}]"]) for name in flat.names}
if real:
    assert all((beta > 1).equals(hurst > 0.5) for beta, hurst in dots.values())
ax = plots.lines(None, {}, points=dots, guides={"": 0.5}, xlabel="β (per min)", ylabel="H", log="x")
legend = ax.legend(loc="lower right", edgecolor="0.7")

# %% [markdown]
# The location errors agree from bat to bat, at 20 to 60 m. The Hurst parameters seem not to agree
# at all, even within one bat: they are either near 0 or about 0.8 to 0.9. But every large $H$ comes
# with fast damping, and every small one with slow damping. To see why, go back to our night, hold
# $H$ at a series of values, and fit the rest.

# %%
# | label: fig-own-two-summits
# | fig-cap: "The eastward coordinate of Bat 8's first night, fitted with H held fixed: the
# |   deviance from the best of these fits, and the damping that each needs."
hursts = np.array([0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97])
held = [mifou.fit(night, "ifOU(east)", fixed={"hurst[east]": h}, **quick) for h in hursts]
deviance = 2 * (max(f.llf for f in held) - np.array([f.llf for f in held]))
betas = [f.params["beta[east]"] for f in held]
if real:
    assert max(deviance[0], deviance[-2]) < 2 and deviance[4] > 3.84
figure, (left, right) = plots.panels(2, height=2.8)
along = {"xlabel": "H", "marker": "o"}
plots.lines(hursts, {"": deviance}, guides={"95% cut": 3.84}, ylabel="deviance", ax=left, **along)
ax = plots.lines(hursts, {"": betas}, ylabel="β (per min)", log="y", ax=right, **along)

# %% [markdown]
# The data are content with an $H$ near 0 and with one near 1, and reject the iOU in between. The
# Wald interval that we printed earlier knew of only one of the two. When the search comes across
# such a second maximum, the fit's `notes` say so.
#
# These are two descriptions of much the same flight. With fast damping the velocity is like the
# *noise* of an fBM, which is persistent when $H$ is near 1. With slow damping it is like the fBM
# *itself*, which is barely more than such a noise when $H$ is near 0. Either way the velocity
# changes quickly at first and keeps part of its value for a long time. `fit` returns the higher of
# the two summits, and the margin can be slight. So never average $H$ over animals, or compare it
# between them, without looking at $\beta$.
#
# ## Does the fractional model predict better?
#
# AIC estimates the skill of predicting one step ahead, and trusts the model's form to do so. We can
# measure skill directly, and at the task that we care about. From every night we hide single fixes,
# runs of 5 and runs of 20, which leaves gaps of about 1, 3 and 10 minutes, with ten fixes between
# them. We fit each model to what remains, east and north separately as above, and predict what was
# hidden.
#
# A prediction is a normal law, with the variance of the true position plus that of the location
# error. We judge it in two ways. The **log score** is the log of its density at the hidden fix:
# higher is better, and a band that is too wide loses, as does one that is too narrow. The
# **coverage** is the share of hidden fixes inside the 95% band.

# %%
pattern = np.repeat([0, 1, 0, 5, 0, 1, 0, 20], [10, 1, 10, 5, 10, 1, 10, 20])


def held_out(track, family):
    run = np.resize(pattern, len(track))  # the length of the run that hides each fix, or 0
    run[np.flatnonzero(run == 0)[-1] :] = 0  # an unfinished run at the end stays visible
    kept, hidden = track[run == 0], track[run > 0]
    fit = mifou.fit(kept, f"{family}(east) + {family}(north)", **quick)
    for name, guess in fit.predict(hidden.timestamps).groupby("coordinate"):
        sd = np.hypot(guess["sd"], fit.params[f"error[{name}]"])
        miss = hidden[name] - guess["mean"]
        yield pd.DataFrame({"run": run[run > 0], "miss": miss, "sd": sd})


# %%
trials = pd.concat(
    frame.assign(bat=name[:4], night=name, family=family)
    for name, part in nights.items()
    for family in ["ifOU", "iOU"]
    for frame in held_out(part, family)
)
trials["log score"] = stats.norm.logpdf(trials["miss"], scale=trials["sd"])
trials["coverage"] = trials["miss"].abs() < 1.96 * trials["sd"]
print(f"{len(trials) // 4:,} hidden fixes from {trials['night'].nunique()} nights")

# %%
# | label: tbl-own-held-out
# | tbl-cap: "Predictions of the hidden fixes, for each coordinate, by the length of the hidden
# |   run. The miss and the predicted standard deviation are in km."
trials["mean miss"] = trials["miss"].abs()
means = trials.groupby(["run", "family"])[["log score", "coverage", "mean miss", "sd"]].mean()
if real:
    assert means["coverage"].between(0.93, 0.97).all()
show(means, 2, {"coverage": ".1%"})

# %% [markdown]
# Both models are well calibrated, with 94% to 96% of the hidden fixes inside their 95% bands. ifOU
# has the better log score at each length of run. For short gaps the two are hard to tell apart.
# Over ten minutes ifOU misses by 0.19 km against 0.20, with a band that is a seventh narrower.
#
# Is the difference more than luck? Thousands of hidden fixes are not thousands of independent
# trials: neighbours in a gap err together, and nights of one bat resemble each other. The unit that
# we can treat as independent is the bat, so we take each bat's mean difference and form a $t$
# interval from those eight.

# %%
# | label: fig-own-held-out
# | fig-cap: "The log score of ifOU minus that of iOU, for each bat and length of hidden run.
# |   Above the line, ifOU predicts better."
by_bat = trials.pivot_table("log score", "bat", ["family", "run"])
lead = by_bat["ifOU"] - by_bat["iOU"]
dots = {f"{run} hidden": column for run, column in lead.items()}
ax = plots.lines(lead.index, {}, points=dots, guides={"": 0}, ylabel="lead of ifOU in log score")
legend = ax.legend(loc="upper left", bbox_to_anchor=(1, 1))

# %% [markdown]
# Most dots lie above the line, but not all. In the long gaps iOU does better for Bats 3 and 8.

# %%
# | label: tbl-own-lead
# | tbl-cap: "The lead of ifOU in log score per hidden coordinate: the mean over bats, with its
# |   95% interval."
overall = trials.pivot_table("log score", "bat", "family")
lead["all"] = overall["ifOU"] - overall["iOU"]
lower, upper = stats.t.interval(0.95, len(lead) - 1, lead.mean(), lead.sem())
outcome = pd.DataFrame({"lead": lead.mean(), "lower": lower, "upper": upper})
outcome["bats ahead"] = (lead > 0).sum()
if real:
    assert 0 < outcome.loc["all", "lower"] and outcome.loc["all", "upper"] < 0.15
show(outcome, 2)

# %%
by_bat = trials.pivot_table("coverage", "bat", "family")
for family, share in by_bat.items():
    low, high = stats.t.interval(0.95, len(share) - 1, share.mean(), share.sem())
    print(f"{family:>4} covers {share.mean():.0%} of hidden fixes ({low:.0%} to {high:.0%})")

# %% [markdown]
# **ifOU predicts a little better.** Over all hidden fixes it leads by 0.05 in log score, with an
# interval from 0.01 to 0.10, and it is ahead for six bats of eight. It gives a hidden fix about 5%
# more density in each coordinate. The evidence is modest: the interval only just clears zero, and
# that of each separate length of run touches or crosses it. In coverage there is nothing to choose.
#
# So if you only need to bridge short gaps, iOU with location error will serve, and it is quicker to
# fit. The extra parameter pays most in the long gaps. That is the result for one species at one
# sampling rate; `held_out` will tell you about yours.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** The humblest way to fill a gap is a straight line. Hide the same fixes,
# interpolate with `np.interp`, and compare the mean miss with the models'. What else does the line
# fail to give?
#
# <details>
# <summary>Solution</summary>
#
# ```python
# def straight(track, name):
#     run = np.resize(pattern, len(track))
#     run[np.flatnonzero(run == 0)[-1] :] = 0
#     guess = np.interp(track.time, track.time[run == 0], track[name][run == 0])
#     return pd.Series(abs(track[name] - guess), run)[run > 0]
#
#
# misses = pd.concat(straight(part, name) for part in nights.values() for name in flat.names)
# ratio = misses.groupby(level=0).mean() / means["mean miss"].xs("ifOU", level="family")
# if real:
#     assert abs(ratio[1] - 1) < 0.03 and 1.1 < ratio[20] < 1.2
# ```
#
# For a single missing fix the line is as good as ifOU. Over ten minutes it misses by about 15%
# more. And it comes with no band, so it cannot tell you when to distrust it.
#
# </details>

# %% [markdown]
# **Exercise 2.** Remove the heights that lie more than 150 m from the median of the five fixes
# around them, and refit `ifOU(alt)`. How many go, and what happens to the kurtosis?
#
# <details>
# <summary>Solution</summary>
#
# ```python
# height = pd.Series(night["alt"])
# spike = (height - height.rolling(5, center=True, min_periods=1).median()).abs() > 0.15
# cleaned = mifou.fit(night[~spike.to_numpy()], "ifOU(alt)", **realistic)
# kurtosis = stats.kurtosis(cleaned.residuals()["residual"], fisher=False)
# if real:
#     assert spike.sum() == 4 and 4.5 < kurtosis < 6
# ```
#
# Four fixes of 310 go, and the kurtosis falls from 15 to about 5. A few faults made most of the
# tails, though not all. If you clean a track like this, report the rule and the count.
#
# </details>

# %% [markdown]
# **Exercise 3.** Pretend that the tag took a fix only every ten minutes. Fit iOU to `flat[::20]`
# and ask for the mean speed.
#
# <details>
# <summary>Solution</summary>
#
# ```python
# with warnings.catch_warnings(action="ignore"):  # sparse fixes may not resolve the velocity
#     sparse = mifou.fit(flat[::20], "iOU", start="stationary").speed()
# widths = [(x["upper"] - x["lower"])["speed"] for x in (travel, sparse)]
# if real:
#     assert widths[1] > 3 * widths[0]
#     assert sparse.loc["speed", "estimate"] < travel.loc["speed", "lower"]
# ```
#
# The interval is several times as wide, and the estimate is lower. Sixteen fixes show the commutes
# and hide the tangles, and a model can restore only the kind of movement that it has seen.
#
# </details>
