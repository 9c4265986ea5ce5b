"""Regions around given or scattered points, such as the seeds of a coat pattern."""

from typing import Any

import numpy as np

from femorph import checks
from femorph.arrays import Bools, Floats
from femorph.cases.reader import Reader, entry, parameters_of
from femorph.errors import InputError
from femorph.mesh import geometry, validation
from femorph.mesh.mesh import Mesh, Where
from femorph.simulation import chance

_MOST_POINTS = 5000


def node_set(reader: Reader, mesh: Mesh, given: Any, where: str, seed: int) -> Where:
    """Return the nodes of a boundary or region, in a form that `Mesh.select` takes."""
    if not isinstance(given, dict):
        return given

    def around(near: Any, within: float = 0) -> Bools:
        return _around(mesh, validation.points(near), within)

    def scattered(count: int, apart: float = 0, within: float = 0, where: Any = None) -> Bools:
        allowed = np.full(len(mesh.points), True) if where is None else mesh.select(where)
        return _around(mesh, _scattered(mesh, allowed, count, apart, random), within)

    random = np.random.default_rng(chance.key(seed, where))
    choose: Any = scattered if entry(given, "near") is None else around
    return choose(**reader.arguments(parameters_of(choose), given, where))


def _distances(mesh: Mesh, point: Floats) -> Floats:
    """Return the straight distance of each node from the nearest image of a point."""
    return np.linalg.norm(geometry.nearest_image(mesh.points - point, mesh.periods), axis=1)


def _around(mesh: Mesh, points: Floats, within: float) -> Bools:
    reach = checks.non_negative(within, "within") * (1 + 1e-9)
    if len(points) > _MOST_POINTS:
        raise InputError(f"near takes at most {_MOST_POINTS:,} points.")
    chosen = np.full(len(mesh.points), False)
    for point in points:
        distances = _distances(mesh, point)
        chosen |= distances <= reach
        chosen[distances.argmin()] = True
    return chosen


def _scattered(
    mesh: Mesh, allowed: Bools, count: int, apart: float, random: np.random.Generator
) -> Floats:
    """Draw nodes by their area, each at least `apart` from those before it."""
    if (count := checks.whole(count, "count", 1)) > _MOST_POINTS:
        raise InputError(f"count must be at most {_MOST_POINTS:,}.")
    apart, most = checks.non_negative(apart, "apart"), 0
    for _ in range(max(1, 1000 // count)):
        weights, nodes = mesh._node_measures * allowed, []
        while weights.any():
            nodes.append(random.choice(len(weights), p=weights / weights.sum()))
            if len(nodes) == count:
                return mesh.points[nodes]
            weights[_distances(mesh, mesh.points[nodes[-1]]) < apart] = 0
            weights[nodes[-1]] = 0
        most = max(most, len(nodes))
    raise InputError(f"only {most} of {count} points fit {apart:g} apart. Lower count or apart.")
