# %% [markdown]
# # The bats
#
# What do five migrating bats tell us before we fit anything? A likelihood will rank models for any
# data, sensible or not, so it pays to look first: where each bat went, how evenly it was observed,
# and whether its coordinates move together.
#
# In this chapter you will
#
# - turn degrees into kilometres, and fixes into directions and rates;
# - recompute the paper's direction roses and its table of associations (Section 3.1, Appendix D.2);
# - see why a correlation between rates is not the model's $\rho$, and why its p-value can mislead.
#
# ## Five tracks
#
# The animals are common noctules (*Nyctalus noctula*), recorded in southern Germany in 2016 and 2017
# by [O'Mara, Wikelski, Kranstauber and Dechmann](../references.qmd). Each carried a radio tag and
# was followed by airplane, so these are not GPS fixes. The tag's pressure sensor gave the altitude.
# The paper averages the records within half-minute bins, and leaves empty bins empty.

# %%
import numpy as np
import pandas as pd

import mifou
from mifou import diagnostics, plots
from tables import published, show

plots.theme()
bats = mifou.datasets.noctules(stand_in=True)
real = mifou.datasets.available()  # claims about the real bats are checked only on real data

# %%
# | label: tbl-bat-records
# | tbl-cap: "The five records. Spans and gaps are in minutes."
records = pd.DataFrame(
    {
        "bat": number,
        "fixes": len(bat),
        "span": bat.time[-1] - bat.time[0],
        "median gap": np.median(np.diff(bat.time)),
        "longest gap": np.diff(bat.time).max(),
    }
    for number, bat in bats.items()
)
records.insert(2, "published fixes", published("fix_counts").query("minutes == 0.5")["n"])
records.insert(4, "published span", published("records")["minutes_spanned"])
if real:
    assert records["fixes"].equals(records["published fixes"])
    assert np.allclose(records["span"], records["published span"])
show(records, 1)

# %% [markdown]
# The counts and spans are the paper's. The gaps show that "half-minute data" describes the bins and
# not the sampling. Only Bats 4 and 5 typically have a fix in the very next bin. Bat 1 is seen every
# 4.5 minutes or so, and Bat 3 vanishes once for 31.5 minutes. A model in continuous time takes such
# gaps as they come; a model of "the next step" would not.

# %%
# | label: fig-bat-tracks
# | fig-cap: "The five tracks, each to scale, from a circle to a square. Colour is time for Bats
# |   1 to 4 and altitude for Bat 5. The last panel moves all five to a common start."
figure, axes = plots.panels(6, columns=2, height=2.9)
for (number, bat), ax in zip(bats.items(), axes, strict=False):
    plots.track(bat, title=f"Bat {number}", ax=ax)
metric = {number: bat.projected() for number, bat in bats.items()}
paths = {f"Bat {number}": (bat["east"], bat["north"]) for number, bat in metric.items()}
ax = plots.lines(None, paths, xlabel="east (km)", ylabel="north (km)", ax=axes[5])
ax.set_xlim(right=ax.get_xlim()[1] + 45)  # room for the legend
ax.set_aspect("equal")

# %% [markdown]
# Four bats hold a course to the north-east. Bat 5 sets out the same way, turns, and comes back almost
# to where it began. Keep that contrast in mind: it explains most of the numbers below.
#
# The paper also has altitudes for Bats 3 and 4. Those are only in the Movebank deposit, and in none
# of the files that this book reads, so Bat 5 is our one track in three dimensions.

# %%
# | label: fig-bat5-coordinates
# | fig-cap: "Bat 5 against time. Each dot is a fix."
figure = plots.coordinates(bats[5])

# %% [markdown]
# Longitude and latitude rise and fall together, in long straight runs. Altitude changes direction
# every few minutes. One set of parameters could not describe all three, which is why the
# [model](02_model.ipynb) gives each coordinate its own $\sigma$, $\beta$ and $H$.
#
# ## From degrees to kilometres
#
# At this latitude a degree of longitude is only two thirds as long as a degree of latitude, so angles
# measured in degrees would be wrong. Over a hundred kilometres it is enough to flatten the globe at
# the track's mean latitude $\bar\phi$. With longitude $\lambda$ and latitude $\phi$ in radians, and the
# Earth's radius $R$,
#
# $$
# \text{east} = R \cos\bar\phi \, (\lambda - \lambda_0), \qquad \text{north} = R \, (\phi - \phi_0).
# $$

# %%
bat = bats[3]
lon, lat = np.radians(bat["lon"]), np.radians(bat["lat"])
east = 6371.0088 * np.cos(lat.mean()) * (lon - lon[0])
north = 6371.0088 * (lat - lat[0])

