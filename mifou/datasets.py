"""The data of the book. The files are not shipped: `download` gets them when asked."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
import pandas as pd

from mifou.tracks import Track

__all__ = ["noctules", "paper_simulation"]


def _folder() -> Path:
    if chosen := os.environ.get("MIFOU_DATA"):
        return Path(chosen).expanduser()
    import pooch

    return Path(pooch.os_cache("mifou"))


def available() -> bool:
    """Tell whether all four files are in the data folder."""
    return all(
        (_folder() / name).is_file()
        for name in ("bat_set.xlsx", "bat53D.csv", "telemetry.csv", "free_tailed_bats.csv")
    )


def noctules(*, stand_in: bool = False) -> dict[int, Track]:
    """Return the paper's five common noctules."""
    sheet = pd.read_excel(_folder() / "bat_set.xlsx", header=None)
    bats = {}
    for bat in range(1, 5):
        time, lon, lat = sheet.iloc[:, 3 * bat - 3 : 3 * bat].dropna().to_numpy().T
        bats[bat] = Track(time, {"lon": lon, "lat": lat})
    rows = pd.read_csv(_folder() / "bat53D.csv")
    bats[5] = Track(rows.time, {"lon": rows.lon, "lat": rows.lat, "alt": rows.alt / 1000})
    return bats


def paper_simulation(*, stand_in: bool = False) -> Track:
    """Return the simulated trajectory behind the paper's twelve-parameter fit."""
    lon, lat, alt = pd.read_csv(_folder() / "telemetry.csv")["x"].to_numpy().reshape(3, -1)
    return Track(np.arange(len(lon)) / 30, {"lon": lon, "lat": lat, "alt": alt})
