"""Private copies of what a user gave, which cannot change under a model."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, NoReturn

import numpy as np


class FrozenDict(dict[Any, Any]):
    """A dict that refuses changes, since they would have no effect on the parsed equations."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError(
            "A model cannot be changed. Make a copy, with model.with_parameters(a=0.2) or "
            "dataclasses.replace(model, ...)."
        )

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


def frozen(value: Any) -> Any:
    """Return a copy in which dicts, lists and arrays are read-only."""
    if isinstance(value, Mapping):
        return FrozenDict({key: frozen(item) for key, item in value.items()})
    if isinstance(value, list | tuple):
        return tuple(map(frozen, value))
    if hasattr(value, "__array__"):
        array = np.array(value)
        array.flags.writeable = False
        return array if array.ndim else array.item()
    return value


def freeze_fields(instance: Any) -> None:
    """Replace each field of a frozen dataclass with its read-only copy."""
    for field in fields(instance):
        object.__setattr__(instance, field.name, frozen(getattr(instance, field.name)))
