"""The classic models, each with defaults that show its pattern."""

from femorph.models.coefficients import Coefficient
from femorph.models.model import Model


def schnakenberg(
    a: Coefficient = 0.1, b: Coefficient = 0.9, Du: Coefficient = 1, Dv: Coefficient = 40
) -> Model:
    """∂u/∂t = Du ∇²u + a - u + u²v,  ∂v/∂t = Dv ∇²v + b - u²v."""
    return Model({"u": "a - u + u^2*v", "v": "b - u^2*v"}, {"u": "Du", "v": "Dv"}, locals())
