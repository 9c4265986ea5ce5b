"""What a picture shows: the chosen species of one or more frames, checked."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from femorph import checks
from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.mesh import validation
from femorph.mesh.mesh import Mesh
from femorph.view.style import Style

Names = str | Sequence[str] | None


@dataclass(frozen=True)
class Subject:
    """The `values` (species, n) of `names` on a mesh, and the `heights` (n,) of its relief."""

    mesh: Mesh
    names: tuple[str, ...]
    values: Floats
    heights: Floats
    time: float | None

    def title(self, style: Style) -> str:
        if style.title is not None:
            return style.title
        return "" if self.time is None else f"t = {self.time:.6g}"


def subject_of(mesh: Mesh, values: Any, name: Names, style: Style) -> Subject:
    """Return the subject for an array, or for a mapping of names to arrays such as a frame."""
    if values is None:
        values = np.zeros(len(mesh.points))
    if isinstance(values, Mapping):
        known, name = values, name or next(iter(values), "")
    else:
        known = {name or "": values} if isinstance(name, str | None) else {}
    names = tuple(name) if isinstance(name, list | tuple) else (name or "",)
    fields = {**mesh.fields, **known}

    def field(key: Any, where: str) -> Floats:
        checks.one_of(key, fields, "species", where)
        return validation.nodal(fields[key], len(mesh.points), key or "values")

    chosen = np.array([field(key, "picture") for key in names])
    heights = chosen[0] if style.relief_by is None else field(style.relief_by, "relief_by")
    return Subject(mesh, names, chosen, heights, getattr(values, "time", None))


@dataclass(frozen=True)
class Subjects:
    """The subjects of a run's frames, each made when it is needed and not kept."""

    frames: Sequence[Any]
    name: Names
    style: Style

    def __post_init__(self) -> None:
        if not isinstance(self.frames, Sequence) or not len(self.frames):
            raise InputError("There are no frames to show. Give the result of a run.")

    def __getitem__(self, index: int) -> Subject:
        frame = self.frames[index]
        return subject_of(frame.mesh, frame, self.name, self.style)

    def __iter__(self) -> Iterator[Subject]:
        return (self[index] for index in range(len(self.frames)))


def limits_of(arrays: Iterable[Floats], given: Sequence[float] | None = None) -> Floats:
    """Return the low and high end, (k, 2), of a scale for each row of the (k, n) `arrays`."""
    ends = np.array([(array.min(axis=1), array.max(axis=1)) for array in arrays])
    if given is not None:
        return np.tile(np.array(given, float), (ends.shape[2], 1))
    low, high = ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)
    # Rounding error must not pass for a pattern.
    flat = high - low <= 1e-10 * np.maximum(abs(low), abs(high))
    margin = flat * np.where(abs(high) > 1e-300, 0.1 * abs(high), 1)
    return np.column_stack([low - margin * (low != 0), high + margin])


def shades_of(values: Floats, limits: Floats) -> Floats:
    """Return values (k, ...) on scales that run from 0 to 1 between the `limits`, (k, 2)."""
    low, high = limits.T.reshape(2, -1, *[1] * (values.ndim - 1))
    return (values - low) / (high - low)
