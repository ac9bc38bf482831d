"""The paper's method: ranges from signal strength, and the point where their spheres meet."""

import numpy as np
from scipy.optimize import least_squares

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.radio import Radio


def trilaterate(anchors: Floats, ranges_m: Floats) -> Floats | None:
    """Where three spheres meet: the lower of the two solutions. None for anchors on a line.

    Spheres that do not quite meet give the nearest point in the anchors' plane.
    """
    u, v = anchors[1] - anchors[0], anchors[2] - anchors[0]
    normal = np.cross(u, v)
    if np.linalg.norm(normal) <= 1e-6 * (u @ u + v @ v):
        return None
    # Subtracting the spheres' equations in pairs leaves two planes.
    offsets = (ranges_m[0] ** 2 - ranges_m[1:] ** 2 + [u @ u, v @ v]) / 2
    in_plane = np.linalg.solve([u, v, normal], [*offsets, 0.0])
    depth_m = np.sqrt(max(ranges_m[0] ** 2 - in_plane @ in_plane, 0.0))
    down = normal / np.linalg.norm(normal) * (-1 if normal[2] > 0 else 1)
    return np.asarray(anchors[0] + in_plane + depth_m * down)


def fit_in_db(
    places: Floats, rssi_dbm: Floats, radio: Radio, guess: Floats
) -> tuple[Floats, Floats, float]:
    """Least squares in dB, from the closed form and from `guess`, whose height is kept unless
    the readings are exact. Returns the position, its covariance, and the RMS residual."""
    three = _widest_three(places)
    closed = trilaterate(places[three], radio.distance_m(rssi_dbm[three]))
    starts = [guess] if closed is None else [np.array([*closed[:2], guess[2]]), guess]
    fits = [_descend(places, rssi_dbm, radio, start, 2) for start in starts]
    if closed is not None and not radio.noise_db and min(fit[2] for fit in fits) > 1e-4:
        fits.append(_descend(places, rssi_dbm, radio, closed, 3))
    position, slopes, rms_db = min(fits, key=lambda fit: fit[2])
    # Readings within one correlation distance of each other count as one.
    independent = len(np.unique(np.floor(places / radio.correlation_m), axis=0))
    variance = max(radio.noise_db, rms_db, 1e-4) ** 2 * len(places) / independent
    information = slopes.T @ slopes / variance + np.eye(2) * 1e-8
    return position, np.linalg.inv(information), rms_db


def _widest_three(places: Floats) -> list[int]:
    level = places[:, :2]
    a = int(((level - level.mean(axis=0)) ** 2).sum(axis=1).argmax())
    b = int(((level - level[a]) ** 2).sum(axis=1).argmax())
    dx, dy = level[b] - level[a]
    return [a, b, int(abs((level - level[a]) @ [-dy, dx]).argmax())]


def _descend(
    places: Floats, rssi_dbm: Floats, radio: Radio, position: Floats, axes: int
) -> tuple[Floats, Floats, float]:
    """Least squares over the first `axes` coordinates: the position, its slopes, the RMS."""
    offsets, moves = position - places, np.eye(axes, 3)

    def residuals_db(step: Floats) -> Floats:
        misses_db = rssi_dbm - radio.rssi_dbm(np.linalg.norm(offsets + step @ moves, axis=1))
        return np.append(misses_db, np.zeros(axes))  # the method wants a residual per unknown

    fit = least_squares(residuals_db, np.zeros(axes), method="lm", x_scale=1.0)
    return position + fit.x @ moves, fit.jac[:, :2], float(np.sqrt(2 * fit.cost / len(places)))
