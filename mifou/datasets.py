"""The data of the book, read from the folder MIFOU_DATA if that is set, else the user's cache.

The files are not shipped, and only `download` fetches them. Without them a loader raises
FileNotFoundError, or with ``stand_in=True`` gives seeded simulations under a banner.
"""

from __future__ import annotations

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from mifou.tracks import Track, read_tracks
from mifou.tracks.report import Tracks

__all__ = [
    "available",
    "download",
    "free_tailed_bats",
    "free_tailed_bats_path",
    "noctules",
    "paper_simulation",
]

_HOST = "https://raw.githubusercontent.com"
_PAPER = "joseramirezgonzalez/mifOU/07b670bb0308bd93ccb1be759a1bd7eb8858deef"
_FILES = {  # name: address on the host, SHA-256
    "bat_set.xlsx": (
        "joseramirezgonzalez/f-wsfBm/4f79eae6dbbba82fee497668bdcbb628c93d807b/bat_set.xlsx",
        "22263281e82768e16fdd1a7c31f98e7682422040666d1eb96471c03d949e0c20",
    ),
    "bat53D.csv": (
        f"{_PAPER}/bat53D.csv",
        "59963bf38c5ed26c7bea5120e1340e8bcc3d236d4d3e8fa83b0271167adb4d67",
    ),
    "telemetry.csv": (
        f"{_PAPER}/telemetry.csv",
        "8cd4b42a420ffc957140cd4b54700b8e699bdaf6aa135e24d63657fc6e06c974",
    ),
    "free_tailed_bats.csv": (
        "eio/animal-movement/87dd7ec7f4a889460d6355fd6feb6b03b0d875d5/"
        "data/3D%20flights%20of%20European%20free-tailed%20bats.csv",
        "bd7646140b1b0b68594c7d1dccb8d0d56f98a8a965f6272c1163796fee80b973",
    ),
}


def _folder() -> Path:
    if chosen := os.environ.get("MIFOU_DATA"):
        return Path(chosen).expanduser()
    import pooch

    return Path(pooch.os_cache("mifou"))


def available() -> bool:
    """Tell whether all four data files are present."""
    return all((_folder() / name).is_file() for name in _FILES)


def download() -> Path:
    """Fetch the data files (1.9 MB) that are missing or damaged, and return their folder.

    A file is kept only if it has the right SHA-256. Raises OSError if one cannot be had.
    """
    import pooch

    for name, (address, checksum) in _FILES.items():
        try:
            pooch.retrieve(f"{_HOST}/{address}", checksum, fname=name, path=_folder())
        except (OSError, ValueError) as error:
            raise OSError(
                f"Could not download {name}: {error}\nTry again, or save {_HOST}/{address} "
                f"as {_folder() / name}."
            ) from None
    return _folder()


def noctules(*, stand_in: bool = False) -> dict[int, Track]:
    """Return the paper's five common noctules, numbered from 1, in half-minute bins.

    Times are minutes and `lon` and `lat` are degrees; only Bat 5 has `alt`, in km.
    Records by O'Mara, Wikelski, Kranstauber and Dechmann (2019), doi:10.5441/001/1.5d736bf0.
    """
    if _missing(stand_in, "bat_set.xlsx", "bat53D.csv"):
        from mifou import _stand_ins

        return _stand_ins.noctules()
    sheet = pd.read_excel(_folder() / "bat_set.xlsx", header=None)
    bats = {}
    for bat in range(1, 5):
        time, lon, lat = sheet.iloc[:, 3 * bat - 3 : 3 * bat].dropna().to_numpy().T
        bats[bat] = Track(time, {"lon": lon, "lat": lat})
    rows = pd.read_csv(_folder() / "bat53D.csv")
    bats[5] = Track(rows.time, {"lon": rows.lon, "lat": rows.lat, "alt": rows.alt / 1000})
    return bats


def paper_simulation(*, stand_in: bool = False) -> Track:
    """Return the trajectory of the paper's twelve-parameter fit: 301 fixes at t = j / 30."""
    if _missing(stand_in, "telemetry.csv"):
        from mifou import _stand_ins

        return _stand_ins.paper_simulation()
    lon, lat, alt = pd.read_csv(_folder() / "telemetry.csv")["x"].to_numpy().reshape(3, -1)
    return Track(np.arange(len(lon)) / 30, {"lon": lon, "lat": lat, "alt": alt})


def free_tailed_bats(*, stand_in: bool = False) -> Tracks:
    """Return eight European free-tailed bats by id: GPS fixes with height, about 30 s apart.

    Nights lie a day apart; ``track.split("1h")`` separates them.
    Records by O'Mara et al. (2021), doi:10.5441/001/1.52nn82r9.
    """
    return read_tracks(free_tailed_bats_path(stand_in=stand_in))


def free_tailed_bats_path(*, stand_in: bool = False) -> Path:
    """Return the path of the Movebank export behind `free_tailed_bats`."""
    if _missing(stand_in, "free_tailed_bats.csv"):
        from mifou import _stand_ins

        return _stand_ins.movebank_export()
    return _folder() / "free_tailed_bats.csv"


def _missing(stand_in: bool, *names: str) -> bool:
    """Tell whether stand-ins must serve, and if so show the banner."""
    if not (absent := [name for name in names if not (_folder() / name).is_file()]):
        return False
    cure = "Run `make data` or mifou.datasets.download(), or set MIFOU_DATA to the files' folder."
    if not stand_in:
        raise FileNotFoundError(f"{' and '.join(absent)} not found in {_folder()}. {cure}")
    title = "STAND-IN DATA"
    message = f"The real files are missing. What follows is simulated, and is no result. {cure}"
    text = f"{'=' * 79}\n{title}\n{message}\n{'=' * 79}"
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        style = "background:#ffe9a8;color:#000;border:4px solid #b00020;padding:1em"
        html = f'<div role="alert" style="{style}"><big><b>{title}</b></big><br>{message}</div>'
        ipython.display.display({"text/html": html, "text/plain": text}, raw=True)
    else:
        print(text, file=sys.stderr)
    return True
