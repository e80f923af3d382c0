# %% [markdown]
# # Sensitivity
#
# The [ranking of models](09_comparison.ipynb) rests on two choices that the bats did not make: a price of 2 for each
# parameter, and bins of half a minute. Which conclusions survive if we choose otherwise?
#
# In this chapter you will
#
# - see AIC, AICc and BIC as three prices for a parameter, and find the price at which a winner changes;
# - average the tracks into one- and two-minute bins, and rank everything again (Section 3.2.3, Appendix D.3);
# - sort the findings into those that hold throughout and those that do not.

# %%
import numpy as np
import pandas as pd

import mifou
from mifou import plots
from tables import published, show

plots.theme()
bats = mifou.datasets.noctules(stand_in=True)
real = mifou.datasets.available()  # claims about the real bats are checked only on real data

# %% [markdown]
# We start where the last chapter ended. The altitudes of Bats 3 and 4 are not in our data, so the published altitude
# AICs complete their half-minute rankings, and an asterisk marks what is partly published.

# %%
rankings = {(0.5, n): mifou.compare(bat, bounds="paper", progress=False) for n, bat in bats.items()}
altitudes = published("altitude_aic").set_index(["bat", "model"])["aic"]
for n in (3, 4):
    rankings[0.5, n] = rankings[0.5, n].calibrated(altitudes[n].to_dict())

# %% [markdown]
# ## The price of a parameter
#
# Every criterion is $-2\hat\ell$ plus a penalty for the $k$ parameters. With $m$ observations,
#
# $$
# \text{AIC} = -2\hat\ell + 2k, \qquad
# \text{AICc} = \text{AIC} + \frac{2k(k + 1)}{m - k - 1}, \qquad
# \text{BIC} = -2\hat\ell + k \log m .
# $$
#
# AIC aims at the model that will predict best. AICc adds a correction for short records, and BIC charges more the longer
# the record is. The paper takes $m = n - 1$, the number of steps, however many coordinates each step has. Neither
# correction was derived for dependent data like these, so treat them as a test of robustness. They need no refitting:

# %%
table, m = rankings[0.5, 5].table, len(bats[5]) - 1
k, misfit = table["k"], -2 * table["llf"]

assert np.allclose(table["aicc"], misfit + 2 * k + 2 * k * (k + 1) / (m - k - 1))
assert np.allclose(table["bic"], misfit + k * np.log(m))
print(f"For Bat 5 a parameter costs 2 under AIC, and {np.log(m):.1f} under BIC.")

# %% [markdown]
# Why stop at three prices? At a price $c$, each model scores $-2\hat\ell + c k$, a straight line in $c$. The winner is
# the lowest of Bat 5's 387 lines.

# %%
# | label: fig-sensitivity-price
# | fig-cap: "Bat 5: every model that wins at some price between 0.5 and 7, as its distance from
# |   the winner at that price. A model wins where its line is at zero."
prices = np.linspace(0.5, 7, 651)
scores = misfit.to_numpy() + np.outer(prices, k)
winner, behind = scores.argmin(axis=1), scores - scores.min(axis=1, keepdims=True)

figure, (ax,) = plots.panels(1, height=3.8)
curves = {f"{table['model'][i]}, k = {k[i]}": behind[:, i] for i in pd.unique(winner)}
marks = {"AIC": ([2, 2], [0, 14]), "BIC": ([np.log(m)] * 2, [0, 14])}
ax = plots.lines(prices, curves, guides=marks, xlabel="price of a parameter", ylabel="Δ", ax=ax)

# %%
reigns = pd.Series(prices).groupby(table["model"][winner].array, sort=False).agg(["min", "max"])
show(reigns.set_axis(["wins from", "to"], axis=1), 2)


# %% [markdown]
# Steeper lines belong to models with more parameters. At a price below about 1.2, a correlated ifOU
# wins. From there to 4.1, a range that includes AIC's price, the winner is independent, with fBM
# for latitude. Beyond it a one-parameter $\zeta$ takes latitude over. The lines cross at shallow
# angles, so no winner is ever far ahead of the next.
#
# Now all five bats, under the three named criteria.


