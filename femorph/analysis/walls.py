"""Boundary conditions, as a small wave on a uniform state feels them."""

import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from femorph import checks
from femorph.analysis.linearisation import Linearisation
from femorph.arrays import Bools, Floats, Ints
from femorph.errors import InputError
from femorph.fem.matrices import boundary_weights
from femorph.mesh.mesh import Mesh
from femorph.models.boundaries import Dirichlet, Flux


@dataclass(frozen=True, eq=False)
class Walls:
    """The linearised conditions on one mesh."""

    held: Bools
    """(species, n): where the wave must vanish."""
    leaks: Floats
    """(species, species, n): each node's inflow of one species per unit of another."""
    misfits: tuple[str, ...]
    """A sentence for each condition that the uniform state does not meet."""
    shared: Ints | None
    """The held nodes, if all mobile species have the same and none leaks. The modes are then those
    of the Laplacian."""


def read_walls(boundary: Any, mesh: Mesh, about: Linearisation) -> Walls:
    """Check the conditions, and linearise them."""
    equations, count = about.equations, len(mesh.points)
    species = equations.species
    held, leaks = np.zeros((len(species), count), bool), np.zeros((*[len(species)] * 2, count))
    misfits = []
    for name, nodes, one, condition in _conditions(boundary, mesh, species):
        where, row, level = f"boundary.{name}.{one}", species.index(one), about.variables[one]
        there = {"t": 0.0, **dict(zip("xyz", mesh.points[nodes].T, strict=True)), **about.variables}
        source = condition.inward if isinstance(condition, Flux) else condition.value
        if callable(source):
            values = np.asarray(source(mesh.points[nodes], 0.0), float)
        else:
            term = equations.parse(source, where)
            if missing := term.names - there.keys():
                raise InputError(f'{where}: give its "{min(missing)}" a value, with state={{...}}.')
            values = term.evaluate(there)
        if isinstance(condition, Dirichlet):
            held[row, nodes] = True
            if not np.allclose(values, level, rtol=1e-4, atol=1e-12):
                misfits.append(f"{where} holds {one} away from its steady level, {level:.6g}.")
            continue
        slopes = [np.broadcast_to(term.derivative(s).evaluate(there), len(nodes)) for s in species]
        if not np.isfinite(slopes).all():
            raise InputError(f"{where} has no finite slope at the steady state. Check its formula.")
        leaks[row][:, nodes] += slopes * boundary_weights(mesh, nodes)[nodes]
        if (np.abs(values) > 1e-4 * np.abs([*about.state.values()]) @ np.abs(slopes) + 1e-12).any():
            misfits.append(f"{where} lets {one} in or out at the steady state.")
    moving = held[about.dispersion.diffusion.any(axis=1)]
    alike = not leaks.any() and (moving == moving[:1]).all()
    return Walls(held, leaks, tuple(misfits), np.flatnonzero(moving[:1]) if alike else None)


def _conditions(
    boundary: Any, mesh: Mesh, species: tuple[str, ...]
) -> Iterator[tuple[str, Ints, str, Dirichlet | Flux]]:
    def fault(where: str, given: object) -> InputError:
        return InputError(
            f"{where} cannot be {reprlib.repr(given)}. Write boundary="
            f'{{"left": {{"{species[0]}": fm.Dirichlet(0)}}}}, or the same with fm.Flux.'
        )

    if not isinstance(boundary, Mapping | None):
        raise fault("boundary", boundary)
    sets = {**mesh.regions, **mesh.boundaries}
    for name, by_species in (boundary or {}).items():
        nodes = sets[checks.one_of(name, sets, "boundary", "boundary")]
        if not isinstance(by_species, Mapping):
            raise fault(f"boundary.{name}", by_species)
        for one, condition in by_species.items():
            checks.one_of(one, species, "species", f"boundary.{name}")
            if not isinstance(condition, Dirichlet | Flux):
                raise fault(f"boundary.{name}.{one}", condition)
            yield name, nodes, one, condition
