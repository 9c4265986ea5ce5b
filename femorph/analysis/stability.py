"""Linear stability: which waves grow on a model's uniform steady state."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from femorph import checks
from femorph.analysis import conditions, modes, report
from femorph.analysis.dispersion import Dispersion
from femorph.analysis.linearisation import (
    Linearisation,
    checked_model,
    linearise,
    states_in,
    uniform_setting,
)
from femorph.analysis.modes import Mode
from femorph.analysis.onsets import Forecast, Onset, forecast
from femorph.analysis.walls import Walls, read_walls
from femorph.arrays import Floats
from femorph.errors import InputError, SimulationError, warn
from femorph.mesh import validation
from femorph.mesh.mesh import Mesh, checked_mesh
from femorph.models import steady
from femorph.models.coefficients import FrozenNoise
from femorph.models.model import Model
from femorph.paths import File
from femorph.tables import write_csv


@dataclass(frozen=True, eq=False, repr=False)
class Stability:
    """What `stability` found. Print it for a report.

    Attributes
    ----------
    steady_states : tuple of dict
        All that were found. The first is the one that the rest is about.
    mesh : Mesh or None
    notes : tuple of str
        What limits the analysis.
    """

    steady_states: tuple[dict[str, float], ...]
    mesh: Mesh | None
    notes: tuple[str, ...]
    _about: Linearisation
    _walls: Walls | None
    _most_modes: int
    _forecast: Forecast | None = None

    def __repr__(self) -> str:
        return report.text(self)

    @property
    def _dispersion(self) -> Dispersion:
        return self._about.dispersion

    @property
    def steady_state(self) -> dict[str, float]:
        """The level of each species in the state that is analysed."""
        return self._about.state

    @property
    def jacobian(self) -> Floats:
        """J, (species, species): the slope of each row's reaction by each column's species."""
        return self._dispersion.jacobian.copy()

    @property
    def kind(self) -> str:
        """What the fastest wave is: "stable" if it does not grow, or else "uniform", "uniform
        oscillation", "stationary waves", "travelling waves" or "shortest waves"."""
        return self._dispersion.kind

    @property
    def case(self) -> str:
        """Turing's letter, "a" to "f", for the fastest wave, whether or not it grows."""
        return self._dispersion.case

    @property
    def band(self) -> tuple[float, float] | None:
        """The unstable range of k² that holds the fastest wave; None if the state is stable."""
        return self._dispersion.band

    @property
    def bands(self) -> tuple[tuple[float, float], ...]:
        """All the unstable ranges of k². Two species have at most two."""
        return self._dispersion.bands

    @property
    def fastest_k2(self) -> float:
        """The k² of the fastest wave, or in a stable state of the one that decays slowest."""
        return self._dispersion.fastest[0]

    @property
    def wavelength(self) -> float:
        """2π/k of that wave: infinite if it is uniform, and 0 for the shortest waves."""
        return self._dispersion.wavelength

    @property
    def top_rate(self) -> float:
        """The growth rate of that wave."""
        return self._dispersion.fastest[1].real

    @property
    def frequency(self) -> float:
        """The angular frequency of that wave; 0 if it does not oscillate."""
        return abs(self._dispersion.fastest[1].imag) * self._dispersion.oscillates

    @property
    def critical_length(self) -> float | None:
        """The shortest interval with sealed ends on which a wave grows, if any does."""
        return math.pi / math.sqrt(self.bands[-1][1]) if self.bands else None

    def growth_rate(self, k2: ArrayLike) -> Any:
        """Return the growth rate of a wave: a number, or an array in the shape of `k2`."""
        return self._dispersion.leading(_checked_k2(k2)).real

    def rates(self, k2: ArrayLike) -> Any:
        """Return all the complex rates of a wave, (..., species), the fastest first."""
        matrices = self._dispersion.matrices(_checked_k2(k2))
        return np.sort_complex(np.linalg.eigvals(matrices))[..., ::-1]

    @property
    def conditions(self) -> tuple[conditions.Condition, ...]:
        """For two species, Turing's conditions, each with its `value` and whether it `holds`."""
        species = self._about.equations.species
        return conditions.turing_conditions(self._dispersion, species) if len(species) == 2 else ()

    @property
    def critical_ratio(self) -> float | None:
        """For two species, how many times faster than the activator the other must diffuse."""
        found = self.conditions and conditions.critical_ratio(self._dispersion)
        return found[1] if found else None

    @property
    def in_phase(self) -> bool | None:
        """For two species in a stationary wave, whether they peak together."""
        return conditions.in_phase(self._dispersion) if self.conditions else None

    def _place(self) -> tuple[Mesh, Walls]:
        if self.mesh is None or self._walls is None:
            raise InputError("Modes belong to a shape. Give one: fm.stability(model, mesh).")
        return self.mesh, self._walls

    @cached_property
    def _spectrum(self) -> tuple[Floats, Floats] | None:
        """The Laplacian's modes up to the last band, if they apply and are few enough."""
        mesh, walls = self._place()
        top = self.bands[-1][1] if self.bands else 0.0
        if walls.shared is None or modes.weyl_count(mesh, top) > self._most_modes:
            return None
        return modes.modes_below(mesh, top, walls.shared)

    @cached_property
    def _modes(self) -> tuple[Mode, ...] | None:
        mesh, walls = self._place()
        found = None
        if walls.shared is not None:
            if not self.bands:
                return ()
            found = self._spectrum and modes.growing(self._dispersion, *self._spectrum)
        elif self._estimate <= self._most_modes:
            found = modes.coupled(self._dispersion, mesh, walls, self._most_modes)
        if found is None:
            return None
        # In single precision the rates of one family tie, and so keep their order.
        return tuple(sorted(found, key=lambda mode: -np.float32(mode.rate)))

    @property
    def _estimate(self) -> int:
        mesh, count = self._place()[0], modes.weyl_count
        return round(sum(count(mesh, high) - count(mesh, low) for low, high in self.bands))

    @property
    def unstable_modes(self) -> tuple[Mode, ...]:
        """The modes of the mesh that grow, the fastest first. They are computed on first use."""
        if self._modes is None:
            raise InputError(report.too_many(self))
        return self._modes

    @property
    def mode_count(self) -> int:
        """How many modes grow; where they are too many to compute, an estimate by Weyl's law."""
        return self._estimate if self._modes is None else len(self._modes)

    @cached_property
    def smallest_scale(self) -> float | None:
        """The least factor by which the mesh may be scaled and still pattern.

        None if no wave grows, or if the species have different boundary conditions.
        """
        mesh, walls = self._place()
        if not self.bands or walls.shared is None:
            return None
        values = (self._spectrum or modes.modes_below(mesh, 0.0, walls.shared))[0]
        waves = values[values > 0]
        return math.sqrt(waves[0] / self.bands[-1][1]) if len(waves) else None

    @property
    def onsets(self) -> tuple[Onset, ...]:
        """With growth, the stretches of time in which each mode grows, the earliest first."""
        if self._forecast is None:
            raise InputError(
                "Onsets need growth: fm.stability(model, mesh, growth=..., until=...)."
            )
        return self._forecast.onsets

    def plot(self, file: File | None = None) -> Path | None:
        """Show or save the dispersion relation, with the mesh's modes and their onsets if any."""
        from femorph.analysis.diagrams import plot_dispersion

        return plot_dispersion(self, file)

    def plot_modes(self, file: File | None = None, count: int = 12) -> Path | None:
        """Show or save pictures of the `count` fastest modes."""
        from femorph.analysis.diagrams import plot_modes

        if not self.unstable_modes:
            raise InputError("No mode of this mesh grows, so there is none to show.")
        chosen = self.unstable_modes[: checks.whole(count, "count", 1)]
        return plot_modes(self._place()[0], chosen, file)

    def to_csv(self, path: File) -> Path:
        """Write the dispersion relation."""
        k2 = self._dispersion.wave_numbers() ** 2
        rates = self._dispersion.leading(k2)
        return write_csv(path, {"k2": k2, "rate": rates.real, "frequency": np.abs(rates.imag)})