# %%
# | label: tbl-sensitivity-penalty
# | tbl-cap: "Half-minute winners by AIC, and under the other criteria where they differ. An
# |   asterisk marks a ranking that is partly published."
def winners(ranking):
    return {criterion: ranking.by(criterion)["model"][0] for criterion in ["aic", "aicc", "bic"]}


def changes(table):
    return table.assign(
        **{c: table[c].mask(table[c] == table["aic"], "same") for c in ["aicc", "bic"]}
    )


ours = pd.DataFrame(winners(rankings[0.5, n]) for n in bats)
paper = published("criterion_winners").query("minutes == 0.5")[ours.columns]
if real:
    assert ours.eq(paper).all(axis=1).tolist() == [True] * 4 + [False]
show(changes(ours).set_axis([f"Bat {n}" + " *" * (n in (3, 4)) for n in bats]))

# %% [markdown]
# For Bats 1 to 4 the penalty makes no difference, as in the paper's Table 4. Bat 5's latitude changes family under BIC.
# It does so in the paper too, but from Confluent to fBM, because of the
# [conventions](09_comparison.ipynb#where-we-differ-and-why) that favour Confluent there and charge $\zeta$ for two
# parameters. Either way, the family of Bat 5's latitude is not settled, and its coordinates stay independent.
#
# ## Wider bins
#
# To make bins of width $w$, send each fix to the time $w \lfloor t / w \rfloor$, and average the fixes that land together.

# %%
bat = bats[5]
by_hand = pd.DataFrame(bat.values).groupby(2 * np.floor(bat.time / 2)).mean()

assert np.allclose(bat.binned(2).time, by_hand.index) and np.allclose(bat.binned(2).values, by_hand)

# %%
# | label: fig-sensitivity-bins
# | fig-cap: "Half an hour of Bat 5's altitude at the three resolutions."
tracks = {(w, n): bat.binned(w) for w in (0.5, 1, 2) for n, bat in bats.items()}
curves = {}
for w in (0.5, 1, 2):
    time, alt = tracks[w, 5].time, tracks[w, 5]["alt"]
    window = (time >= 56) & (time <= 86)
    curves[f"{w} min"] = (time[window], alt[window])
ax = plots.lines(None, curves, marker="o", xlabel="time (min)", ylabel="altitude (km)")

# %% [markdown]
# Binning does two things. Averaging shaves the peaks and removes the fastest wiggles. Labelling a bin by its start also moves
# each value earlier, by an amount that depends on where its fixes happened to fall. The models know of neither: they take
# each average for a position at an instant.

# %%
# | label: tbl-sensitivity-counts
# | tbl-cap: "Number of fixes at each bin width."
counts = published("fix_counts").assign(fixes=[len(track) for track in tracks.values()])
if real:
    assert counts["fixes"].equals(counts["n"])
counts = counts.pivot(index="minutes", columns="bat", values="fixes").add_prefix("Bat ")
show(counts)

# %% [markdown]
# All the counts are the paper's. Bats 1 and 2 were seen so seldom that one-minute bins merge nothing, while Bats 4 and 5 lose about
# two thirds of their fixes at two minutes.
#
# ## Ranking again
#
# In its coarser tables the paper always counts two parameters for $\zeta$, so we ask for the same. It prints no separate
# altitude AICs at these widths, which leaves us only the horizontal part of Bats 3 and 4.

# %%
for (w, n), track in tracks.items():
    if w > 0.5:
        rankings[w, n] = mifou.compare(track, bounds="paper", zeta_k=2, progress=False)

# %%
# | label: tbl-sensitivity-rankings
# | tbl-cap: "Our three best models at one and two minutes, beside the paper's Table D.9, which
# |   lists the same models in the same order."
paper = published("resolution_ranking").query("bat in (1, 2, 5)").reset_index(drop=True)
cases = paper[["minutes", "bat"]].drop_duplicates().to_numpy()
ours = pd.concat([rankings[w, n].table.head(3) for w, n in cases], ignore_index=True)
ours = ours.assign(min=paper["minutes"], bat=paper["bat"], difference=ours["aic"] - paper["aic"])
ours["weight (paper)"] = paper["weight"]
if real:
    assert ours["model"].equals(paper["model"])
    assert ours["difference"].abs().groupby(ours["bat"]).max().lt([0.002, 0.002, 0.09]).all()
