"""A mesh in motion: the growth laws of a run together, step by step, with remeshing."""

import math
import reprlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from femorph.arrays import Floats
from femorph.errors import InputError, SimulationError
from femorph.fem.assembler import read_only
from femorph.growth import renewal
from femorph.growth.apical import Advance
from femorph.growth.deformation import deformation, refuse_remnant, ruin
from femorph.growth.law import Law, Mover, Variables
from femorph.growth.normal import NormalFlow
from femorph.growth.uniform import Scaling
from femorph.mesh import geometry, validation
from femorph.mesh.lattices import NODE_DENSITY
from femorph.mesh.mesh import Mesh
from femorph.mesh.transfer import Transfer
from femorph.models.names import Names

_STEP_STRAIN = 0.25  # the most that an adaptive step may strain a cell
_LOOK_STRAIN = 0.05  # the change after which it is asked whether the mesh needs remeshing
# A cell has vanished when it is this much smaller than any at the start, with remeshing or without.
_RUINED = {True: 1e-3, False: 1e-5}
_FORESIGHT_NODES = 100_000  # from here on it is slow to find the node limit by growing into it


def begin(growth: Any, mesh: Mesh, time: float, scope: Names, remesh: bool) -> "Motion":
    """Return the motion of `mesh` from `time` on, under a law or a list of laws."""
    laws = growth if isinstance(growth, list | tuple) else [growth]
    for law in laws:
        if not isinstance(law, Law):
            raise InputError(
                "growth must be fm.UniformGrowth(...), fm.ApicalGrowth(...), fm.MappedGrowth(...), "
                f"fm.NormalGrowth(...) or a list of them, not {reprlib.repr(law)}."
            )
    return Motion([law._mover(scope, mesh, time) for law in laws], mesh, time, remesh)


