"""The paper's method: ranges from signal strength, and the point where their spheres meet."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from fairuav_ros.localization.readings.height import Height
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
    places: Floats, rssi_dbm: Floats, radio: Radio, guess: Floats, height: Height
) -> tuple[Floats, float]:
    """The position that fits best by least squares in dB, and the RMS residual.

    It starts from the closed form and from `guess`, (x, y). The target's height is kept unless
    the readings are exact.
    """

    def descend(start: Floats, placed: Callable[[Floats], Floats]) -> tuple[Floats, float]:
        def residuals_db(step: Floats) -> Floats:
            distances_m = np.linalg.norm(placed(start + step) - places, axis=1)
            # The method wants at least a residual per unknown.
            return np.append(rssi_dbm - radio.rssi_dbm(distances_m), np.zeros(len(start)))

        fit = least_squares(residuals_db, np.zeros(len(start)), method="lm", x_scale=1.0)
        return placed(start + fit.x), float(np.sqrt(2 * fit.cost / len(places)))

    three = _widest_three(places)
    closed = trilaterate(places[three], radio.distance_m(rssi_dbm[three]))
    starts = [guess] if closed is None else [closed[:2], guess]
    fits = [descend(start, height.placed) for start in starts]
    if closed is not None and not radio.noise_db and min(rms_db for _, rms_db in fits) > 1e-4:
        fits.append(descend(closed, lambda position: position))
    return min(fits, key=lambda fit: fit[1])


def _widest_three(places: Floats) -> list[int]:
    level = places[:, :2]
    a = int(((level - level.mean(axis=0)) ** 2).sum(axis=1).argmax())
    b = int(((level - level[a]) ** 2).sum(axis=1).argmax())
    dx, dy = level[b] - level[a]
    return [a, b, int(abs((level - level[a]) @ [-dy, dx]).argmax())]
