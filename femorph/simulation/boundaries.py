"""Boundary conditions, checked and put in the terms of the stepper."""

import reprlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from femorph import checks
from femorph.arrays import Floats, Ints
from femorph.errors import InputError
from femorph.expressions.expression import Expression
from femorph.mesh import validation
from femorph.mesh.mesh import Mesh
from femorph.models.boundaries import Dirichlet, Flux
from femorph.simulation import calls
from femorph.simulation.tissue import Tissue

Conditions = Mapping[str, Mapping[str, Dirichlet | Flux]]
_EXAMPLE = '{"left": {"u": fm.Dirichlet(0), "v": fm.Flux(0.1)}}'


@dataclass(frozen=True, eq=False)
class Held:
    """A species that is held at a value on some nodes."""

    where: str
    species: int
    nodes: Ints
    value: Expression | Callable[[Floats, float], Any]

    def values(self, variables: Mapping[str, Any], points: Floats, time: float) -> Floats:
        """Return the values, given the variables and points of these nodes."""
        if isinstance(self.value, Expression):
            values = self.value.evaluate(variables)
        else:
            values = self.value(points, time)
        values = validation.numbers(values, f"{self.where} at t = {time:g}")
        if values.shape not in ((), self.nodes.shape):
            raise InputError(
                f"{self.where} gave shape {values.shape} for {len(self.nodes)} points. "
                "Return one number, or one for each point."
            )
        return values


@dataclass(frozen=True, eq=False)
class Fed:
    """A species that flows in at some nodes."""

    where: str
    species: int
    nodes: Ints
    value: Expression

    def exposure(self, mesh: Mesh) -> Floats:
        """Return each node's share of the boundary over its mass, which makes a flux a rate."""
        from femorph.fem.matrices import boundary_weights

        return boundary_weights(mesh, self.nodes) / mesh._node_measures


def check(conditions: Conditions | None, tissue: Tissue, later: Sequence[str]) -> None:
    """Raise what is wrong with the conditions. `later` names boundaries that are yet to come."""
    if conditions is None:
        return
    if not isinstance(conditions, Mapping) or not all(
        isinstance(by_species, Mapping) for by_species in conditions.values()
    ):
        raise InputError(f"boundary must look like {_EXAMPLE}, not {reprlib.repr(conditions)}.")
    mesh = tissue.mesh
    for name in conditions:
        checks.one_of(name, [*mesh.boundaries, *mesh.regions, *later], "boundary", "boundary")
    for condition in parsed(conditions, tissue):
        if isinstance(condition, Fed) and not condition.exposure(mesh).any():
            raise InputError(
                f"{condition.where}: these nodes are joined by no edge, so nothing can flow in. "
                "Name a line of nodes, or add a source to the reactions."
            )


def parsed(conditions: Conditions | None, tissue: Tissue) -> Iterator[Held | Fed]:
    """Yield each condition whose boundary the mesh has at present."""
    species, mesh = tissue.model.species, tissue.mesh
    for name, by_species in (conditions or {}).items():
        nodes = {**mesh.regions, **mesh.boundaries}.get(name, np.zeros(0, int))
        for one, given in by_species.items():
            where = f"boundary.{name}.{one}"
            row = species.index(checks.one_of(one, species, "species", f"boundary.{name}"))
            condition: Held | Fed
            if isinstance(given, Flux):
                if callable(given.inward):
                    raise InputError(
                        f'{where}: a flux is a number or an expression, such as "0.1*t*(1 - u)", '
                        "and cannot be a function."
                    )
                condition = Fed(where, row, nodes, tissue.parse(given.inward, where))
            elif isinstance(given, Dirichlet):
                condition = Held(where, row, nodes, _held_value(given, tissue, where))
            else:
                raise InputError(
                    f"{where} must be fm.Dirichlet(value) or fm.Flux(inward), "
                    f"not {reprlib.repr(given)}."
                )
            if len(nodes):
                yield condition


def _held_value(given: Dirichlet, tissue: Tissue, where: str) -> Any:
    if callable(given.value):
        calls.check_arguments(given.value, "points, t", where)
        return given.value
    value = tissue.parse(given.value, where)
    if used := value.names.intersection(tissue.model.species):
        raise InputError(
            f"{where}: a held value cannot depend on the species {min(used)!r}. "
            'A strong flux can, as in fm.Flux("1000*(v - u)").'
        )
    return value
