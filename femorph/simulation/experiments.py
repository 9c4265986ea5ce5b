"""What is done to the tissue at a given time. A frame at that time shows it done."""

from __future__ import annotations

import reprlib
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from femorph import checks
from femorph.errors import InputError
from femorph.mesh.mesh import Where
from femorph.models.model import Model
from femorph.simulation import calls
from femorph.simulation.initial import field
from femorph.simulation.problem import Problem
from femorph.simulation.tissue import Tissue

if TYPE_CHECKING:
    from femorph.mesh.transfer import Transfer


@dataclass(frozen=True, eq=False)
class SetField:
    """Sets a species, everywhere or in a region.

    Parameters
    ----------
    time : float
    species : str
    value : number, (n,) array, expression or function of the points
        An expression may use the species, so ``"u + 2"`` is an injection.
    where : optional
        A region, a condition or nodes, as for `Mesh.select`. A condition may also use the species,
        the parameters and `tip`.
    """

    time: float
    species: str
    value: Any
    where: Where | None = None


@dataclass(frozen=True, eq=False)
class SetParameter:
    """Gives a parameter a new value, of any kind that `Model` takes."""

    time: float
    name: str
    value: Any

    def _applied(self, model: Model) -> Model:
        return model.with_parameters(**{self.name: self.value})


@dataclass(frozen=True, eq=False)
class Cut:
    """Parts the piece `where` (see `Mesh.select`) from the rest, along the new boundary "cut"."""

    time: float
    where: Where


@dataclass(frozen=True, eq=False)
class Remove:
    """Takes away the piece `where` (see `Mesh.select`), which leaves the new boundary "cut"."""

    time: float
    where: Where


Experiment = SetField | SetParameter | Cut | Remove


def in_order(experiments: Any, start: float, until: float) -> tuple[Experiment, ...]:
    """Return the experiments by time, if all lie within the run."""
    listed = experiments if isinstance(experiments, list | tuple) else [experiments]
    for experiment in [] if experiments is None else listed:
        if not isinstance(experiment, Experiment):
            raise InputError(
                "experiments must be a list of fm.SetField, fm.SetParameter, fm.Cut and "
                f"fm.Remove, but holds {reprlib.repr(experiment)}."
            )
        kind = type(experiment).__name__
        if not start <= checks.finite(experiment.time, f"The time of {kind}") <= until:
            raise InputError(
                f"experiments: {kind} at t = {experiment.time:g} lies outside the run, from "
                f"{start:g} to {until:g}. Change its time, or until."
            )
    return () if experiments is None else tuple(sorted(listed, key=lambda one: one.time))


def on_a_frame(experiment: Experiment, frames: Sequence[float]) -> Experiment:
    """Move an experiment onto a frame that only rounding has put before it."""
    frame = frames[max(bisect_right(frames, experiment.time) - 1, 0)]
    missed = 0 < experiment.time - frame < 1e-12 * abs(frame)
    return replace(experiment, time=frame) if missed else experiment


def perform(experiment: Experiment, tissue: Tissue) -> tuple[Tissue, Transfer | None]:
    """Return the tissue after an experiment, and the transfer if the mesh has changed."""
    try:
        if isinstance(experiment, SetField):
            return _with_field(experiment, tissue), None
        if isinstance(experiment, SetParameter):
            checks.one_of(experiment.name, tissue.model.parameters, "parameter", "name")
            kept = {k: v for k, v in tissue.parameters.items() if k != experiment.name}
            return tissue.with_model(experiment._applied(tissue.model), kept), None
        from femorph.mesh import surgery

        operate = surgery.cut if isinstance(experiment, Cut) else surgery.remove
        transfer = operate(tissue.mesh, _selection(experiment.where, tissue)[0])
        return tissue.carried(transfer, conserving=False), transfer
    except InputError as error:
        raise InputError(f"{_named(experiment)}: {error}") from None


def _named(experiment: Experiment) -> str:
    return f"experiments: {type(experiment).__name__} at t = {experiment.time:g}"


