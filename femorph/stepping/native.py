"""Atomic integers and calls by address, which Numba does not offer to compiled code."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(data, [arguments[1]])


@intrinsic
def atomic_read(_: Any, array: Any, index: Any) -> Any:
    """Return ``array[index]``, and see all that its writer did before writing it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(_item(context, builder, signature, arguments), "acquire", 8)

    return types.int64(array, types.intp), generate


def _update(operation: str) -> Any:
    @intrinsic
    def update(_: Any, array: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            item = _item(context, builder, signature, arguments)
            return builder.atomic_rmw(operation, item, arguments[2], "acq_rel")

        return types.int64(array, types.intp, types.int64), generate

    return update


atomic_add = _update("add")
"""``atomic_add(array, index, value)`` adds to an item and returns what it was."""

atomic_max = _update("max")
"""``atomic_max(array, index, value)`` raises an item to `value` and returns what it was."""


@intrinsic
def call(_: Any, address: Any, values: Any) -> Any:
    """Call the C function at `address` with a tuple of values. Arrays go as their pointers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        passed = []
        for position, kind in enumerate(signature.args[1]):
            value = builder.extract_value(arguments[1], position)
            if isinstance(kind, types.Array):
                value = context.make_array(kind)(context, builder, value).data
            passed.append(value)
        function = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), passed)

    return types.void(types.int64, values), generate
