"""When each mode of a growing mesh is unstable, by the quasi-static approximation.

At each moment the mesh is frozen. Dilution at the mean rate c = d ln(size)/dt moves the steady
state to where f(u) = c u, and a mode grows at the leading eigenvalue of J - c - k²(t) D.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from femorph.analysis import modes
from femorph.analysis.linearisation import Linearisation
from femorph.analysis.walls import read_walls
from femorph.arrays import Bools, Floats
from femorph.errors import InputError
from femorph.mesh.mesh import Mesh
from femorph.models import linear
from femorph.models.roots import newton

if TYPE_CHECKING:
    from femorph.growth.motion import Motion

APPROXIMATION = (
    "These times are quasi-static: at each moment the mesh is frozen, and dilution at its mean "
    "rate shifts the steady state and lowers each rate. That holds if growth is slow beside the "
    "reactions, and until the first pattern has formed. A mode shows some time after its onset."
)
_TIMES = 1001
_SHAPES = 21  # the moments at which a mesh that changes its shape has its spectrum computed
_MOST_FOLLOWED = 120
_NODES_PER_MODE = {1: 16, 2: 40}  # which keep the last eigenvalue within a few percent


@dataclass(frozen=True)
class Onset:
    """A stretch of time in which one mode grows.

    Attributes
    ----------
    index : int
        The mode's place in the spectrum, from 0.
    start, end : float
        `end` is None if the mode still grows at the last time.
    measure : float
        The area or length of the mesh at `start`.
    """

    index: int
    start: float
    end: float | None
    measure: float


@dataclass(frozen=True, eq=False)
class Forecast:
    """The growth rates, (times, modes), of the first modes. `complete`: no later mode grows."""

    times: Floats
    rates: Floats
    onsets: tuple[Onset, ...]
    complete: bool


def forecast(
    about: Linearisation, mesh: Mesh, boundary: Any, growth: Any, until: float, most: int
) -> Forecast:
    """Follow the modes from time 0 to `until`."""
    from femorph.growth.motion import begin

    times, dim = np.linspace(0, until, _TIMES), mesh.dim
    scales, dilutes = _scales(begin(growth, mesh, 0.0, about.equations, True), times)
    if scales is not None:
        moments, shapes, measures = times[:1], [mesh], mesh.measure * scales**dim
    else:
        moments = np.linspace(0, until, _SHAPES)
        motion = begin(growth, mesh, 0.0, about.equations, True)
        shapes, measures = _grown(motion, about, times, moments)
    jacobians, diffusions = _diluted(about, np.gradient(np.log(measures), times) * dilutes)

    # k² times the size squared depends on the shape alone, and so is smooth in time.
    squares = measures ** (2 / dim)
    reach = np.max(np.nan_to_num(linear.crossings(jacobians, diffusions)).max(axis=1) * squares)
    reach = np.inf if about.dispersion.bands and about.dispersion.bands[-1][1] == np.inf else reach
    last = shapes[-1]
    most = min(most, _MOST_FOLLOWED if dim == 1 or len(shapes) == 1 else _MOST_FOLLOWED // 4)
    expected = modes.weyl_count(last, reach / last.measure ** (2 / dim), most)
    count = min(int(1.3 * expected) + 8, most)
    spectra = [_spectrum(shape, about, boundary, count) for shape in shapes]
    found = min(map(len, spectra))
    by_mode = np.array([spectrum[:found] for spectrum in spectra]).T
    k2 = np.reshape([np.interp(times, moments, row) / squares for row in by_mode], (-1, _TIMES))
    leading = [linear.leading_rates(jacobians - row[:, None, None] * diffusions) for row in k2]
    rates = np.real(np.reshape(leading, k2.shape))
    excess = rates - linear.neutral_rate(jacobians)
    onsets = [one for i, row in enumerate(excess) for one in _stretches(i, row, times, measures)]
    complete = found and by_mode[-1].min() > reach
    return Forecast(
        times, rates.T, tuple(sorted(onsets, key=lambda one: one.start)), bool(complete)
    )


def _phases(motion: Motion, until: float) -> Iterator[tuple[float, float, bool]]:
    """Yield each stretch between the switches of the laws, and whether the mesh moves in it."""
    switches = [time for time in motion.switch_times(until) if 0 < time < until]
    for start, end in pairwise([0.0, *switches, until]):
        yield start, end, motion.moves(start, end)


def _scales(motion: Motion, times: Floats) -> tuple[Floats | None, Bools]:
    """Return the factors on all lengths, unless the shape changes too; and when growth dilutes."""
    scales, dilutes, similar = np.ones(len(times)), np.zeros(len(times), bool), True
    for start, end, moves in _phases(motion, times[-1]):
        if motion.undiluted is not None:
            raise InputError(
                "The analysis cannot take laws with and without dilution at the same time. "
                "Analyse each law on its own."
            )
        dilutes[times >= start] = moves and motion.dilutes and not motion.lays_tissue
        if moves and (scale := motion.scale):
            factors = scale(times.clip(start, end))
            scales *= factors / factors[0]
        elif moves:
            similar = False
    return scales if similar else None, dilutes


def _grown(
    motion: Motion, about: Linearisation, times: Floats, moments: Floats
) -> tuple[list[Mesh], Floats]:
    """Move the mesh with the species at rest. Return it at `moments`, and its size at `times`."""
    shapes, now = [motion.mesh], 0.0
    passed, sizes = [now], [motion.mesh.measure]

    def variables() -> dict[str, Any]:
        points = motion.mesh.points
        levels = {name: np.full(len(points), level) for name, level in about.state.items()}
        tip = motion.tip(points, now)
        place = dict(zip("xyz", points.T, strict=True)) | ({} if tip is None else {"tip": tip})
        return place | {"t": now} | about.variables | levels

    for _, end, moves in _phases(motion, times[-1]):
        while now < end:
            moment = moments[len(shapes)]
            later = now + min(motion.longest(now), moments[1] / 5)
            later = min(moment, end) if later > min(moment, end) - 1e-9 * end else later
            if moves:
                while motion.propose(later, variables, 1e-2)[2] > 1 and later - now > 1e-9 * end:
                    later = (now + later) / 2
                motion.accept(later)
                motion.renew()
            passed.append(now := later)
            sizes.append(motion.mesh.measure)
            if now == moment:
                shapes.append(motion.mesh)
    return shapes, np.exp(np.interp(times, passed, np.log(sizes)))


def _spectrum(mesh: Mesh, about: Linearisation, boundary: Any, count: int) -> Floats:
    """Return the eigenvalues at unit size. A run refines its mesh as it grows, and so must this."""
    if (shortfall := _NODES_PER_MODE[mesh.dim] * count / len(mesh.points)) > 1.5:
        mesh = mesh.remeshed(mesh.spacing / shortfall ** (1 / mesh.dim))
    held = read_walls(boundary, mesh, about).shared
    if held is None:
        raise InputError(
            "With growth, the analysis needs all mobile species held on the same boundaries, and "
            "no flux that depends on them. Analyse the mesh at fixed sizes, without growth."
        )
    return modes.lowest_modes(mesh, count, held)[0] * mesh.measure ** (2 / mesh.dim)


def _diluted(about: Linearisation, dilution: Floats) -> tuple[Floats, Floats]:
    """Return J - c and D, each (times, species, species), at the state that dilution leaves."""
    equations, species = about.equations, about.equations.species
    levels = np.repeat([[level] for level in about.state.values()], len(dilution), axis=1)
    if dilution.any():
        signed = np.zeros(len(dilution), bool)
        levels = newton(
            equations, about.variables, range(len(species)), levels, signed, 50, dilution
        )
        if np.isnan(levels).any():
            raise InputError(
                f"Dilution at the rate {dilution[np.isnan(levels[0]).argmax()]:.3g} leaves the "
                "reactions no steady state near their own. Slow the growth, or give dilution=False."
            )
    variables = {**about.variables, **dict(zip(species, levels, strict=True))}
    jacobians = np.moveaxis(equations.linearise(variables)[1], -1, 0)
    jacobians = jacobians - dilution[:, None, None] * np.eye(len(species))
    return jacobians, linear.diffusion_matrix(equations, variables)


def _stretches(index: int, rates: Floats, times: Floats, measures: Floats) -> list[Onset]:
    (before,) = np.nonzero(np.diff(rates > 0))
    flips = times[before] + times[1] * rates[before] / (rates[before] - rates[before + 1])
    edges = [0.0] * bool(rates[0] > 0) + flips.tolist() + [None] * bool(rates[-1] > 0)
    return [
        Onset(index, start, end, float(np.interp(start, times, measures)))
        for start, end in zip(edges[::2], edges[1::2], strict=True)
    ]