def _checked_k2(k2: ArrayLike) -> Floats:
    values = validation.numbers(k2, "k2")
    if (values < -1e-9).any():
        raise InputError(f"k2 is the square of a wave number, and cannot be {values.min():g}.")
    return values


def stability(
    model: Model,
    mesh: Mesh | None = None,
    *,
    state: Mapping[str, float] | None = None,
    boundary: Mapping[str, Mapping[str, Any]] | None = None,
    growth: Any = None,
    until: float | None = None,
    most_modes: int = 400,
) -> Stability:
    """Predict which waves grow on the uniform steady state, where dw/dt = (J - k² D) w.

    Parameters
    ----------
    model : Model
        Cross-diffusion and chemotaxis are part of D.
    mesh : Mesh, optional
        The shape whose own modes are wanted.
    state : dict of name to number, optional
        The levels to linearise about; species that are left out are solved for. It also gives
        values to x, y, z, t and the parameters per node, if the model uses them.
    boundary : dict, optional
        As for `simulate`.
    growth : growth law or list of them, optional
        With `until`: find when each mode is unstable, up to that time.
    most_modes : int
        If more modes of the mesh than this lie in or below the band, they are only counted.
    """
    equations = checked_model(model, "stability").equations
    most_modes = checks.whole(most_modes, "most_modes", 1)
    _check_together(model, mesh, boundary, growth, until)
    setting = uniform_setting(equations, state)
    states = states_in(equations, setting)
    about, walls = linearise(equations, setting | states[0]), None
    if mesh is not None:
        walls = read_walls(boundary, mesh, about)
        for other in states[1:] if walls.misfits else ():
            candidate = linearise(equations, setting | other)
            if not (fitted := read_walls(boundary, mesh, candidate)).misfits:
                about, walls = candidate, fitted
                states = [other, *(one for one in states if one is not other)]
                break
    doubts = list(walls.misfits if walls else ())
    if not steady.is_steady(equations, about.variables, 1e-3):
        doubts.append("The reactions do not balance at the given state.")
    notes = [f"{' '.join(doubts)} So the analysis is only a guide."] * bool(doubts)
    for note in notes:
        warn(note)
    for name, value in equations.nodal.items():
        if isinstance(value, FrozenNoise) and name not in (state or {}):
            notes.append(f"The frozen noise in {name} is taken at its mean.")
    result = Stability(tuple(states), mesh, tuple(notes), about, walls, most_modes)
    if mesh is None or growth is None:
        return result
    until = checks.positive(until, "until, the time up to which growth is analysed,")
    try:
        return replace(result, _forecast=forecast(about, mesh, boundary, growth, until, most_modes))
    except SimulationError as error:
        raise InputError(f"growth: {error}") from None


def _check_together(model: Model, mesh: Any, boundary: Any, growth: Any, until: Any) -> None:
    if until is not None and growth is None:
        raise InputError("until has a meaning only with growth. Give both, or neither.")
    if mesh is None:
        if boundary or growth is not None:
            raise InputError("boundary and growth need a mesh: fm.stability(model, mesh, ...).")
        return
    checked_mesh(mesh, "stability")
    if model.equations.anisotropy:
        raise InputError(
            "With anisotropic diffusion the modes of a mesh are not those of its Laplacian, and "
            "femorph does not compute them. Leave out the mesh to get the fastest plane wave."
        )
