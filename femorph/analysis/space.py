"""Searches among the parameters: the Turing space, and the value that leaves one mode unstable."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from femorph import checks
from femorph.analysis import modes
from femorph.analysis.dispersion import STATIONARY
from femorph.analysis.landscape import KINDS, Landscape, survey
from femorph.analysis.linearisation import checked_model, states_in, uniform_setting
from femorph.analysis.stability import stability
from femorph.arrays import Bools, Floats
from femorph.errors import InputError
from femorph.mesh import validation
from femorph.mesh.mesh import Mesh, checked_mesh
from femorph.models import linear, steady
from femorph.models.model import Model
from femorph.paths import File
from femorph.tables import write_csv

MOST_POINTS = 1_000_000
FAMILY = 0.02
"""Eigenvalues closer than this fraction are taken for one, which the mesh has split."""


@dataclass(frozen=True, eq=False, repr=False)
class TuringSpace:
    """The kind of instability over two parameters.

    Attributes
    ----------
    names : two str
    x, y : (columns,) and (rows,) arrays
        The values of the first and of the second parameter.
    kinds : (rows, columns) array of str
        As `Stability.kind`, but that a state which is unstable without diffusion is always
        "uniform" or "uniform oscillation", and one whose band has no end "shortest waves".
        There are also "ill-posed" and "no steady state", which covers a continuum of them too.
    here : two floats or None
        The model's own values.
    """

    names: tuple[str, str]
    x: Floats
    y: Floats
    kinds: NDArray[np.str_]
    here: tuple[float, float] | None

    @property
    def turing(self) -> Bools:
        """Where diffusion makes a stable state unstable to stationary waves, (rows, columns)."""
        return self.kinds == STATIONARY

    def __repr__(self) -> str:
        shares = [f"{kind} {s:.1%}" for kind in KINDS if (s := np.mean(self.kinds == kind))]
        return f"Turing space of {' and '.join(self.names)}: {', '.join(shares)}"

    def plot(self, file: File | None = None) -> Path | None:
        """Show or save the map."""
        from femorph.analysis.diagrams import plot_space

        return plot_space(self, file)

    def to_csv(self, path: File) -> Path:
        """Write a row for each point."""
        grids = (grid.ravel() for grid in np.meshgrid(self.x, self.y))
        columns = dict(zip(self.names, grids, strict=True))
        return write_csv(path, {**columns, "kind of state": self.kinds.ravel().tolist()})


def turing_space(
    model: Model,
    ranges: Mapping[str, ArrayLike] | None = None,
    /,
    *,
    resolution: int = 200,
    state: Mapping[str, float] | None = None,
    **named: ArrayLike,
) -> TuringSpace:
    """Return the kind of instability over two parameters.

    Parameters
    ----------
    model : Model
    ranges, **named
        For each of two parameters its (lowest, highest) value, or three or more values in order.
    resolution : int
        How many values a range is divided into.
    state : dict, optional
        As for `stability`.

    Examples
    --------
    >>> fm.turing_space(fm.models.schnakenberg(), a=(0, 0.5), b=(0, 3)).plot()
    """
    checked_model(model, "turing_space")
    given = {**ranges, **named} if isinstance(ranges, Mapping) else named
    if len(given) != 2 or not isinstance(ranges, Mapping | None):
        raise InputError(
            "turing_space needs the ranges of two parameters, as in "
            "fm.turing_space(model, a=(0, 0.5), b=(0, 3))."
        )
    resolution = checks.whole(resolution, "resolution", 2)
    first, second = given
    x, y = (_axis(given[name], name, min(resolution, MOST_POINTS)) for name in given)
    if len(x) * len(y) > MOST_POINTS:
        raise InputError(f"turing_space takes up to {MOST_POINTS:,} points. Lower the resolution.")
    landscape = _survey(model, dict(zip(given, np.meshgrid(x, y), strict=True)), state)
    own = model.equations.constants
    here = (own[first], own[second]) if own.keys() >= given.keys() else None
    kinds = np.array(KINDS)[landscape.kinds].reshape(len(y), len(x))
    return TuringSpace((first, second), x, y, kinds, here)


def _axis(given: ArrayLike, name: str, count: int) -> Floats:
    values = validation.numbers(given, f"The range of {name}")
    if values.ndim != 1 or len(values) < 2 or (np.diff(values) <= 0).any():
        raise InputError(
            f"The range of {name} must be (lowest, highest) or rising values, "
            f"not {reprlib.repr(given)}."
        )
    return np.linspace(values[0], values[1], count) if len(values) == 2 else values


def _survey(model: Model, grids: Mapping[str, Floats], state: Any) -> Landscape:
    for name in grids:
        checks.one_of(name, model.parameters, "parameter", "model")
    for corner in product(*[(grid.min(), grid.max()) for grid in grids.values()]):
        model.with_parameters(dict(zip(grids, corner, strict=True)))  # refuses negative diffusion
    if not model.equations.constants.keys() >= grids.keys():
        model = model.with_parameters({name: np.median(grid) for name, grid in grids.items()})
    equations = model.equations
    if equations.anisotropy:
        raise InputError(
            "A search among the parameters does not take anisotropy into account. Give each "
            "species its diffusion in the direction that matters, as a number."
        )
    used = equations.reaction_names | equations.transport_names
    used = used.union(*(level.names for level in equations.levels.values()))
    if idle := sorted(grids.keys() - used):
        raise InputError(f"The reactions and the transport do not use {idle[0]!r}. Choose another.")
    setting, first = uniform_setting(equations, state), None
    try:
        first = steady.steady_states(equations, setting, pick=False)[0]
    except steady.ContinuumError:
        first = states_in(equations, setting)[0]
        held = {k: v for k, v in equations.levels.items() if k not in setting}
        shape = next(iter(grids.values())).shape
        levels = {
            k: np.broadcast_to(v.evaluate({**setting, **grids}), shape) for k, v in held.items()
        }
        setting, grids = setting | {name: first[name] for name in held}, {**grids, **levels}
    except InputError:  # other values of the parameters may have a steady state
        pass
    return survey(equations, setting, grids, first)


def isolate_mode(
    model: Model,
    mesh: Mesh,
    mode: int,
    parameter: str,
    *,
    between: tuple[float, float] | None = None,
    state: Mapping[str, float] | None = None,
    boundary: Mapping[str, Mapping[str, Any]] | None = None,
) -> float:
    """Return the value of a parameter at which one mode of a mesh grows, and no other does.

    Modes that share its eigenvalue, such as the 2l + 1 of one degree on a sphere, grow with it.
    Of the values that do this, the one with the widest margin on both counts is returned.

    Parameters
    ----------
    model : Model
    mesh : Mesh
    mode : int
        Its place in the mesh's spectrum, as in `eigenmodes`; on a sphere, degree l begins at l².
    parameter : str
    between : two numbers, optional
        Where to search. By default from a thousandth to a thousand times the present value.
    state, boundary : dict, optional
        As for `stability`.
    """
    checked_model(model, "isolate_mode")
    mode = checks.whole(mode, "mode")
    values = _candidates(model, parameter, between)
    found = stability(model, checked_mesh(mesh, "isolate_mode"), state=state, boundary=boundary)
    if (held := found._place()[1].shared) is None:
        raise InputError(
            "isolate_mode needs all mobile species held on the same boundaries, and no flux that "
            "depends on them. Otherwise they have no modes in common."
        )
    k2 = modes.lowest_modes(mesh, mode + 12 + 4 * int(mode**0.5), held)[0]
    if mode >= len(k2):
        raise InputError(f"mode must be below {len(k2)}, the number of modes of this mesh.")
    family = np.abs(k2 - k2[mode]) <= FAMILY * k2[mode]
    # Beyond the modes that were computed, any k² may be one of the mesh's.
    beyond = k2[-1] if len(k2) < len(mesh.points) - len(held) else np.inf
    span = f"from {values[0]:.4g} to {values[-1]:.4g}"
    for _ in range(3):
        own, rival = _rivalry(_survey(model, {parameter: values[None]}, state), k2, family, beyond)
        margin = np.nan_to_num(np.minimum(own, -rival), nan=-np.inf)
        if margin.max() > 0:
            return float(values[margin.argmax()])
        with np.errstate(all="ignore"):
            best = int(np.nan_to_num(margin / (abs(own) + abs(rival)), nan=-np.inf).argmax())
        values = np.linspace(values[max(best - 1, 0)], values[min(best + 1, len(values) - 1)], 200)
    raise InputError(
        f"No value of {parameter} {span} leaves mode {mode} alone unstable. Bring the ratio of the "
        "diffusion coefficients nearer to its critical value, which narrows the band, and vary a "
        "parameter that scales all the reactions or all the diffusion."
    )


def _candidates(model: Model, parameter: str, between: Any) -> Floats:
    checks.one_of(parameter, model.parameters, "parameter", "isolate_mode")
    if between is None:
        if not (value := model.equations.constants.get(parameter)):
            raise InputError(f"Say where to search for {parameter}, with between=(low, high).")
        between = sorted([value / 1000, value * 1000])
    low, high = _axis(between, parameter, 2)[[0, -1]]
    return np.geomspace(low, high, 1500) if low * high > 0 else np.linspace(low, high, 1500)


def _rivalry(land: Landscape, k2: Floats, family: Bools, beyond: float) -> tuple[Floats, Floats]:
    """Return the least rate within the family and the greatest outside it; NaN without a state."""
    own, rival = np.full((2, len(land.kinds)), np.nan)
    known = np.isfinite(land.jacobians + land.diffusions).all(axis=(1, 2))
    jacobians, diffusions = land.jacobians[known], land.diffusions[known]
    later = linear.probes(linear.crossings(jacobians, diffusions))
    later = np.where(later > beyond, later, k2[~family][-1] if not family.all() else 0)
    every = np.hstack([np.broadcast_to(k2, (len(later), len(k2))), later])
    rates = linear.leading_rates(jacobians[:, None] - every[..., None, None] * diffusions[:, None])
    excess = rates.real - linear.neutral_rate(jacobians)[:, None]
    chosen = np.append(family, np.zeros(later.shape[1], bool))
    # A conserved amount is neutral at k = 0, which is no threat and should not set the margin.
    excess[(every == 0) & (np.abs(rates) <= linear.neutral_rate(jacobians)[:, None])] = -np.inf
    own[known], rival[known] = excess[:, chosen].min(axis=1), excess[:, ~chosen].max(axis=1)
    return own, rival