class Motion:
    """Moves a mesh in steps, each proposed and then accepted. The velocities of the laws add.

    Attributes
    ----------
    mesh : Mesh
        As last accepted.
    dilutes : bool
        Whether any of the laws that act at present dilutes.
    lays_tissue : bool
        Whether new nodes are new tissue, and no finer division of the old.
    undiluted : (n,) array or None
        Where laws with and without dilution act together: the factor by which the latter have
        enlarged each node's mass, as last proposed. Then the mass over this factor dilutes.
    """

    def __init__(self, movers: Sequence[Mover], mesh: Mesh, time: float, remesh: bool) -> None:
        # In a step of several laws the last is taken whole, and the others in halves around it.
        self._movers = sorted(movers, key=lambda mover: isinstance(mover, NormalFlow))
        self._apical = [mover for mover in movers if isinstance(mover, Advance)]
        self._remesh, self._time, self._horizon = remesh, time, time
        self._strain, self._resumed = 0.0, False
        self._spacing = mesh.spacing if remesh else math.nan
        self._shape = mesh._shape[0] if mesh._shape else ""
        straight = mesh.linear
        measures = geometry.cell_measures(straight.points, straight.cells, straight.periods)
        self._least = _RUINED[remesh] * measures.min()
        self._acting: list[Mover] = []
        self.dilutes, self.lays_tissue, self._flows = True, False, False
        self._adopt(mesh)
        self._check_together()

    def _check_together(self) -> None:
        if not self._remesh and any(mover.zone == 0 for mover in self._apical):
            raise InputError(
                "ApicalGrowth with zone=0 lays new cells, so it cannot run with remesh=False. "
                "Leave remesh out: the old nodes stay where they are."
            )
        flows = [mover for mover in self._movers if isinstance(mover, NormalFlow)]
        for place, flow in enumerate(flows):
            flow.tip = lambda points: self.tip(points, self._time)
            if flow.needs_tip and not self._apical:
                raise InputError(
                    "NormalGrowth: speed uses 'tip', the distance from a growing tip, but there is "
                    "no tip. Add fm.ApicalGrowth(...) to the list of laws."
                )
            if any(max(o.start, flow.start) < min(o.stop, flow.stop) for o in flows[:place]):
                raise InputError(
                    "growth: two NormalGrowth laws act at the same time. Give one, with the sum "
                    "of their speeds."
                )

    def _adopt(self, mesh: Mesh) -> None:
        self.mesh, self._cells = mesh, mesh.linear.cells
        self._undiluted: Floats = np.ones(len(mesh.points))
        self.undiluted: Floats | None = None
        for mover in self._movers:
            mover.adopt(mesh)

    def switch_times(self, until: float) -> list[float]:
        """Return when a law starts, stops or changes. No law will be asked past `until`."""
        self._horizon, times = until, []
        for mover in self._movers:
            span = (mover.start, min(mover.stop, until))
            flips = [t for e in mover.expressions for t in e.switch_times(mover.constants, span)]
            for time in (t for t in flips if span[0] < t < span[1]):
                if isinstance(mover, Scaling):
                    mover.refuse_jump(time)
                times.append(time)
            times += [mover.start, mover.stop]
        return sorted({time for time in times if time <= until})

    def moves(self, start: float, end: float) -> bool:
        """Take up the laws that act between two switches, and return whether there are any."""
        self._time, middle = start, (start + end) / 2
        self._acting = acting = [one for one in self._movers if one.start <= middle < one.stop]
        self.dilutes = any(mover.dilutes for mover in acting)
        self.lays_tissue = any(mover in acting and mover.zone == 0 for mover in self._apical)
        self._flows = any(isinstance(mover, NormalFlow) for mover in acting)
        mixed = self.dilutes and not all(mover.dilutes for mover in acting)
        self.undiluted = self._undiluted if mixed else None
        for mover in [] if self._resumed else self._movers:
            mover.restart()
        self._resumed = False
        return bool(acting)

    @property
    def scale(self) -> Callable[[Floats], Floats] | None:
        """The factor on all lengths at an array of times, if the mesh only changes its size."""
        laws = [one for one in self._acting if isinstance(one, Scaling) and one.isotropic]
        if not laws or len(laws) < len(self._acting) or self.undiluted is not None:
            return None
        return lambda times: np.prod([law.factors(times)[:, 0] for law in laws], axis=0)

    def tip(self, points: Floats, time: float) -> Floats | None:
        """Return the distance from the nearest tip, (n,), if any law is apical."""
        distances = [tip.distances(points) for mover in self._apical for tip in mover.tips]
        return np.min(distances, axis=0) if distances else None

    def longest(self, time: float) -> float:
        """Return how long the mesh may scale before it is looked at. Other laws limit the step."""
        laws = [mover for mover in self._acting if isinstance(mover, Scaling)]
        return min((law.longest(time, self._horizon) for law in laws), default=math.inf)

    def propose(
        self, time: float, variables: Variables, tolerance: float
    ) -> tuple[Floats, Floats, float]:
        """Return the points and periods at `time`, and the step's error; 1 is at the tolerance."""
        mesh, start, middle = self.mesh, self._time, (self._time + time) / 2
        *outer, inner = self._acting
        stages = [(mover, start, middle) for mover in outer] + [(inner, start, time)]
        stages += [(mover, middle, time) for mover in reversed(outer)]  # Strang's splitting
        points, periods = mesh.points, mesh.periods
        if self.undiluted is not None:
            self.undiluted = self._undiluted
        for mover, begins, ends in stages:
            moved = mover.move(points, periods, begins, ends, variables)
            if self.undiluted is not None and not mover.dilutes:
                self.undiluted = (
                    self.undiluted * self._masses(*moved) / self._masses(points, periods)
                )
            points, periods = moved
        points, periods = read_only(points), read_only(periods)
        least = self._least * any(not isinstance(mover, Scaling) for mover in self._acting)
        strain, ruined = deformation(mesh.points, mesh.periods, points, periods, self._cells, least)
        self._proposal = points, periods, strain, ruined
        if not tolerance:
            return points, periods, 0.0
        if strain > _STEP_STRAIN and time - start < 1e-12 * abs(self._horizon):
            raise SimulationError(
                f"At t = {time:.6g} the mesh jumps, or moves without bound. Make the growth "
                "continuous in time, or stop it before that.",
                time,
            )
        return points, periods, max(inner.error(tolerance), (strain / _STEP_STRAIN) ** 3)

    def _masses(self, points: Floats, periods: Floats) -> Floats:
        return geometry.node_measures(points, self.mesh.cells, periods, self.mesh.order)

    def accept(self, time: float) -> None:
        """Make the last proposal the present state."""
        points, periods, strain, ruined = self._proposal
        if ruined >= 0:
            raise ruin(time, points[self._cells[ruined]], self._flows, strain > 2 * _STEP_STRAIN)
        for mover in self._acting:
            mover.accept(self._time, time)
        self.mesh = self.mesh._replace(points=points, periods=periods)
        self._time, self._strain = time, self._strain + strain
        if self.undiluted is not None:
            self._undiluted = self.undiluted

    def renew(self) -> Transfer | None:
        """Lay new tissue or remesh, if it is due."""
        if not self._remesh or self._strain < _LOOK_STRAIN:
            return None
        most = 4 * len(self.mesh.points) * (1 + self._strain) ** self.mesh.dim
        if most > min(_FORESIGHT_NODES, validation.MAX_NODES):
            self._check_size()
        self._strain, source, weights = 0.0, self.mesh, None
        while row := renewal.new_row(self.mesh, self._acting, self._spacing):
            self.carry(row)
            weights = row.weights if weights is None else row.weights @ weights
        if weights is not None:
            fresh = np.arange(len(self.mesh.points)) >= len(source.points)
            return Transfer(self.mesh, fresh, weights, source)
        transfer = renewal.remeshed(self.mesh, self._acting, self._spacing, self._shape)
        if transfer and self._flows:
            refuse_remnant(transfer, self._time)
        return transfer and self.carry(transfer)

    def _check_size(self) -> None:
        mesh, time, scale = self.mesh, self._time, self.scale
        nodes = NODE_DENSITY[mesh.dim, mesh.order] * mesh.measure / self._spacing**mesh.dim
        if scale and _FORESIGHT_NODES < nodes <= validation.MAX_NODES:
            times = np.linspace(time, min(self._horizon, *(m.stop for m in self._acting)), 1000)
            foreseen = nodes * (scale(times) / scale(times[:1])) ** mesh.dim
            first = np.argmax(foreseen > validation.MAX_NODES)
            time, nodes = times[first], foreseen[first]
        if nodes > validation.MAX_NODES:
            raise SimulationError(
                f"By t = {time:.6g} the growing mesh needs more nodes than the limit of "
                f"{validation.MAX_NODES:,}. Stop the growth before that, start from a coarser "
                "mesh, or give remesh=False.",
                self._time,
            )

    def carry(self, transfer: Transfer) -> Transfer:
        """Go on with a mesh that has new cells. Return the transfer as the laws amend it."""
        for mover in self._movers:
            transfer = mover.carry(transfer, self._time)
        self._adopt(transfer.mesh)
        return transfer

    def checkpoint(self) -> dict[str, Any]:
        """Return what `restore` needs beside the mesh, to go on to the same numbers."""
        kept: dict[str, Any] = {"strain": self._strain}
        if self.undiluted is not None:
            kept["undiluted"] = self._undiluted
        for place, mover in enumerate(self._movers):
            kept |= {f"{place}.{name}": value for name, value in mover.state.items()}
        return kept

    def restore(self, mesh: Mesh, time: float, state: Mapping[str, Any]) -> None:
        """Go on from `mesh` at `time`. With no `state`, the laws find theirs from the mesh."""
        for place, mover in enumerate(self._movers):
            prefix = f"{place}."
            mover.state = {k.removeprefix(prefix): state[k] for k in state if k.startswith(prefix)}
        self._time, self._strain, self._resumed = time, float(state.get("strain", 0)), True
        self._adopt(mesh)
        self._undiluted = state.get("undiluted", self._undiluted)
