"""Make the meshes in this folder: python meshes/make.py [FOLDER]

The limb bud and the body are level sets of blended, tapering rods. The leaf is a bent disk.
"""

import sys
from functools import reduce
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyvista
from scipy.interpolate import PchipInterpolator

import femorph as fm


def rod(points, joints, width=1.0):
    """Return roughly the distance to a smooth rod through joints (x, y, z, radius).

    The rod is `width` times as thick along y as across it.
    """
    joints = np.array(joints, float)
    if len(joints) > 2:
        knots = np.arange(len(joints))
        joints = PchipInterpolator(knots, joints)(np.linspace(0, knots[-1], 5 * len(joints)))
    squeeze = np.array([1, 1 / width, 1])
    points, distance = points * squeeze, np.inf
    for start, end in pairwise(joints):
        arms, axis = points - start[:3] * squeeze, (end - start)[:3] * squeeze
        length, along = np.linalg.norm(axis), arms @ axis / (axis @ axis)
        aside = np.linalg.norm(arms - np.outer(along, axis), axis=1)
        taper = np.clip((end[3] - start[3]) / length, -0.9, 0.9)  # the sine of the cone's angle
        along = np.clip(along + aside / length * np.tan(np.arcsin(taper)), 0, 1)
        radius = start[3] + along * (end[3] - start[3])
        distance = np.minimum(
            distance, np.linalg.norm(arms - np.outer(along, axis), axis=1) - radius
        )
    return distance


def oval(points, centre, radii):
    """Return roughly the distance to an ellipsoid."""
    return min(radii) * (np.linalg.norm((points - centre) / radii, axis=1) - 1)


def blend(a, b, reach):
    """Return the lesser of two distances, with the crease between them filled in."""
    return np.minimum(a, b) - np.maximum(reach - np.abs(a - b), 0) ** 2 / (4 * reach)


def level_set(distance, low, high, spacing):
    """Return an even mesh of the surface on which `distance` is zero, within a box."""
    step = 0.7 * spacing
    counts = np.ceil(np.subtract(high, low) / step).astype(int) + 1
    grid = pyvista.ImageData(dimensions=counts, spacing=[step] * 3, origin=low)
    values = distance(np.array(grid.points))
    # A level that passes through a point of the grid would give triangles with no area.
    values = np.copysign(np.maximum(np.abs(values), 0.02 * step), values)
    rough = grid.contour([0], values, method="flying_edges")
    points, cells = np.array(rough.points, float), rough.regular_faces
    if np.linalg.det(points[cells] - points.mean(axis=0)).sum() < 0:
        cells = cells[:, ::-1]
    mesh = fm.Mesh(points, cells).largest_part().remeshed(spacing)
    points = mesh.points
    for _ in range(3):  # Newton's method takes the nodes back to the surface
        slope = np.column_stack(
            [distance(points + h) - distance(points - h) for h in np.eye(3) * 1e-4]
        )
        slope /= 2e-4
        points = points - slope * (distance(points) / (slope**2).sum(axis=1))[:, None]
    return fm.Mesh(points, mesh.cells).remeshed(spacing)


