"""New cells for a growing mesh: rows at a level tip, and remeshing where it is due."""

from collections.abc import Sequence

import numpy as np

from femorph.arrays import Bools
from femorph.growth.apical import Advance
from femorph.growth.law import Mover
from femorph.mesh import exact
from femorph.mesh.mesh import Mesh
from femorph.mesh.selection import mask
from femorph.mesh.transfer import Transfer


def new_row(mesh: Mesh, acting: Sequence[Mover], spacing: float) -> Transfer | None:
    """Return the mesh with one more row of cells at one tip, if that is due."""
    tips = [mover for mover in acting if isinstance(mover, Advance)]
    for mover in tips if len(tips) < len(acting) else []:
        mover.restart()  # the other laws may have bent its front
    rows = (front.laid(mesh, spacing) for mover in tips for front in mover.fronts(mesh))
    return next(filter(None, rows), None)


def remeshed(mesh: Mesh, acting: Sequence[Mover], spacing: float, shape: str) -> Transfer | None:
    """Return the mesh remeshed, if that is due. `shape` names the built-in shape that it began as.

    The cells at a tip are judged and mended apart from the rest, which they would soon wear down.
    """
    tips = [mover for mover in acting if isinstance(mover, Advance)]
    parts: list[tuple[Bools | None, Bools | None]] = []  # the nodes to judge, and those to mend
    if not tips:
        parts.append((None, None))
    elif len(tips) < len(acting):
        near = np.any([mover.reach(mesh, spacing) for mover in tips], axis=0)
        parts.append((~mask(mesh.cells[near[mesh.cells].any(axis=1)], len(near)), None))
    if reaches := [one.reach(mesh, spacing) for one in tips if not one.fronts(mesh)]:
        parts.append((np.any(reaches, axis=0),) * 2)
    for judged, mended in parts:
        from femorph.mesh.remeshing import needs_remeshing, remesh

        if needs_remeshing(mesh, spacing, judged):
            transfer = remesh(_recognised(mesh, shape), spacing, mended)
            if transfer:
                return transfer
    return None


def _recognised(mesh: Mesh, name: str) -> Mesh:
    """Return the mesh marked as the shape `name`, if it still is one: new nodes then lie on it."""
    points = mesh.points
    across, top = float(np.hypot(points[:, 0], points[:, 1]).max()), float(points[:, 2].max())
    lengths = {
        "sphere": (float(np.linalg.norm(points[0])),),
        "cylinder": (across, top),
        "shoot": (across, top - across),
        "disk": (across,),
    }.get(name)
    whole = name != "disk" or (set(mesh.boundaries) == {"rim"} and not points[:, 2].any())
    if lengths is None or not whole:
        return mesh
    rim = mask(mesh.boundaries.get("rim", np.zeros(0, int)), len(points))
    with np.errstate(all="ignore"):
        miss = np.abs(exact.projected((name, lengths), points, rim) - points).max()
    return mesh._replace(_shape=(name, lengths)) if miss < 1e-9 * across else mesh
