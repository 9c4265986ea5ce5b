"""Checks of the functions and conditions that users give to a run."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from femorph.arrays import Bools
from femorph.errors import InputError
from femorph.expressions.expression import Expression


def check_arguments(function: Callable[..., Any], names: str, where: str) -> None:
    """Raise unless the function can be called with the arguments `names`, such as "points, t"."""
    try:
        inspect.signature(function).bind(*names.split(","))
    except TypeError:
        raise InputError(f"{where}: the function must be called as f({names}).") from None
    except ValueError:
        pass  # some compiled functions have no signature


def holds(condition: Expression, variables: Mapping[str, Any], where: str) -> Bools:
    """Return whether a condition is true, at each node or for all."""
    values = np.asarray(condition.evaluate(variables))
    if not ((values == 0) | (values == 1)).all():
        raise InputError(
            f'{where}: "{condition.text}" must be true or false at each node. Write a comparison, '
            'such as "u > 5".'
        )
    return values == 1
