"""The classic models, each with defaults that show its pattern from the default start."""

from femorph.models.coefficients import Coefficient as Value
from femorph.models.model import Model

_UV = {"u": "Du", "v": "Dv"}
_SCHNAKENBERG = {"u": "a - u + u^2*v", "v": "b - u^2*v"}


def schnakenberg(a: Value = 0.1, b: Value = 0.9, Du: Value = 1, Dv: Value = 40) -> Model:
    """∂u/∂t = Du ∇²u + a - u + u²v,  ∂v/∂t = Dv ∇²v + b - u²v.

    Schnakenberg (1979). The defaults give spots.
    """
    return Model(_SCHNAKENBERG, _UV, locals())


def gierer_meinhardt(a: Value = 0.03, b: Value = 1, Du: Value = 0.7, Dv: Value = 70) -> Model:
    """∂u/∂t = Du ∇²u + a - bu + u²/v,  ∂v/∂t = Dv ∇²v + u² - v.

    Gierer and Meinhardt (1972). The defaults give sharp spots.
    """
    return Model({"u": "a - b*u + u^2/v", "v": "u^2 - v"}, _UV, locals())


def thomas(
    a: Value = 92,
    b: Value = 64,
    alpha: Value = 0.054,
    beta: Value = 0.081,
    K: Value = 0.1,
    Du: Value = 1,
    Dv: Value = 20,
) -> Model:
    """∂u/∂t = Du ∇²u + α(a - u) - h,  ∂v/∂t = Dv ∇²v + β(b - v) - h,  h = uv/(1 + u + Ku²).

    Substrate inhibition (Thomas 1975). The defaults give spots.
    """
    return Model(
        {"u": "alpha*(a - u) - u*v/(1 + u + K*u^2)", "v": "beta*(b - v) - u*v/(1 + u + K*u^2)"},
        _UV,
        locals(),
    )


def bvam(
    a: Value = 0.899,
    b: Value = -0.899,
    c: Value = -0.91,
    r1: Value = 1,
    r2: Value = 0,
    Du: Value = 0.516,
    Dv: Value = 1,
) -> Model:
    """∂u/∂t = Du ∇²u + au + v - h,  ∂v/∂t = Dv ∇²v + bu + cv + h,  h = r1 uv² + r2 uv.

    Barrio, Varea, Aragón and Maini (1999). The defaults give stripes, and r2 = 0.3 spots.
    """
    return Model(
        {"u": "a*u + v - r1*u*v^2 - r2*u*v", "v": "b*u + c*v + r1*u*v^2 + r2*u*v"}, _UV, locals()
    )


def lengyel_epstein(
    a: Value = 20, b: Value = 0.8, sigma: Value = 31, Du: Value = 1, Dv: Value = 1
) -> Model:
    """∂u/∂t = Du ∇²u + a - u - 4h,  ∂v/∂t = σ (Dv ∇²v + b(u - h)),  h = uv/(1 + u²).

    The CIMA reaction (Lengyel and Epstein 1992), in which starch binds the activator and slows
    it σ-fold. The defaults give holes.
    """
    return Model(
        {"u": "a - u - 4*u*v/(1 + u^2)", "v": "sigma*b*(u - u*v/(1 + u^2))"},
        {"u": "Du", "v": "sigma*Dv"},
        locals(),
    )


def activator_inhibitor(
    Da: Value = 0.005,
    Dh: Value = 0.2,
    rho_a: Value = 0.01,
    rho_h: Value = 0.02,
    mu_a: Value = 0.01,
    mu_h: Value = 0.02,
    sigma_a: Value = 0,
    sigma_h: Value = 0,
    kappa: Value = 0,
) -> Model:
    """∂a/∂t = Da ∇²a + ρa a²/((1 + κa²) h) - μa a + σa,  ∂h/∂t = Dh ∇²h + ρh a² - μh h + σh.

    Koch and Meinhardt (1994), equation 1. The defaults give spots, and kappa = 0.25 stripes.
    """
    return Model(
        {
            "a": "rho_a*a^2/((1 + kappa*a^2)*h) - mu_a*a + sigma_a",
            "h": "rho_h*a^2 - mu_h*h + sigma_h",
        },
        {"a": "Da", "h": "Dh"},
        locals(),
    )


