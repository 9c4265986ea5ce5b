"""One moment of a run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from femorph import checks
from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.mesh.mesh import Mesh
from femorph.paths import File

Species = str | Sequence[str] | None


class UnknownSpecies(InputError, KeyError):
    """A name that a frame does not hold. It is a `KeyError` too, as a mapping must raise."""

    __str__ = InputError.__str__


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Frame(Mapping[str, Floats]):
    """The mesh and the concentrations at one time. ``frame["u"]`` has one value per node.

    Attributes
    ----------
    time : float
    mesh : Mesh
    parameters : dict of name to (n,) array
        The parameters that are given per node, as they lie on this mesh.
    """

    time: float
    mesh: Mesh
    parameters: Mapping[str, Floats]
    _values: Mapping[str, Floats] = field(init=False)

    def __init__(
        self,
        time: float,
        mesh: Mesh,
        values: Mapping[str, Floats],
        parameters: Mapping[str, Floats] | None = None,
    ) -> None:
        vars(self).update(
            time=float(time), mesh=mesh, parameters=dict(parameters or {}), _values=dict(values)
        )

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __getitem__(self, species: str) -> Floats:
        try:
            return self._values[checks.one_of(species, self._values, "species", "frame")]
        except InputError as error:
            raise UnknownSpecies(str(error)) from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"<Frame at t = {self.time:g} of {', '.join(self)} on {self.mesh!r}>"

    def integral(self, species: str) -> float:
        """Return the amount of a species: its concentration integrated over the mesh."""
        return float(self.mesh._node_measures @ self[species])

    def plot(self, species: Species = None, file: File | None = None, **options: Any) -> Any:
        """Show a species (by default the first) or a list of them, or save the picture."""
        from femorph.view.plot import plot

        return plot(self.mesh, self, species, file, **options)
