"""Apical growth: a tip advances, and the tissue that it leaves behind stays where it is."""

import reprlib
from dataclasses import dataclass, replace

import numpy as np

from femorph import checks
from femorph.arrays import Bools, Floats
from femorph.errors import InputError
from femorph.growth import tips
from femorph.growth.law import Law, Mover, OfTime, Schedule, Variables, require_of_time
from femorph.growth.rows import Front, straightened
from femorph.growth.tips import Tip
from femorph.mesh.mesh import Mesh
from femorph.mesh.transfer import Transfer
from femorph.models.names import Names

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)


@dataclass(frozen=True)
class ApicalGrowth(Law):
    """Advances a tip. Expressions may then use `tip`, the distance from it.

    Parameters
    ----------
    speed : number, expression in t or function of t
        The length that the tip advances in a unit of time.
    tip : str or list of str, optional
        A boundary, or a region that caps a tube and rides on it. By default the top of a cylinder
        or rectangle, the dome of a shoot, the right end of an interval or the rim of a disk.
    zone : float
        With 0, tissue is laid at the tip, with the tip's values. Otherwise this length behind the
        tip, or behind the dome, stretches evenly.
    dilution : bool
        If False, the tissue in the zone is not diluted as it stretches.
    start, stop : float, optional
        The mesh rests before and after these times.
    """

    speed: OfTime
    tip: str | tuple[str, ...] | None = None
    zone: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_of_time(self.speed, "ApicalGrowth: speed", '"0.03*exp(-t/100)"')
        object.__setattr__(self, "zone", checks.non_negative(self.zone, "ApicalGrowth: zone"))
        if isinstance(self.tip, list | tuple):
            object.__setattr__(self, "tip", tuple(self.tip))
        names = self.tip if isinstance(self.tip, tuple) else (self.tip,)
        if self.tip is not None and not (names and all(isinstance(one, str) for one in names)):
            raise InputError(
                f'{tips.WHERE} must be a name such as "top", or a list of names, '
                f"not {reprlib.repr(self.tip)}."
            )

    def _mover(self, scope: Names, mesh: Mesh, time: float) -> Mover:
        return Advance(self, scope, mesh, time)


class Advance(Mover):
    """`ApicalGrowth` at work.

    Its state is each tip's `direction` and `slack`, and the length `advanced` so far.
    """

    def __init__(self, law: ApicalGrowth, scope: Names, mesh: Mesh, time: float) -> None:
        super().__init__(law, scope, time)
        remedy = "For growth that the species drive, use NormalGrowth."
        self._speed = Schedule(law.speed, "ApicalGrowth: speed", scope, remedy)
        self.expressions, self.zone = self._speed.expressions, law.zone
        self.dilutes = law.dilution and law.zone > 0
        given = law.tip if isinstance(law.tip, tuple) else (law.tip,)
        self._names = list(dict.fromkeys(tips.named(mesh, name) for name in given))
        self._steady = 0.0
        self._distance(self.start, self.start)
        if self.expressions and "t" not in self.expressions[0].names:
            self._steady = self._distance(0, 1)

    def adopt(self, mesh: Mesh) -> None:
        if not self.state:
            found = [Tip.on(mesh, name).direction for name in self._names]
            self.state = {
                "direction": np.array(found),
                "slack": np.zeros(len(found)),
                "advanced": 0,
            }
        known = zip(self._names, self.state["direction"], self.state["slack"], strict=True)
        self._mesh, self._known = mesh, list(known)
        self._tips: list[Tip] = []
        self._fronts: list[Front] | None = None

    @property
    def tips(self) -> list[Tip]:
        self._tips = self._tips or [Tip.on(self._mesh, *known) for known in self._known]
        return self._tips

    def _distance(self, start: float, end: float) -> float:
        """Return how far the tip advances between two times."""
        if self._steady:
            return self._steady * (end - start)
        times = (start + end) / 2 + (end - start) / 2 * _GAUSS_POINTS
        speeds = self._speed(times)
        sound = np.isfinite(speeds) & (speeds >= 0)
        if not sound.all():
            raise InputError(
                f"{self._speed.where} is {speeds[~sound][0]:g} at t = {times[~sound][0]:.6g}. It "
                "must be zero or more. For a tissue that shrinks, use UniformGrowth."
            )
        return float((end - start) / 2 * (speeds @ _GAUSS_WEIGHTS))

    def move(
        self, points: Floats, periods: Floats, start: float, end: float, variables: Variables
    ) -> tuple[Floats, Floats]:
        distance, moved = self._distance(start, end), points.copy()
        for tip in self.tips:
            depths, forward = tip.depths(points)
            shifts = straightened(self._mesh, _shifts(depths, distance, self.zone))
            nodes = np.flatnonzero(shifts)
            moved[nodes] += shifts[nodes, None] * (forward[nodes] if tip.radial else forward)
        return moved, periods

    def accept(self, start: float, end: float) -> None:
        self.state["advanced"] = self.state["advanced"] + self._distance(start, end)

    def fronts(self, mesh: Mesh) -> list[Front]:
        """Return the fronts at which rows of cells are laid; none unless that suits all tips."""
        if self.zone > 0:
            return []
        if self._fronts is None:
            fronts = [Front(mesh, tip) for tip in self.tips if not tip.radial]
            level = len(fronts) == len(self.tips) and all(front.level for front in fronts)
            self._fronts = fronts if level else []
        return self._fronts

    def restart(self) -> None:
        self._fronts = None

    def reach(self, mesh: Mesh, spacing: float) -> Bools:
        """Return the nodes that remeshing may change: the zone, and the newest tissue behind it."""
        behind = (self.zone + min(float(self.state["advanced"]), 2 * spacing)) * (1 - 1e-9)
        near = np.zeros(len(mesh.points), bool)
        for tip in self.tips:
            depths = tip.depths(mesh.points)[0]
            near |= (depths < behind) & (depths > 0 if tip.cap else True)
        return near

    def carry(self, transfer: Transfer, time: float) -> Transfer:
        """Keep the base of a cap in its plane, whichever nodes now lie about it."""
        mesh, slacks = transfer.mesh, np.zeros(len(self._names))
        for place, tip in enumerate(self.tips):
            if tip.cap:
                both = np.vstack([transfer.source.points, mesh.points])
                depths = tip.depths(both)[0][len(transfer.source.points) :]
                mesh = mesh._replace(
                    regions={**mesh.regions, tip.name: np.flatnonzero(depths <= 0)}
                )
                slacks[place] = -depths[Tip.on(mesh, tip.name, tip.direction).corners].max()
        self.state = self.state | {"slack": slacks}
        return replace(transfer, mesh=mesh)


def _shifts(depths: Floats, distance: float, zone: float) -> Floats:
    """Return how far the tissue at each depth moves while the tip advances by `distance`.

    In the zone a depth d obeys dd/ds = d / zone, where s is the tip's advance. A tissue that is
    shorter than the zone stretches as a whole.
    """
    shifts = np.where(depths <= 0, distance, 0.0)
    if zone and len(inside := np.flatnonzero((depths > 0) & (depths < zone))):
        length, before = depths.max(), depths[inside]
        whole = min(max(zone - length, 0), distance)
        rest, stretched = distance - whole, before * (1 + whole / length)
        within = np.clip(zone * np.log(zone / stretched), 0, rest)
        after = stretched * np.exp(within / zone) + rest - within
        shifts[inside] = np.where(before < length * (1 - 1e-9), distance - (after - before), 0)
    return shifts
