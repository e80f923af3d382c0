"""From degrees of longitude and latitude to kilometres on a plane."""

from __future__ import annotations

import warnings

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

EARTH_RADIUS = 6371.0088  # km
_TOLERATED_DISTORTION = 0.02


def on_globe(lon: Array, lat: Array) -> NDArray[np.bool_]:
    """Tell which pairs can be degrees, under either convention for longitude."""
    return (lon >= -180) & (lon <= 360) & (np.abs(lat) <= 90)


def wrap(lon: Array, like: Array) -> Array:
    """Bring longitudes to [0, 360] if those of `like` are in that convention, else to ±180."""
    west = 0 if like.max() > 180 and like.min() >= 0 else -180
    return np.where((lon < west) | (lon > west + 360), (lon - west) % 360 + west, lon)


def project_locally(lon: Array, lat: Array) -> tuple[Array, Array]:
    """Apply the paper's formula (Section 3) to a continuous longitude and a latitude."""
    lam, phi = np.radians(lon), np.radians(lat)
    scale = np.cos(phi.mean())
    stretch = np.abs(np.cos(phi) / scale - 1).max()
    detour = (np.ptp(lam) * np.sin(phi.mean())) ** 2 / 24  # a parallel against a great circle
    if (distortion := max(stretch, detour)) > _TOLERATED_DISTORTION:
        warnings.warn(
            f"This track is too wide for the local formula, which distorts its distances by up "
            f"to {distortion:.0%}. Use projected('aeqd'), or name a projection for the region.",
            stacklevel=3,
        )
    return EARTH_RADIUS * scale * (lam - lam[0]), EARTH_RADIUS * (phi - phi[0])


def project(lon: Array, lat: Array, crs: str | int) -> tuple[Array, Array]:
    """Project WGS 84 degrees through pyproj; "aeqd" is centred on the first fix."""
    import pyproj

    centred = f"+proj=aeqd +lon_0={lon[0]:.17g} +lat_0={lat[0]:.17g} +datum=WGS84"
    try:
        target = pyproj.CRS(centred if crs == "aeqd" else crs)
    except pyproj.exceptions.CRSError:
        target = None
    if target is None or not target.is_projected:
        raise ValueError(
            f"{crs!r} is not a map projection. Use 'local', 'aeqd' or a code such as 'EPSG:32632'."
        )
    plane = pyproj.Transformer.from_crs("EPSG:4326", target, always_xy=True)
    points = np.array(plane.transform(lon.tolist(), lat.tolist()))
    if not np.isfinite(points).all():
        raise ValueError(f"The track leaves the area that {crs!r} can map. Use 'aeqd'.")
    east, north = points * target.axis_info[0].unit_conversion_factor / 1000
    return east, north
