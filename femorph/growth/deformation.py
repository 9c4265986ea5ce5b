"""How far one step deforms the cells, and whether it ruins any."""

import math

from femorph.arrays import Floats, Ints
from femorph.compiled import compiled
from femorph.errors import SimulationError
from femorph.mesh.geometry import offset


@compiled
def deformation(
    old: Floats, old_periods: Floats, new: Floats, new_periods: Floats, cells: Ints, least: float
) -> tuple[float, int]:
    """Return the largest change of a side over its length, and a ruined cell or -1.

    A straight cell is ruined if it turns over, or shrinks to a length or area under `least`.
    """
    largest, ruined, last = 0.0, -1, cells.shape[1] - 1
    for cell in range(len(cells)):
        i, j, k = cells[cell, 0], cells[cell, 1], cells[cell, last]
        ax, ay, az = offset(old, i, j, old_periods)
        bx, by, bz = offset(old, i, k, old_periods)
        cx, cy, cz = offset(new, i, j, new_periods)
        dx, dy, dz = offset(new, i, k, new_periods)
        for x, y, z, p, q, r in ((ax, ay, az, cx, cy, cz), (bx, by, bz, dx, dy, dz)):
            change, length = (p - x) ** 2 + (q - y) ** 2 + (r - z) ** 2, x * x + y * y + z * z
            if change > largest * length:
                largest = change / length
        if last == 2:  # compare the area vectors of triangles, as the tangents of segments
            ax, ay, az = (ay * bz - az * by) / 2, (az * bx - ax * bz) / 2, (ax * by - ay * bx) / 2
            cx, cy, cz = (cy * dz - cz * dy) / 2, (cz * dx - cx * dz) / 2, (cx * dy - cy * dx) / 2
        if not (ax * cx + ay * cy + az * cz > 0 and cx * cx + cy * cy + cz * cz >= least * least):
            ruined = cell
    return math.sqrt(largest), ruined


def ruin(time: float, corners: Floats, flows: bool, hasty: bool = False) -> SimulationError:
    """Return the error for a ruined cell, in normal growth if it `flows`, after a `hasty` step."""
    kind = "curve" if len(corners) == 2 else "surface"
    fate = "folds over or shrinks to nothing"
    remedy = "Change the motion so that no two points meet, or stop it before that time."
    if flows:
        fate = "pinches off or folds over"
        remedy = (
            "Stop the growth before that time. If it is a sharp bud or crease, give the speed a "
            'stronger tension such as "- 0.1*H", or use a finer mesh.'
        )
    remedy += " A shorter dt may also help." * hasty
    place = ", ".join(f"{x:.3g}" for x in corners[0].round(9) + 0.0)
    return SimulationError(f"At t = {time:.6g} the {kind} {fate} near ({place}). {remedy}", time)
