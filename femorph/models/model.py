"""The model: species, their reactions and their transport."""

from __future__ import annotations

import dataclasses
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

from femorph import checks
from femorph.expressions.tokens import plain
from femorph.models.coefficients import Anisotropic, Coefficient, Vector
from femorph.models.equations import Equations
from femorph.models.frozen import freeze_fields
from femorph.models.reading import read_equations


@dataclass(frozen=True, repr=False)
class Model:
    """∂u/∂t = div(D grad u) + f(u, x, t) for each species u, with further terms by choice.

    A coefficient is a number, an expression or a value per node. An expression may use the
    species, the parameters, `x`, `y`, `z`, `t` and, under apical growth, `tip`.

    Parameters
    ----------
    reactions : dict of species to expression or function, or one function for all
        The rates f. A function names the species and parameters that it needs as its arguments,
        and works on (n,) arrays. Chemical equations are also accepted; see `network`.
    diffusion : dict of species to coefficient or Anisotropic, optional
        A species that is left out is immobile.
    parameters : dict of name to number, expression, (n,) array, FrozenNoise or MeshField, optional
    noise : dict of species to coefficient, optional
        The amplitude of space-time white noise, in the sense of Itô.
    molecular_noise : number or expression in the parameters
        For a network: the amplitude of the noise in each reaction and each crossing between cells.
    cross_diffusion : dict, optional
        ``{"u": {"v": d}}`` adds the flux -d grad v to u.
    chemotaxis : dict, optional
        ``{"n": {"c": chi}}`` adds the flux chi · n · grad c to n.
    advection : dict of species to three coefficients, optional
        The velocity of a flow that carries the species.
    stop_at_zero : list of str, optional
        ``"Y -> X"`` stops that reaction wherever Y has run out; ``"Y"`` holds only Y at zero.
    initial : dict, optional
        The default start, where the steady state will not do; as `simulate` takes it. If an amount
        is conserved, a uniform level given here picks the steady state of the other species.

    Examples
    --------
    >>> Model({"u": "a - u + u^2*v", "v": "b - u^2*v"}, {"u": 1, "v": 40}, {"a": 0.1, "b": 0.9})
    """

    reactions: Mapping[str, Any] | Callable[..., Any] | Sequence[str]
    diffusion: Mapping[str, Coefficient | Anisotropic] | None = None
    parameters: Mapping[str, Coefficient] = None  # type: ignore[assignment]
    _: KW_ONLY
    noise: Mapping[str, Coefficient] | None = None
    molecular_noise: float | str = 0
    cross_diffusion: Mapping[str, Mapping[str, Coefficient]] | None = None
    chemotaxis: Mapping[str, Mapping[str, Coefficient]] | None = None
    advection: Mapping[str, Vector] | None = None
    stop_at_zero: Sequence[str] | None = None
    initial: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        if self.parameters is None:
            object.__setattr__(self, "parameters", {})
        freeze_fields(self)
        self.equations  # noqa: B018 (bad input is refused here, where it enters)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __repr__(self) -> str:
        short = reprlib.Repr()
        short.maxstring = short.maxtuple = 200

        def shown(value: Any) -> str:
            if not isinstance(value, Mapping):
                return short.repr(value)
            return f"{{{', '.join(f'{key!r}: {shown(item)}' for key, item in value.items())}}}"

        lines = [f"    {k}={shown(v)},\n" for k, v in self.__getstate__().items() if v]
        return f"Model(\n{''.join(lines)})"

    @cached_property
    def equations(self) -> Equations:
        """The parsed terms, for femorph's own use."""
        return read_equations(self)

    @property
    def species(self) -> tuple[str, ...]:
        """The names of the species, in order."""
        return self.equations.species

    def with_parameters(
        self, values: Mapping[str, Coefficient] | None = None, /, **named: Coefficient
    ) -> Model:
        """Return a copy in which some parameters have new values.

        Give them as keywords, or as a dict where a name such as `lambda` cannot be a keyword.
        """
        spellings = {plain(name): name for name in self.parameters}
        changes = {
            checks.one_of(spellings.get(plain(str(n)), n), self.parameters, "parameter", "model"): v
            for n, v in {**(values or {}), **named}.items()
        }
        return dataclasses.replace(self, parameters={**self.parameters, **changes})
