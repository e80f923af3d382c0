# %% [markdown]
# # A first flight
#
# A migrating noctule bat sets off north-east across southern Germany, with an airplane
# following its radio tag. All we have of the flight is 62 positions. How fast was the bat going in
# between? Did it hold its course more stubbornly than chance would explain? Did it move east and
# north independently?
#
# In this chapter you will
#
# - load a real track and fit the correlated ifOU model, in one line each;
# - read the estimates, and learn which of them the data pin down;
# - reconstruct the velocity, which nobody measured.
#
# In JupyterLab, choose *Run → Run All Cells*; it takes a few seconds. If a banner appears below the
# first cell, the real data are not on your machine yet and you are looking at a simulated bat. Run
# `make data` in a terminal, or `mifou.datasets.download()` in a cell, and start again.
#
# ## The track

# %%
import numpy as np
import pandas as pd

import mifou
from mifou import plots
from tables import published, show

plots.theme()
bat = mifou.datasets.noctules(stand_in=True)[3]
real = mifou.datasets.available()  # claims about the real bat are checked only on real data
print(bat)

# %% [markdown]
# A `Track` is a set of times, here minutes from the first fix, and one column for each coordinate,
# here degrees of longitude and latitude. This is the paper's Bat 3.

# %%
# | label: fig-first-track
# | fig-cap: "Bat 3, to scale, from the circle to the square. Colour is time."
ax = plots.track(bat)

# %% [markdown]
# Apart from one jog to the south, the bat holds its heading. The long straight piece at first is not
# a feat of navigation: the bat was out of contact for half an hour, and the line just joins two
# fixes. Any model of this track must cope with uneven gaps.
#
# ## The idea
#
# Divide each step by its duration, and you have a crude velocity. Two questions about it lead to
# the whole model. Does one step resemble the next? Does a step east go with a step north?

# %%
east, north = np.diff(bat.values, axis=0).T / np.diff(bat.time)

print(f"eastward rate with the next one: {np.corrcoef(east[:-1], east[1:])[0, 1]:.2f}")
print(f"eastward with northward rate:    {np.corrcoef(east, north)[0, 1]:.2f}")
print(f"steps that go east:              {np.mean(east > 0):.0%}")

# %% [markdown]
# Yes to both, and nearly every step goes the same way. So we want a velocity that remembers its past,
# and whose coordinates can move together. Give each coordinate a velocity $v$ that is pushed by
# a random noise and pulled back towards zero:
#
# $$
# dv = -\beta\, v\, dt + \sigma\, dW_H .
# $$
#
# | parameter | what it sets |
# | --- | --- |
# | $\sigma$ | how hard the noise $W_H$ pushes |
# | $\beta$ | how fast a push is damped: in about $1/\beta$ minutes |
# | $H$ | the memory of the noise: none at $1/2$, while above it a push foretells more of the same, long afterwards |
# | $\rho$ | the correlation between the noises of two coordinates |
#
# Position is the integral of this velocity, whence the name: the *integral fractional
# Ornstein–Uhlenbeck* process, or ifOU. Everything in it is linear, so the fixes form one Gaussian
# vector, whatever their times. Its density is the likelihood.
#
# ## The fit
#
# `fit` needs no starting values. It tries several of its own and keeps the best maximum.

# %%
fit = mifou.fit(bat)
fit.summary()

# %% [markdown]
# Read the table from the bottom up.
#
# - **The coordinates share their noise.** $\rho$ is 0.64, and its interval is far from 0.
# - **Both have long memory.** Each interval for $H$ lies above $1/2$.
# - **The damping is quick, and poorly known.** A push east fades in $1/8.3$ of a minute, or 7
#   seconds, and the fixes are at least 30 seconds apart. The interval for that $\beta$ spans a
#   factor of more than ten, and $\sigma$ inherits the doubt.
#
# The paper fitted the same model to the same fixes, so we can check one against the other.

# %%
# | label: tbl-first-published
# | tbl-cap: "Bat 3's correlated ifOU model: our estimates, and the published ones (Table 3 of
# |   the paper)."
best = "bat == 3 and rank == 1"
rows = published("ranking_estimates").query(best).itertuples()
paper = pd.Series({f"{row.parameter}[{row.coordinate}]": row.estimate for row in rows})
paper["rho[lon,lat]"] = published("ranking").query(best)["rho_lon_lat"].item()

both = pd.DataFrame({"mifou": fit.params, "published": paper[fit.params.index]})
both["difference in standard errors"] = (both["mifou"] - both["published"]) / fit.bse

if real:
    assert both["difference in standard errors"].abs().max() < 0.01
show(both, ".3g", {"difference in standard errors": 2})

# %% [markdown]
# They agree to a hundredth of a standard error.
#
# The intervals of the summary come from the curvature of the likelihood at its peak. A *profile*
# asks the likelihood itself: it holds one parameter at each value in turn, fits the others again,
# and records how much worse the fit gets.

# %%
# | label: fig-first-profiles
# | fig-cap: "Profiles of three parameters. The deviance is twice the log-likelihood lost, and
# |   the values below the dashed line form a 95% interval."
names = ["rho[lon,lat]", "hurst[lon]"]
curves = [fit.profile(name) for name in names] + [fit.profile("beta[lon]", np.geomspace(2, 60, 25))]
figure = plots.sections(pd.concat(curves))