def body_parts(points):
    """Return the distance to each part of a large cat, which walks along x with z up."""
    trunk = [(-0.40, 0, 0.635, 0.125), (-0.20, 0, 0.640, 0.122), (0.08, 0, 0.595, 0.160)]
    trunk += [(0.30, 0, 0.600, 0.162)]
    neck = [(0.36, 0, 0.650, 0.115), (0.50, 0, 0.725, 0.086), (0.62, 0, 0.790, 0.074)]
    tail = [(-0.47, 0, 0.670, 0.060), (-0.62, 0, 0.590, 0.052), (-0.78, 0, 0.440, 0.044)]
    tail += [(-0.98, 0, 0.350, 0.036), (-1.18, 0, 0.370, 0.028), (-1.33, 0, 0.490, 0.019)]
    legs = [  # from the shoulder or the hip to the toes: x, z and the radius
        (+1, [(0.31, 0.60, 0.095), (0.29, 0.41, 0.060), (0.38, 0.16, 0.037), (0.43, 0.05, 0.036)]),
        (-1, [(0.29, 0.60, 0.095), (0.21, 0.41, 0.060), (0.17, 0.16, 0.037), (0.15, 0.05, 0.036)]),
        (
            +1,
            [
                (-0.39, 0.60, 0.115),
                (-0.33, 0.40, 0.070),
                (-0.51, 0.23, 0.036),
                (-0.56, 0.05, 0.033),
            ],
        ),
        (
            -1,
            [
                (-0.38, 0.60, 0.115),
                (-0.24, 0.41, 0.070),
                (-0.35, 0.20, 0.036),
                (-0.28, 0.05, 0.033),
            ],
        ),
    ]
    limbs = []
    for side, joints in legs:
        y, toes = 0.085 * side, joints[-1][0]
        leg = rod(points, [(x, y, z, radius) for x, z, radius in joints], 0.82)
        paw = rod(points, [(toes + 0.005, y, 0.040, 0.036), (toes + 0.05, y, 0.034, 0.034)], 1.15)
        limbs.append(blend(leg, paw, 0.02))
    skull = rod(points, [(0.665, 0, 0.815, 0.088), (0.705, 0, 0.815, 0.084)])
    muzzle = rod(points, [(0.74, 0, 0.788, 0.060), (0.785, 0, 0.774, 0.048)], 1.08)
    mirrored = np.column_stack([points[:, 0], np.abs(points[:, 1]), points[:, 2]])
    ears = oval(mirrored, (0.655, 0.066, 0.890), (0.019, 0.032, 0.040))
    return {
        "trunk": rod(points, trunk, 0.82),
        "neck": rod(points, neck, 0.9),
        "head": blend(blend(skull, muzzle, 0.03), ears, 0.015),
        "legs": np.min(limbs, axis=0),
        "tail": rod(points, tail),
    }


def body():
    def distance(points):
        return reduce(lambda a, b: blend(a, b, 0.04), body_parts(points).values())

    mesh = level_set(distance, (-1.4, -0.21, -0.03), (0.9, 0.21, 0.98), spacing=0.0135)
    parts = body_parts(mesh.points)
    nearest = np.argmin(list(parts.values()), axis=0)
    for k, name in enumerate(parts):
        mesh = mesh.with_region(name, nearest == k)
    return mesh


def limb_bud():
    """A paddle that grows along x from the flank at x = 0. It is thin from back (z) to palm."""

    def distance(points):
        stalk = [(-0.3, 0, 0, 0.20), (0.3, 0, 0, 0.165), (0.7, 0, 0, 0.125)]
        plate = oval(points, (0.82, 0, 0), (0.38, 0.43, 0.13))
        return blend(rod(points, stalk, 1.55), plate, 0.04)

    mesh = level_set(distance, (0, -0.5, -0.25), (1.3, 0.5, 0.25), spacing=0.025)
    is_base = mesh.points[:, 0] < 0.005
    points = np.where(is_base[:, None], mesh.points * [0, 1, 1], mesh.points)
    mesh = fm.Mesh(points, mesh.cells).with_boundary("base", is_base)
    return mesh.with_region("ridge", "x > 0.8 and abs(z) < 0.035")


def leaf():
    """An ovate blade of length 1 along x, folded a little at the midrib and arched."""
    disk = fm.disk(1, spacing=0.02)
    u, v, _ = disk.points.T
    x = (u + 1) / 2
    y = 0.36 * v * (1 - 0.55 * x) * np.sqrt(1.02 - x**4) * 1.2
    z = (
        0.35 * np.hypot(y, 0.03)
        - 0.5 * y**2
        - 0.35 * (x - 0.4) ** 2
        + 0.06 * y * np.sin(16 * x) * x
    )
    rim = {"margin": disk.boundaries["rim"]}
    mesh = fm.Mesh(np.column_stack([x, y, z]), disk.cells, boundaries=rim).remeshed(0.012)
    mesh = mesh.with_boundary("base", "margin and x < 0.008")
    return mesh.with_boundary("margin", "margin and not base").with_region(
        "midrib", "abs(y) < 0.012"
    )


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent
    for name, make in {"limb-bud": limb_bud, "leaf": leaf, "body": body}.items():
        mesh = make()
        single = mesh.points.astype(np.float32)  # which halves the file
        mesh = fm.Mesh(single, mesh.cells, boundaries=mesh.boundaries, regions=mesh.regions)
        mesh.write(folder / f"{name}.ply")
        print(name, mesh)
