"""Two equations, a sphere, and a picture of the spots that form on it."""

import femorph as fm

model = fm.Model(
    reactions={"u": "a - u + u^2*v", "v": "b - u^2*v"},
    diffusion={"u": 1, "v": 40},
    parameters={"a": 0.1, "b": 0.9},
)
result = fm.simulate(model, fm.sphere(radius=15, spacing=0.6), until=300, seed=1)
print(fm.pattern(result.final.mesh, result.final["u"]))
result.plot("u", "first_pattern.png")
