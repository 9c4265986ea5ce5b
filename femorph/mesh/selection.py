"""Which nodes a name, a condition, a function, a mask or a list of indices means."""

import numpy as np
from numpy.typing import ArrayLike

from femorph import checks
from femorph.arrays import Bools, Ints
from femorph.errors import InputError
from femorph.expressions.parsing import parse
from femorph.mesh import validation
from femorph.mesh.mesh import Mesh, Where


def select(mesh: Mesh, where: Where) -> Bools:
    """Return which nodes are meant, (n,).

    A condition may use x, y, z, the mesh's fields, and its boundaries and regions, which are true
    at their own nodes: ``"dome and x > 0"``.
    """
    count = len(mesh.points)
    if isinstance(where, str):
        return _by_text(mesh, where)
    if callable(where):
        return _truth(where(mesh.points), count, "The function that selects nodes")
    values = validation.numbers(where, "The selection")
    zeros_and_ones = values.shape == (count,) and count > 2 and np.isin(values, (0, 1)).all()
    if np.asarray(where).dtype == bool or zeros_and_ones:
        return _truth(values, count, "The mask")
    return mask(validation.indices(values, count, "The selection"), count)


def mask(nodes: Ints, count: int) -> Bools:
    """Return, for each of `count` nodes, whether it is among `nodes`."""
    chosen = np.zeros(count, dtype=bool)
    chosen[nodes] = True
    return chosen


def part(mesh: Mesh, cells: Ints) -> tuple[Mesh, Ints]:
    """Return the mesh of some `cells` alone, and which nodes of the whole it has."""
    used = mask(cells, len(mesh.points))
    nodes, numbers = np.flatnonzero(used), np.cumsum(used) - 1
    boundaries, regions = (
        {name: numbers[old[used[old]]] for name, old in sets.items() if used[old].any()}
        for sets in (mesh.boundaries, mesh.regions)
    )
    return mesh._replace(
        points=mesh.points[nodes],
        cells=numbers[cells],
        boundaries=boundaries,
        regions=regions,
        fields={name: values[nodes] for name, values in mesh.fields.items()},
        _shape=mesh._shape,
    ), nodes


def _by_text(mesh: Mesh, text: str) -> Bools:
    count = len(mesh.points)
    named = {**mesh.regions, **mesh.boundaries}
    name = text if text in named else text.strip()
    if name in named:
        return mask(named[name], count)
    variables = {
        **dict(zip("xyz", mesh.points.T, strict=True)),
        **{name: 1.0 * mask(nodes, count) for name, nodes in named.items()},
        **mesh.fields,
    }
    if name.isidentifier() and name not in variables:
        checks.one_of(name, named, "boundary or region", "The selection")
    values = parse(text, "The selection", variables).evaluate(variables)
    return _truth(np.broadcast_to(values, count), count, f'The selection "{text}"')


def _truth(values: ArrayLike, count: int, where: str) -> Bools:
    array = validation.nodal(values, count, where)
    if not np.isin(array, (0, 1)).all():
        raise InputError(
            f'{where} must be true or false at each node. Write a comparison, such as "z < 0.1".'
        )
    return array == 1
