"""How good a mesh is, and a summary of it for people."""

from collections.abc import Mapping

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh
from femorph.mesh.parts import part_labels
from femorph.mesh.repair.matching import Joints

_THIN = 10  # degrees
_MOST_NAMES = 12


def angles(mesh: Mesh) -> Floats:
    """Return the angles at the corners of each triangle in degrees, (m, 3)."""
    corners = geometry.cell_points(mesh.points, mesh.cells[:, :3], mesh.periods)
    ahead, behind = (np.roll(corners, shift, axis=1) - corners for shift in (-1, 1))
    sines = np.linalg.norm(np.cross(ahead, behind), axis=2)
    return np.degrees(np.arctan2(sines, (ahead * behind).sum(axis=2)))


def summary(mesh: Mesh) -> str:
    """Return the size, parts, names, quality and repairs of a mesh, as a small table."""
    corners = mesh.cells[:, : mesh.dim + 1]
    cells, measure = ("segments", "length") if mesh.dim == 1 else ("triangles", "area")
    lengths = geometry.edge_lengths(mesh.points, geometry.edges(corners), mesh.periods)
    rows = {
        "nodes": [f"{len(mesh.points):,}"],
        cells: [f"{len(corners):,}"],
        measure: [f"{mesh.measure:.6g}"],
        "size": [" x ".join(f"{side:.4g}" for side in np.ptp(mesh.points, axis=0))],
        "spacing": [f"{mesh.spacing:.4g} (edges from {lengths.min():.3g} to {lengths.max():.3g})"],
        "parts": [_parts(mesh, measure)],
        "topology": [_topology(Joints.of(corners), "end" if mesh.dim == 1 else "edge")],
        "boundaries": [_sets(mesh.boundaries)],
        "regions": [_sets(mesh.regions)],
        "fields": [
            _listed([f"{k} ({x.min():.4g} to {x.max():.4g})" for k, x in mesh.fields.items()])
        ],
        "quality": _quality(mesh) if mesh.dim == 2 else [],
        "repairs": list(mesh.repairs) or ["none"],
    }
    lines = (f"{'' if k else name:<12}{x}" for name, row in rows.items() for k, x in enumerate(row))
    # Names come from the file, and must not be able to steer the terminal.
    return "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)


def _parts(mesh: Mesh, measure: str) -> str:
    shares = np.bincount(part_labels(mesh), mesh._node_measures) / mesh.measure
    largest = f" (the largest has {shares.max():.1%} of the {measure})"
    return f"{len(shares):,}{largest if len(shares) > 1 else ''}"


def _topology(joints: Joints, joint: str) -> str:
    rim, branches = len(joints.rim), len(joints.nodes(joints.sharing > 2))
    text = f"open at {rim:,} {joint}{'s' * (rim > 1)}" if rim else "closed"
    return text + (f"; three or more cells meet at {branches:,}" if branches else "")


def _quality(mesh: Mesh) -> list[str]:
    degrees = angles(mesh)
    thin = np.count_nonzero(degrees.min(axis=1) < _THIN)
    lines = [f"angles from {degrees.min():.3g} to {degrees.max():.4g} degrees"]
    if thin:
        lines.append(f"{thin:,} of the triangles have an angle under {_THIN}; remeshing mends that")
    return lines


def _sets(sets: Mapping[str, Ints]) -> str:
    return _listed([f"{k} ({len(x):,} node{'s' * (len(x) != 1)})" for k, x in sets.items()])


def _listed(items: list[str]) -> str:
    more = [f"and {len(items) - _MOST_NAMES:,} more"] if len(items) > _MOST_NAMES else []
    return ", ".join(items[:_MOST_NAMES] + more) or "none"