assert np.allclose(bat.projected().values, np.column_stack([east, north]))
print(f"Bat 3 ends {east[-1]:.1f} km east and {north[-1]:.1f} km north of its start.")

# %% [markdown]
# `projected()` does the same, and the diagnostics call it for you. The paper's likelihoods stay in
# degrees, and so do ours wherever we compare the two.
#
# ## Which way?
#
# Each step between two fixes has an angle $\theta$, counted anticlockwise from east. Angles cannot be
# averaged as numbers: 179° and −179° both point west, and their mean points east. Instead, make each
# step an arrow of length one, $e^{i\theta}$, and average the arrows. The average points in the
# **mean direction**. Its length $\bar R$, the **mean resultant length**, is 1 if all steps are
# parallel and near 0 if they cancel.

# %%
theta = np.arctan2(np.diff(north), np.diff(east))
arrow = np.exp(1j * theta).mean()

assert np.isclose(abs(arrow), diagnostics.mean_direction(bat)["resultant"].item())
print(f"Bat 3: mean direction {np.degrees(np.angle(arrow)):.0f}°, R̄ = {abs(arrow):.3f}")

# %%
# | label: fig-bat-roses
# | fig-cap: "Directions of horizontal steps, in 24 sectors. Petals are shares of the steps. The
# |   arrow is the mean direction, and would reach the rim at R̄ = 1."
figure, axes = plots.panels(5, height=3, subplot_kw={"projection": "polar"})
for (number, track), ax in zip(bats.items(), axes, strict=True):
    plots.roses(track.select("lon", "lat"), title=f"Bat {number}", ax=ax)

# %%
# | label: tbl-bat-directions
# | tbl-cap: "Horizontal mean direction, in degrees anticlockwise from east, and mean resultant
# |   length. The paper's text gives the length for Bats 3 to 5."
means = pd.DataFrame({n: diagnostics.mean_direction(b).iloc[0] for n, b in bats.items()}).T
headings = pd.DataFrame(
    {
        "direction": np.degrees(means["angle"].astype(float)),
        "R̄": means["resultant"].astype(float),
        "published R̄": published("resultant_lengths").set_index("bat")["resultant_length"],
    }
).rename_axis("bat")
if real:
    assert (headings["R̄"] - headings["published R̄"]).abs().max() < 0.0005
show(headings, 3, {"direction": 0})

# %% [markdown]
# All three published lengths are reproduced. Bats 1 to 4 have $\bar R$ between 0.765 and 0.875, and
# mean directions between 28° and 54°. Bat 5 has $\bar R = 0.079$, yet its rose is far from round: it has
# two opposite lobes, out and back, which cancel. A small $\bar R$ means no *single* direction, and
# Exercise 1 takes this one apart.
#
# The same construction works in any plane of two coordinates.

# %%
# | label: fig-bat5-roses
# | fig-cap: "Directions of Bat 5's steps in the three coordinate planes, with every coordinate
# |   in km."
figure = plots.roses(bats[5])

# %% [markdown]
# The two vertical roses are nearly flat. That is mostly a matter of scale: the bat covers hundreds of
# metres a minute horizontally and climbs by tens at most. To ask whether climbing is *related* to
# horizontal movement, we need a measure that ignores scale.
#
# ## Do the coordinates move together?
#
# A long gap makes a long step in every coordinate, which would pass for correlation. So we divide each
# step by its duration, and correlate these **rates**.

# %%
rates = np.diff([east, north]) / np.diff(bat.time)  # km per minute
pearson = np.corrcoef(rates)[0, 1]

assert np.isclose(pearson, diagnostics.rate_correlations(bat)["pearson"].item())
print(f"Bat 3: the east and north rates have correlation {pearson:.3f}")

# %%
# | label: tbl-bat-associations
# | tbl-cap: "Pearson and Spearman correlations of rates beside the paper's Table D.5. The
# |   p-values are ours, and assume independent rates."
ours = pd.concat(diagnostics.rate_correlations(b).assign(bat=n) for n, b in bats.items())
ours["pair"] = (ours["first"] + "," + ours["second"]).str.replace("east", "lon")
ours["pair"] = ours["pair"].str.replace("north", "lat")
both = ours.merge(published("associations"), on=["bat", "pair"], suffixes=("", " (paper)"))
if real:
    for name in ["pearson", "spearman"]:
        assert (both[name] - both[f"{name} (paper)"]).abs().max() < 0.0005
columns = [name + end for name in ["pearson", "spearman"] for end in ["", " (paper)", "_p"]]
show(both[["bat", "pair", *columns]], 3, {"pearson_p": ".2g", "spearman_p": ".2g"})

# %% [markdown]
# Every coefficient that we can compute agrees to the printed digits. The horizontal rates are
# negatively correlated for Bats 1 and 2 and positively for Bats 3 to 5. Bat 5's altitude has little to
# do with either horizontal rate, and the paper reports the same for the altitudes of Bats 3 and 4.