columns = ["min", "bat", "model", "aic", "difference", "weight", "weight (paper)"]
show(ours[columns], 3, {"aic": 2, "difference": 2})

# %% [markdown]
# All eighteen places agree, and fifteen of the scores to two decimals. With one likelihood behind every family, the differences of
# the last chapter are gone. Two small ones remain, and we cannot explain them: Bat 5's one-minute scores are up to 0.09 above the
# published ones, and Bat 2's one-minute weights are up to 0.004 higher.
#
# Do not read down the AIC column. Each width is a different data set, and scores can be compared only within one.

# %%
# | label: tbl-sensitivity-winners
# | tbl-cap: "Winners at one and two minutes. Those of Bats 3 and 4 are for longitude and
# |   latitude only."
paper = published("criterion_winners").query("minutes > 0.5").set_index(["minutes", "bat"])
ours = pd.DataFrame([winners(rankings[case]) for case in paper.index], paper.index)
for case in paper.query("bat in (3, 4)").index:
    paper.loc[case] = paper.loc[case].str.replace(r" \+ \w+\(alt\)", "", regex=True)
if real:
    assert ours.equals(paper)
show(changes(ours))

# %% [markdown]
# These thirty winners are those of the paper's Table D.10, as far as we can check them. Families come and go: Bat 1's latitude turns
# to Confluent at two minutes, though BIC will not pay for it. But the *pattern* never changes. Bats 3 and 4 get a correlated block
# at every width and under every penalty, and the other three never do.
#
# ## Do the estimates hold still?
#
# A stable winner can hide moving estimates. Follow one model, the correlated horizontal ifOU, through the three widths.

# %%
# | label: fig-sensitivity-rho
# | fig-cap: "The horizontal correlation of each bat at three bin widths, with 95% Wald
# |   intervals."
rho, fits = "rho[lon,lat]", {case: ranking["ifOU(lon,lat)"] for case, ranking in rankings.items()}
figure, axes = plots.panels(5, height=1.7, sharex=True)
for n, ax in zip(bats, axes, strict=True):
    frames = {f"{w} min": fits[w, n].summary().table.loc[[rho]] for w in (0.5, 1, 2)}
    plots.intervals(frames, ax=ax)
    ax.axvline(0, color="black", linestyle="--", linewidth=1)
    ax.set_title(f"Bat {n}")
    ax.tick_params(labelbottom=True)

# %%
# | label: tbl-sensitivity-estimates
# | tbl-cap: "The correlated horizontal ifOU of Bats 3 to 5. The gain is in AIC, over two
# |   independent ifOUs. The paper gives ρ only where the model is among the leaders."
rows = []
for (w, n), fit in fits.items():
    gain = rankings[w, n]["ifOU(lon) + ifOU(lat)"].aic - fit.aic
    rows.append((n, w, *fit.params[["hurst[lon]", "hurst[lat]", rho]], gain))
estimates = pd.DataFrame(rows, columns=["bat", "minutes", "H lon", "H lat", "ρ", "gain"])
estimates = estimates.set_index(["bat", "minutes"]).sort_index()
paper = pd.concat(
    [published("horizontal_ranking").assign(minutes=0.5), published("resolution_ranking")]
)
paper = paper[paper["model"].str.startswith("ifOU(lon,lat)")].groupby(["bat", "minutes"])
estimates.insert(3, "ρ (paper)", paper["rho_lon_lat"].first())
if real:
    assert (estimates["ρ"] - estimates["ρ (paper)"]).abs().max() < 0.006
    assert (estimates.loc[[3, 4], "gain"] > 10).all()
    assert (estimates.loc[5, "gain"] > 0).tolist() == [True, False, False]
show(estimates.loc[[3, 4, 5]], 2, {"ρ": 3, "ρ (paper)": 3, "gain": 1})

