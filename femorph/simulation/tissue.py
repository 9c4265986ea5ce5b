"""The state of a run: the mesh, and all that lies on it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from femorph import checks
from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.expressions.expression import Expression
from femorph.mesh import validation
from femorph.mesh.mesh import Mesh
from femorph.models.coefficients import FrozenNoise, MeshField
from femorph.models.model import Model
from femorph.results.frame import Frame
from femorph.simulation import chance

if TYPE_CHECKING:
    from femorph.mesh.transfer import Transfer


@dataclass(frozen=True, eq=False)
class Tissue:
    """One moment of a run, in the mesh's own order of nodes."""

    model: Model
    mesh: Mesh
    time: float
    seed: int
    values: Floats  # (species, n)
    parameters: Mapping[str, Floats]  # those that are given per node
    tip: Floats | None  # (n,) the distance from a growing tip
    random: bool = False  # whether chance went into the values at the start

    @classmethod
    def blank(cls, model: Model, mesh: Mesh, time: float, seed: int, tip: Floats | None) -> Tissue:
        """Return a tissue with no concentrations and no parameters yet."""
        return cls(
            model, mesh, time, seed, np.zeros((len(model.species), len(mesh.points))), {}, tip
        )

    def with_model(self, model: Model, kept: Mapping[str, Floats]) -> Tissue:
        """Return the tissue under a model. Parameters per node that are not `kept` are laid out."""
        parameters = {
            name: kept[name] if name in kept else self._laid_out(name, given)
            for name, given in model.equations.nodal.items()
        }
        return replace(self, model=model, parameters=parameters)

    def _laid_out(self, name: str, given: Floats | FrozenNoise | MeshField) -> Floats:
        where = f"parameters.{name}"
        if isinstance(given, FrozenNoise):
            return chance.frozen(given, self.mesh, self.seed, name, self.time)
        if isinstance(given, MeshField):
            return self.mesh.fields[checks.one_of(given.name, self.mesh.fields, "field", where)]
        return validation.nodal(given, len(self.mesh.points), where)

    def carried(self, transfer: Transfer, conserving: bool) -> Tissue:
        """Return the tissue on another mesh."""
        carry = transfer.conserve if conserving else transfer.interpolate
        parameters = {k: transfer.interpolate(v[None])[0] for k, v in self.parameters.items()}
        tip = None if self.tip is None else transfer.interpolate(self.tip[None])[0]
        values = carry(self.values)
        return replace(self, mesh=transfer.mesh, values=values, parameters=parameters, tip=tip)

    def grown(self, transfer: Transfer, conserving: bool, laid: bool) -> Tissue:
        """As `carried`, with frozen noise drawn afresh on new nodes that are new grains too."""
        tissue = self.carried(transfer, conserving)
        parameters = dict(tissue.parameters)
        for name, given in self.model.equations.nodal.items():
            if isinstance(given, FrozenNoise) and (laid or chance.by_node(given, tissue.mesh)):
                drawn = tissue._laid_out(name, given)
                parameters[name] = np.where(transfer.fresh, drawn, parameters[name])
        return replace(tissue, parameters=parameters)

    def variables(self) -> dict[str, Any]:
        """Return the value of each name that an expression may use. Users' own names win."""
        tip = {} if self.tip is None else {"tip": self.tip}
        built_in = dict(zip("xyz", self.mesh.points.T, strict=True)) | tip | {"t": self.time}
        species = dict(zip(self.model.species, self.values, strict=True))
        return built_in | self.model.equations.constants | dict(self.parameters) | species

    def parse(self, source: str | float, where: str, extra: tuple[str, ...] = ()) -> Expression:
        """Return an expression in the names of `variables`, and in `extra`."""
        expression = self.model.equations.parse(source, where, extra)
        self.require_tip(expression.names - set(extra), where)
        return expression

    def require_tip(self, names: frozenset[str], where: str) -> None:
        if "tip" in names and "tip" not in self.variables():
            raise InputError(
                f"{where} uses 'tip', the distance from a growing tip, but there is no tip. "
                "Give growth=fm.ApicalGrowth(...)."
            )

    def frame(self) -> Frame:
        values = dict(zip(self.model.species, self.values.copy(), strict=True))
        return Frame(self.time, self.mesh, values, self.parameters)