# %%
# | label: fig-bat-rates
# | fig-cap: "Horizontal rates of three bats, with both axes on the same scale. Each dot is one
# |   step."
figure, axes = plots.panels(3, height=3)
for number, ax in zip([2, 3, 5], axes, strict=True):
    plots.rates(bats[number].select("lon", "lat"), title=f"Bat {number}", ax=ax)


# %% [markdown]
# Bats 2 and 3 both fly north-east, so why do their signs differ? A correlation ignores the mean
# velocity and sees only the scatter around it. Bat 3's cloud is stretched *along* its course: its speed
# varies, so it gains or loses east and north together. Bat 2's is stretched *across* its course: it
# trades east for north, whether by weaving or by errors in the fixes. Bat 5 flew both ways along one
# line, and its cloud has two ends. In each panel a few dots lie far out, which is the reason to
# report Spearman's rank correlation beside Pearson's.
#
# To check this reading, turn the axes until the first one points along each bat's mean direction.


# %%
# | label: tbl-bat-along
# | tbl-cap: "Standard deviation of the rate along and across the mean direction, in km/min."
def turned(track, degrees):
    """The rates along two axes, turned anticlockwise from east and north."""
    steps = np.diff(track["east"] + 1j * track["north"])
    rate = steps / np.diff(track.time) * np.exp(-1j * np.radians(degrees))
    return np.array([rate.real, rate.imag])


scatter = pd.DataFrame(
    [turned(metric[n], heading).std(axis=1) for n, heading in headings["direction"].items()],
    index=headings.index,
    columns=["along", "across"],
)
if real:
    assert (scatter["along"] > scatter["across"]).tolist() == [False, False, True, True, True]
show(scatter)

# %% [markdown]
# Bats 1 and 2, with the negative correlations, vary more across their course than along it, and the other
# three the reverse. So the sign belongs to the axes as much as to the bat. Let us turn the map through
# every angle.

# %%
# | label: fig-bat-rotation
# | fig-cap: "Correlation of the two horizontal rates after turning the axes anticlockwise. At
# |   0° they are east and north."
turns = np.arange(0, 181, 2)
curves = {f"Bat {n}": [np.corrcoef(turned(b, a))[0, 1] for a in turns] for n, b in metric.items()}
assert all(np.isclose(curve[45], -curve[0]) for curve in curves.values())  # a turn of 90°
ax = plots.lines(turns, curves, guides={"": 0}, xlabel="turn of the axes (°)", ylabel="correlation")

# %% [markdown]
# Every curve passes through zero, and a quarter turn reverses its sign. A correlation between
# coordinates says that the variation in velocity has a long axis which lies askew to the map. The same
# holds for the model's $\rho$: it is a statement about the bat *and* the chosen axes.
#
# ## How much do those p-values mean?
#
# The tests above treat successive rates as independent. A bat that flies east now will still be flying
# east in half a minute, so there is much less information than the count of steps suggests. We can
# measure the damage. Take the paper's estimates for Bat 4, set $\rho = 0$ so that the coordinates are
# independent by construction, and simulate at Bat 4's own times.

# %%
fitted = published("ranking_estimates").query("bat == 4 and rank == 1 and family == 'ifOU'")
fitted = fitted.pivot(index="coordinate", columns="parameter", values="estimate")
independent = mifou.MifOU(**fitted.loc[["lon", "lat"]], rho=[0])

null = pd.concat(
    diagnostics.rate_correlations(independent.simulate(bats[4].time, seed)) for seed in range(400)
)
false_alarms = (null["pearson_p"] < 0.05).mean()
assert false_alarms > 0.15
print(f"p < 0.05 in {false_alarms:.0%} of 400 tracks with independent coordinates")
print(f"95% of their correlations are smaller than {null['pearson'].abs().quantile(0.95):.2f}")

# %% [markdown]
# A test that should raise a false alarm 5% of the time does so in 30% of these tracks. The paper is
# right to call its p-values descriptive. Bat 4's own coefficient of 0.471 still lies well beyond
# the 0.24 that chance allows here, but a coefficient of 0.2 would not, whatever its p-value. The proper
# tool is a likelihood that knows about the serial dependence, and the
# [comparison of models](09_comparison.ipynb) uses one.
#
# ## Would a stationary model do?
#
# A last look, to decide which models deserve a place in that comparison. Two tests face opposite ways:
# ADF takes a random walk as its null hypothesis, and KPSS takes stationarity. A series passes as
# stationary when ADF rejects and KPSS does not. The [next chapter](08_altitude.ipynb) explains both tests,
# and detrended fluctuation analysis (DFA). Here we only count their verdicts on the ten horizontal series.