# %% [markdown]
# Bat 3's correlation stays near 0.65, and Bat 4's eases from 0.57 to 0.41. Both are far from zero at every width, and the coarser
# estimates are within 0.003 of the published ones. The intervals of Bats 1 and 2 always include zero.
#
# Bat 5 is the warning. Its negative correlation gains 5 units at half a minute and nothing in wider bins, where its interval includes
# zero. Its Hurst parameters do something more startling: they fall from about 0.9 to below 0.2. The likelihood has two ways to make a
# smooth track. One is a velocity that is damped at once but driven by persistent noise (large $\beta$, large $H$). The other is a
# velocity that is hardly damped, and driven by rough noise (small $\beta$, small $H$). Binning tips the balance from the first to the
# second, as Exercise 1 shows.
#
# ## What holds
#
# | finding | other penalties | wider bins |
# | --- | --- | --- |
# | Bats 3 and 4 have correlated horizontal coordinates | holds | holds |
# | Independent models win for Bats 1, 2 and 5 | holds | holds |
# | fBM describes both coordinates of Bat 2 | holds | holds |
# | fBM describes the latitudes of Bats 1 and 5 | not for Bat 5 under BIC | no |
# | Bat 5 has a negative $\rho$ within the ifOU family | holds, narrowly | no |
# | Bat 5 has $H$ near 0.9 within the ifOU family | does not apply | no |
#
# The paper draws the same line: the pattern of dependence is robust, and the choice of marginal family is not. Other assumptions have gone
# untested, above all that the bats have no mean velocity. The [next chapter](11_memory_or_drift.ipynb) drops that one.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Find both explanations of Bat 5's longitude. Fit ifOU with $\beta$ held at 0.05 and at 400, in half-minute and in
# one-minute bins.
#
# <details>
# <summary>Solution</summary>
#
# ```python
# def held(w, beta):
#     return mifou.fit(tracks[w, 5], "ifOU(lon)", bounds="paper", fixed={"beta[lon]": beta})
#
#
# slow, fast = ({w: held(w, beta) for w in (0.5, 1)} for beta in (0.05, 400))
# if real:
#     for w in (0.5, 1):
#         assert slow[w].params["hurst[lon]"] < 0.2 and fast[w].params["hurst[lon]"] > 0.9
#     assert fast[0.5].llf > slow[0.5].llf and fast[1].llf < slow[1].llf
# ```
#
# At both widths the small $\beta$ goes with $H < 0.2$ and the large one with $H > 0.9$. Only their order changes. An estimate of $H$
# should not be read without its $\beta$.
#
# </details>

# %% [markdown]
# **Exercise 2.** One-minute bins merge none of Bat 1's fixes. Why, then, does the AIC of its best model change by 10?
#
# <details>
# <summary>Solution</summary>
#
# ```python
# fine, coarse = tracks[0.5, 1], tracks[1, 1]
# if real:
#     assert np.allclose(fine.values, coarse.values)
#     assert set(fine.time - coarse.time) == {0, 0.5}
#     assert 10 < rankings[1, 1].best.aic - rankings[0.5, 1].best.aic < 11
# ```
#
# The positions are the same, but every fix on a half minute has been moved 30 seconds earlier. That is pure timing error, and the
# likelihood notices. With your own data, bin only as much as you must.
#
# </details>

# %% [markdown]
# **Exercise 3.** At what price per parameter would Bat 3's horizontal winner stop being a correlated model? And at what price would
# Bat 5's two ifOUs lose their correlation? Compare with BIC's.
#
# <details>
# <summary>Solution</summary>
#
# ```python
# three = rankings[0.5, 3].horizontal().table
# prices = np.arange(2, 40, 0.1)
# lowest = (np.outer(prices, three["k"]) - 2 * three["llf"].to_numpy()).argmin(axis=1)
# price3 = prices[np.argmin(three["model"][lowest].str.contains(","))]
# price5 = 2 + estimates.loc[(5, 0.5), "gain"]
# if real:
#     assert 9 < price3 < 11 and 7 < price5 < 7.5
# ```
#
# Bat 3's correlation lasts until a price of about 10, against BIC's $\log 61 = 4.1$. Bat 5's lasts until 7.2, against 5.1.
#
# </details>
