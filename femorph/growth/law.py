"""What all growth laws share, and what each must do in a run."""

import math
import reprlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from femorph import checks
from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.expressions.expression import Expression
from femorph.mesh.mesh import Mesh
from femorph.mesh.transfer import Transfer
from femorph.models.names import Names

OfTime = str | float | Callable[[float], float]
Variables = Callable[[], Mapping[str, Any]]
"""Gives the value of every name at the end of the proposed step."""


@dataclass(frozen=True, kw_only=True)
class Law:
    """A way of growing, which acts from the time `start` to the time `stop`."""

    dilution: bool = True
    start: float | None = None
    stop: float | None = None

    def __post_init__(self) -> None:
        name = type(self).__name__
        if not isinstance(self.dilution, bool | np.bool_):
            raise InputError(
                f"{name}: dilution must be True or False, not {reprlib.repr(self.dilution)}."
            )
        object.__setattr__(self, "dilution", bool(self.dilution))
        if self.stop == math.inf:
            object.__setattr__(self, "stop", None)
        for end in ("start", "stop"):
            if getattr(self, end) is not None:
                object.__setattr__(self, end, checks.finite(getattr(self, end), f"{name}: {end}"))
        if self.start is not None and self.stop is not None and self.stop <= self.start:
            raise InputError(
                f"{name}: stop ({self.stop:g}) must be later than start ({self.start:g})."
            )

    def _mover(self, scope: Names, mesh: Mesh, time: float) -> "Mover":
        """Return the law at work in a run that starts on `mesh` at `time`."""
        raise NotImplementedError


class Mover:
    """A law at work in one run.

    Attributes
    ----------
    state : dict of arrays
        All that a checkpoint must keep. The rest follows from it and the mesh, in `adopt`.
    expressions : list of Expression
        Those whose conditions on t the steps must not pass over.
    """

    def __init__(self, law: Law, scope: Names, time: float) -> None:
        self.stop = math.inf if law.stop is None else law.stop
        self.start = min(time if law.start is None else max(law.start, time), self.stop)
        self.dilutes = law.dilution
        self.state: dict[str, Any] = {}
        self.expressions: list[Expression] = []
        self.constants = scope.constants

    def adopt(self, mesh: Mesh) -> None:
        """Prepare for a mesh with new cells."""

    def restart(self) -> None:
        """Forget what may have changed behind the law's back: the past values, or the shape."""

    def move(
        self, points: Floats, periods: Floats, start: float, end: float, variables: Variables
    ) -> tuple[Floats, Floats]:
        """Return the points, (n, 3), and periods to which the law takes these in that time."""
        raise NotImplementedError

    def error(self, tolerance: float) -> float:
        """Return the error of the last move; 1 is at the tolerance."""
        return 0.0

    def accept(self, start: float, end: float) -> None:
        """Learn that the step last proposed has been taken."""

    def carry(self, transfer: Transfer, time: float) -> Transfer:
        """Take the state to the new mesh. Return the transfer, amended if the law knows better."""
        return transfer


class Schedule:
    """A number, an expression in t or a function of t, as a function of an array of times."""

    def __init__(self, given: OfTime, where: str, scope: Names, remedy: str) -> None:
        self.where, self._given, self._constants = where, given, scope.constants
        self.expressions = [] if callable(given) else [parsed(given, where, scope, "t", remedy)]

    def __call__(self, times: Floats) -> Floats:
        if self.expressions:
            values = self.expressions[0].evaluate({"t": times} | self._constants)
            return np.broadcast_to(values, times.shape)
        return np.array([self._at(time) for time in times.tolist()])

    def _at(self, time: float) -> float:
        value = called(self._given, self.where, time)  # type: ignore[arg-type]
        if np.shape(value) != () or np.asarray(value).dtype.kind not in "iuf":
            raise InputError(
                f"{self.where} gave {reprlib.repr(value)} at t = {time:g}. Return one number."
            )
        return float(value)


def parsed(
    source: str | float, where: str, scope: Names, allowed: Collection[str], remedy: str
) -> Expression:
    """Parse a text that may use only constant parameters and the built-in names `allowed`."""
    expression = scope.parse(source, where)
    for name in sorted(expression.names - set(scope.constants)):
        if name not in set(allowed) or name in scope.species or name in scope.nodal:
            raise InputError(
                f'{where}: "{expression.text}" uses {name!r}, but may use only '
                f"{', '.join(allowed)} and parameters that are numbers. {remedy}"
            )
    return expression


def called(function: Callable[..., Any], where: str, *arguments: Any) -> Any:
    """Call a user's function whose last argument is the time, so that a fault keeps the frames."""
    try:
        with np.errstate(all="ignore"):
            return function(*arguments)
    except Exception as error:
        raise InputError(
            f"{where}: the function raised {type(error).__name__} at t = {arguments[-1]:g}: {error}"
        ) from error


def require_of_time(value: object, where: str, example: str) -> None:
    """Refuse what is not a number, a text or a function."""
    if not (isinstance(value, str) or callable(value)):
        try:
            checks.finite(value, where)
        except InputError:
            raise InputError(
                f"{where} must be a number, an expression in t such as {example} or a function "
                f"of t, not {reprlib.repr(value)}."
            ) from None