if real:
    assert fit.conf_int(method="profile", params=["beta[lon]"])["upper"].item() == np.inf

# %% [markdown]
# For $\rho$ and $H$ the profile is a bowl, and tells the same story as the table. For $\beta$ it
# levels off below the line: these fixes rule out slow damping, but not faster damping. Once
# a push dies out between two fixes, it no longer matters how soon. We will meet this *plateau* often.
#
# ## The velocity
#
# Velocities and fixes are jointly Gaussian too, so the velocity given the fixes has an exact mean
# and band, at any time we like.

# %%
# | label: fig-first-velocity
# | fig-cap: "The velocity of Bat 3 given its 62 fixes: the mean and a pointwise 95% band."
velocity = fit.velocity(np.arange(0, bat.time[-1], 0.125))
figure = plots.bands(velocity, velocity=True)

# %% [markdown]
# Here 0.01° a minute is 45 km/h eastwards, or 67 km/h northwards. The dip at 42 minutes is the jog
# to the south. The band pinches where fixes crowd together, and swells between them. Across the
# half-hour gap the mean is nearly flat: the fixes at its ends give the average velocity, and little
# else. The velocity starts at exactly zero because the paper assumes so;
# [chapter 12](12_your_own_tracks.ipynb) lets an animal be moving already.
#
# ## Do we need all that?
#
# With $H = 1/2$ the model is the classical correlated random walk, here called iOU. With $\rho = 0$
# it is two separate models. A model is written as a sum of independent blocks, so both are easy to
# try. We compare them by AIC, which is minus twice the log-likelihood plus a charge of 2 for each
# parameter.

# %%
# | label: tbl-first-simpler
# | tbl-cap: "The full model against its simplifications. A lower AIC is better, and a
# |   difference of 10 is decisive."
models = ["ifOU(lon,lat)", "iOU(lon,lat)", "ifOU(lon) + ifOU(lat)", "iOU(lon) + iOU(lat)"]
fits = [mifou.fit(bat, model) for model in models]
table = pd.DataFrame({"model": f.model, "parameters": f.k, "AIC": f.aic} for f in fits)
table["above the best"] = table["AIC"] - table["AIC"].min()

if real:
    assert (table["above the best"][1:] > 20).all()
else:
    print("This is a SIMULATED bat, so its numbers differ from the text. Run `make data`.")
show(table, 1)

# %% [markdown]
# Dropping the memory costs 22 units, and dropping the correlation 27. Among these four, the bat needs both.
#
# One caution before you go. This bat was migrating, and the model has no term for a preferred
# heading. It can explain a steady course only as a long memory.
# [Memory or drift?](11_memory_or_drift.ipynb) adds that term. The correlation survives it, and most
# of those 22 units do not.
#
# From here, [the model](02_model.ipynb) builds the process step by step, [the explorer](04_simulation.ipynb)
# lets you fly bats of your own, and [your own tracks](12_your_own_tracks.ipynb) starts from a Movebank file.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Where was the bat in the middle of its longest gap? Use `fit.predict`, and give
# the half-width of the 95% band for latitude in km. A degree of latitude is 111.2 km.
#
# <details>
# <summary>Solution</summary>
#
# ```python
# k = np.argmax(np.diff(bat.time))
# middle = fit.predict([bat.time[k : k + 2].mean()]).set_index("coordinate")
# half_width = 111.2 * (middle.loc["lat", "upper"] - middle.loc["lat", "mean"])
# if real:
#     assert 2 < half_width < 3
# ```
#
# The bat was within 2 to 3 km, north or south, of the predicted point. The straight line in the
# first figure hides that much doubt.
#
# </details>

# %% [markdown]
# **Exercise 2.** Fit the track again in kilometres, with `bat.projected()`. Which estimates change?
#
# <details>
# <summary>Solution</summary>
#
# ```python
# ratio = mifou.fit(bat.projected()).params.to_numpy() / fit.params.to_numpy()
# assert np.allclose(ratio[2:], 1, atol=0.01)  # beta, H and rho
# assert np.isclose(ratio[1], 111.2, rtol=0.01)  # sigma of latitude
# ```
#
# Only $\sigma$ changes, by the length of a degree. $\beta$ is a rate, and $H$ and $\rho$ have no unit.
#
# </details>

# %% [markdown]
# **Exercise 3.** Bat 1 was seen only every 4.5 minutes or so. Fit it and read the notes under its
# summary. What can such a track not tell us?
#
# <details>
# <summary>Solution</summary>
#
# ```python
# sparse = mifou.fit(mifou.datasets.noctules(stand_in=True)[1])
# if real:
#     assert sparse.flags == {"beta[lon]": "plateau", "beta[lat]": "plateau"}
#     assert sparse.bse[["hurst[lon]", "hurst[lat]"]].notna().all()
# ```
#
# Both dampings are on the plateau, so $\beta$ and $\sigma$ get no intervals, and a reconstructed
# velocity would mean little. $H$ and $\rho$ concern longer times, and can still be estimated.
#
# </details>