def activator_substrate(
    Da: Value = 0.005,
    Ds: Value = 0.2,
    rho_a: Value = 0.01,
    rho_s: Value = 0.02,
    mu_a: Value = 0.01,
    sigma_a: Value = 0,
    sigma_s: Value = 0.02,
    kappa: Value = 0,
) -> Model:
    """∂a/∂t = Da ∇²a + ρa h - μa a + σa,  ∂s/∂t = Ds ∇²s - ρs h + σs,  h = a²s/(1 + κa²).

    Koch and Meinhardt (1994), equation 3. The defaults give spots, and kappa = 0.25 stripes.
    """
    return Model(
        {
            "a": "rho_a*a^2*s/(1 + kappa*a^2) - mu_a*a + sigma_a",
            "s": "sigma_s - rho_s*a^2*s/(1 + kappa*a^2)",
        },
        {"a": "Da", "s": "Ds"},
        locals(),
    )


def brusselator(a: Value = 3, b: Value = 5, Du: Value = 1, Dv: Value = 10) -> Model:
    """∂u/∂t = Du ∇²u + a - (b + 1)u + u²v,  ∂v/∂t = Dv ∇²v + bu - u²v.

    Prigogine and Lefever (1968). The defaults give spots.
    """
    return Model({"u": "a - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}, _UV, locals())


def gray_scott(F: Value = 0.06, k: Value = 0.0622, Du: Value = 0.2, Dv: Value = 0.1) -> Model:
    """∂u/∂t = Du ∇²u - uv² + F(1 - u),  ∂v/∂t = Dv ∇²v + uv² - (F + k)v.

    Gray and Scott (1984). The defaults give holes from a Turing instability. Most other patterns
    of Pearson (1993) need a start with a patch of v.
    """
    return Model({"u": "F*(1 - u) - u*v^2", "v": "u*v^2 - (F + k)*v"}, _UV, locals())


def fitzhugh_nagumo(
    a: Value = 0.5, b: Value = 0, epsilon: Value = 4, Du: Value = 1, Dv: Value = 20
) -> Model:
    """∂u/∂t = Du ∇²u + u - u³ - v,  ∂v/∂t = Dv ∇²v + ε(u - av - b).

    FitzHugh (1961) and Nagumo et al. (1962). The defaults give winding stripes.
    """
    return Model({"u": "u - u^3 - v", "v": "epsilon*(u - a*v - b)"}, _UV, locals())


def keller_segel(
    chi: Value = 5,
    r: Value = 1,
    n0: Value = 1,
    a: Value = 1,
    b: Value = 1,
    Dn: Value = 1,
    Dc: Value = 1,
) -> Model:
    """∂n/∂t = Dn ∇²n - χ div(n grad c) + rn(1 - n/n0),  ∂c/∂t = Dc ∇²c + an - bc.

    Cells n climb the gradient of their own signal c (Keller and Segel 1970), and start at the
    density n0. The defaults give ridges. With r = 0 the cells are conserved, and on a surface
    their clusters can collapse to points.
    """
    return Model(
        {"n": "r*n*(1 - n/n0)", "c": "a*n - b*c"},
        {"n": "Dn", "c": "Dc"},
        locals(),
        chemotaxis={"n": {"c": "chi"}},
        initial={"n": "n0"},
    )


def turing_chemotaxis(
    a: Value = 0.1,
    b: Value = 0.9,
    chi: Value = 1,
    n0: Value = 1,
    Du: Value = 1,
    Dv: Value = 40,
    Dn: Value = 1,
) -> Model:
    """∂n/∂t = Dn ∇²n - χ div(n grad u), with u and v as in `schnakenberg`.

    A Turing pattern steers cells n, after Painter, Maini and Othmer (1999). They start at the
    density n0, and gather on the peaks of u, or with a negative χ between them.
    """
    return Model(
        {**_SCHNAKENBERG, "n": 0},
        {**_UV, "n": "Dn"},
        locals(),
        chemotaxis={"n": {"u": "chi"}},
        initial={"n": "n0"},
    )