def _with_field(experiment: SetField, tissue: Tissue) -> Tissue:
    species = tissue.model.species
    row = species.index(checks.one_of(experiment.species, species, "species", "species"))
    where = _selection(experiment.where, tissue)[0]
    chosen = True if where is None else tissue.mesh.select(where)
    if not np.any(chosen):
        raise InputError("its region holds no nodes. Widen the condition.")
    values = tissue.values.copy()
    new = field(experiment.value, tissue, experiment.species, chosen)
    values[row] = np.where(chosen, new, values[row])
    return replace(tissue, values=values)


def _selection(where: Any, tissue: Tissue) -> tuple[Any, bool]:
    """Return `where` in terms that the mesh knows, and whether it changes as the run goes on."""
    mesh = tissue.mesh
    named = {**mesh.regions, **mesh.boundaries}
    if not isinstance(where, str) or where in named or where.strip().isidentifier():
        return where, False
    if {*tissue.model.species, *tissue.model.parameters}.isdisjoint("xyz"):
        with suppress(InputError):  # text lets a cut go by the centres of the cells
            mesh.select(where)
            return where, False
    condition = tissue.parse(where, "The selection", (*named, *mesh.fields))
    variables = tissue.variables() | {name: 1.0 * mesh.select(name) for name in named}
    chosen = calls.holds(condition, {**variables, **mesh.fields}, "The selection")
    changes = not condition.names.isdisjoint([*tissue.model.species, "t"])
    return np.broadcast_to(chosen, len(mesh.points)), changes


def rehearse(experiments: Sequence[Experiment], tissue: Tissue, growth: Any, remesh: bool) -> None:
    """Raise now what would otherwise end the run midway, as far as it can be known."""
    foreseen = growth is None  # whether the nodes that an experiment will choose are known
    for experiment in experiments:
        where, value = (vars(experiment).get(name) for name in ("where", "value"))
        if growth is not None and remesh and any(map(_by_node, (where, value))):
            raise InputError(
                f"{_named(experiment)} goes by node numbers, which remeshing changes. "
                "Use an expression, or name the nodes with mesh.with_region."
            )
        if where is not None:
            try:
                selection, changes = _selection(where, tissue)
                tissue.mesh.select(selection)  # it may be empty until its time comes
            except InputError as error:
                raise InputError(f"{_named(experiment)}: {error}") from None
            foreseen &= not changes
        if isinstance(experiment, SetParameter):
            changed = perform(experiment, tissue)[0]
            _check_growth_ignores(experiment, tissue.model, changed.model, growth)
            changed.require_tip(Problem(changed, None).built_in, _named(experiment))
            tissue = changed
        elif isinstance(experiment, SetField) and isinstance(value, str):
            # Its value may be undefined for the concentrations at the start.
            tissue.parse(value, _named(experiment), ("random", *tissue.mesh.fields))
            perform(replace(experiment, value=0, where=where if foreseen else None), tissue)
        elif foreseen:
            tissue = perform(experiment, tissue)[0]
        elif isinstance(experiment, SetField):
            perform(replace(experiment, where=None), tissue)


def _by_node(given: Any) -> bool:
    return isinstance(given, list | tuple) or np.ndim(given) > 0


def _check_growth_ignores(experiment: SetParameter, old: Model, new: Model, growth: Any) -> None:
    for text in _texts(growth):
        try:
            before, after = (model.equations.parse(text, "", ["H"]) for model in (old, new))
        except InputError:
            continue  # a name, such as that of a tip
        if before.root is not after.root or experiment.name in before.names:
            raise InputError(
                f'{_named(experiment)} changes {experiment.name!r}, which the growth "{text}" '
                "uses. Write the change into the growth, with a condition on t or a second law."
            )


def _texts(value: Any) -> Iterator[str]:
    """Yield the text in a growth law, or in a list of them."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _texts(item)
    elif is_dataclass(value):
        yield from _texts([getattr(value, one.name) for one in fields(value) if one.init])