# %%
# | label: tbl-bat-stationarity
# | tbl-cap: "Verdicts on the ten horizontal series, at the 5% level."
horizontal = [track.select("lon", "lat") for track in bats.values()]
level = pd.concat(diagnostics.stationarity(track, differences=[0]) for track in horizontal)
step = pd.concat(diagnostics.stationarity(track, differences=[1]) for track in horizontal)
slopes = pd.concat(diagnostics.dfa_slope(track) for track in horizontal)["slope"]
prose = published("prose").set_index("name")["value"]
counts = pd.DataFrame(
    [
        ("KPSS rejects a stationary position", sum(level["kpss_p"] < 0.05), "kpss_rejections"),
        ("ADF rejects a random walk", sum(level["adf_p"] < 0.05), "adf_rejections"),
        (
            "steps pass as stationary",
            sum(step["verdict"] == "stationary"),
            "stationary_differences",
        ),
        ("DFA slope above 1", sum(slopes > 1), "dfa_above_one"),
    ],
    columns=["verdict", "series", "published"],
)
counts["published"] = prose["horizontal_" + counts["published"]].array
if real:
    assert (counts["series"] - counts["published"]).tolist() == [-2, 0, 0, 0]
show(counts, 0)

# %% [markdown]
# Three counts match. The first does not: KPSS fails to reject for the two coordinates of Bat 5, the one
# that came home. The paper quotes these counts from an earlier study, and states its rule for the test's
# number of lags only for altitude. We used that rule. The first author's script for the earlier
# study uses a shorter one, and that gives the published count:

# %%
import warnings

from statsmodels.tsa.stattools import kpss

with warnings.catch_warnings(action="ignore"):  # it warns of p-values below its table's 0.01
    rejections = sum(
        kpss(x, nlags=int(4 * (len(x) / 100) ** 0.25), result_object=True).pvalue < 0.05
        for track in horizontal
        for x in track.values.T
    )
if real:
    assert rejections == prose["horizontal_kpss_rejections"]
    assert not (level["verdict"] == "stationary").any()
print(f"With 4 (n / 100)^(1/4) lags, KPSS rejects {rejections} of 10.")

# %% [markdown]
# Either way the conclusion stands. No position passes as stationary, and only four of the ten
# series of steps do. The candidates must include models that assume neither, and the mifOU process
# is one.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Cut Bat 5's track at the fix farthest from its start. What are the mean direction and
# $\bar R$ of each leg?
#
# <details>
# <summary>Solution</summary>
#
# ```python
# turn = int(np.hypot(metric[5]["east"], metric[5]["north"]).argmax())
# if real:
#     out = diagnostics.mean_direction(bats[5][: turn + 1]).iloc[0]
#     back = diagnostics.mean_direction(bats[5][turn:]).iloc[0]
#     assert min(out["resultant"], back["resultant"]) > 0.6
#     assert abs(np.degrees(out["angle"] - back["angle"]) - 180) < 15
# ```
#
# Each leg has $\bar R$ above 0.6, and their directions are within 15° of opposite. On either leg Bat 5
# is a directed flyer like the others.
#
# </details>

# %% [markdown]
# **Exercise 2.** Skip the projection: rename Bat 1's `lon` and `lat` to `x` and `y`, so that the
# diagnostics take the degrees at face value. Which changes, the mean direction or the correlation?
#
# <details>
# <summary>Solution</summary>
#
# ```python
# raw = mifou.Track(bats[1].time, {"x": bats[1]["lon"], "y": bats[1]["lat"]})
# r = [diagnostics.rate_correlations(t)["pearson"].item() for t in (raw, bats[1])]
# angle = [np.degrees(diagnostics.mean_direction(t)["angle"].item()) for t in (raw, bats[1])]
# assert np.isclose(r[0], r[1])
# if real:
#     assert round(angle[1] - angle[0]) == 8
# ```
#
# The projection only rescales each axis, which no correlation notices. The mean direction is wrong by
# about 8°, towards the east, because degrees exaggerate east–west distances.
#
# </details>

# %% [markdown]
# **Exercise 3.** Correlate Bat 1's east and north *steps* without dividing by their durations. Predict the
# sign first.
#
# <details>
# <summary>Solution</summary>
#
# ```python
# steps = diagnostics.displacements(bats[1]).pivot(index="time", columns="coordinate")
# of_steps = steps["displacement"].corr().loc["east", "north"]
# of_rates = steps["rate"].corr().loc["east", "north"]
# if real:
#     assert of_rates < 0 < of_steps
# ```
#
# The sign flips to positive. On a north-easterly course, a long gap lengthens both components of a step,
# so the steps' correlation mostly describes the sampling.
#
# </details>
