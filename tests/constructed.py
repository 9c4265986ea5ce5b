"""Fields whose peaks are put in known places, for the tests of measures and pictures."""

import numpy as np

import femorph as fm


def gaps(mesh, these, those):
    """Return the straight distances between two sets of points, across periodic edges."""
    offsets = np.asarray(these)[:, None] - np.asarray(those)
    periods = mesh.periods
    return np.linalg.norm(
        offsets - periods * np.rint(offsets / np.where(periods, periods, 1)), axis=2
    )


def bumps(mesh, centres, width):
    return np.exp(-((gaps(mesh, mesh.points, centres) / width) ** 2) / 2).sum(axis=1)


def icosahedron(radius):
    """Return twelve points on a sphere, turned so that they are not nodes of its mesh."""
    golden = (1 + 5**0.5) / 2
    corners = [np.roll([0, a, b * golden], k) for a in (1, -1) for b in (1, -1) for k in range(3)]
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    return radius * np.array(corners) @ turn / np.hypot(1, golden)


def noisy(values, share, seed=0):
    return values + share * np.ptp(values) * np.random.default_rng(seed).normal(size=len(values))


def shoot_with_leaves(girth, angle, rise, count, whorl=1, jitter=0.0, shape=fm.cylinder):
    """Return a mesh, and a bump for each of `count` whorls that turn by `angle` degrees."""
    radius, steps = girth / (2 * np.pi), np.arange(count).repeat(whorl)
    distance = min((girth * rise / whorl) ** 0.5, girth / whorl)
    turns = np.radians(10 + angle * steps + 360 / whorl * np.arange(len(steps)))
    heights = distance + rise * steps + jitter * np.random.default_rng(3).normal(size=len(steps))
    mesh = shape(radius, heights.max() + distance, distance / 9)
    centres = np.column_stack([radius * np.cos(turns), radius * np.sin(turns), heights])
    return mesh, bumps(mesh, centres, distance / 6)


def growing_line(frames=9):
    """Return a run on a line that grows from 10 to 20, and whose peaks then double."""
    made = []
    for time in np.linspace(0, 1, frames):
        mesh = fm.interval(10 * (1 + time), 0.1)
        wave = -np.cos(2 * np.pi * (2 if time < 0.7 else 4) * mesh.points[:, 0] / mesh.measure)
        made.append(fm.Frame(time, mesh, {"u": 2 + wave, "v": 1 - wave / 2}))
    return fm.Result(made)


def growing_sphere(frames=5):
    """Return a run on a sphere whose radius goes from 5 to 10, as its spots rise from 0 to 1."""
    made = []
    for time in np.linspace(0, 1, frames):
        mesh = fm.sphere(5 * (1 + time), 0.8)
        spots = time * bumps(mesh, icosahedron(5 * (1 + time)), 1 + time)
        made.append(fm.Frame(time, mesh, {"u": spots, "v": 1 - spots}))
    return fm.Result(made)
