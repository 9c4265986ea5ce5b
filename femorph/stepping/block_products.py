"""Products of small matrices in vector registers, which LLVM does not find by itself."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic


@intrinsic(prefer_literal=True)
def subtract(_: Any, form: Any, size: Any, out: Any, i: Any, a: Any, j: Any, b: Any, k: Any) -> Any:
    """Take the product of ``a[j]`` and ``b[k]`` from ``out[i]``: rows of C-ordered float64 arrays.

    The constant `form` is "AB", "ABt", "Av" or "Atv", for blocks A and B of the constant `size`,
    their transposes, and a vector v.
    """
    if not isinstance(form, types.Literal) or not isinstance(size, types.Literal):
        return None
    square = np.arange(size.literal_value**2).reshape(size.literal_value, -1)
    left, right = {
        "AB": (square, square),
        "ABt": (square, square.T),
        "Av": (square, square[:1].T),
        "Atv": (square.T, square[:1].T),
    }[form.literal_value]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointers = []
        for n, length in ((2, right.size), (4, left.size), (6, right.size)):
            data = context.make_array(signature.args[n])(context, builder, arguments[n]).data
            row = context.cast(builder, arguments[n + 1], signature.args[n + 1], types.intp)
            start = builder.gep(data, [builder.mul(row, row.type(length))])
            vector = ir.VectorType(ir.DoubleType(), length)
            pointers.append(builder.bitcast(start, vector.as_pointer()))
        total, *matrices = (builder.load(pointer, align=8) for pointer in pointers)
        mask, flags = ir.VectorType(ir.IntType(32), right.size), ["contract", "reassoc"]
        for places in zip(left.T, right, strict=True):
            x, y = (
                builder.shuffle_vector(matrix, matrix, mask(lanes.ravel().tolist()))
                for matrix, lanes in zip(matrices, np.meshgrid(*places, indexing="ij"), strict=True)
            )
            total = builder.fsub(total, builder.fmul(x, y, flags=flags), flags=flags)
        builder.store(total, pointers[0], align=8)

    return types.void(form, size, out, i, a, j, b, k), generate
