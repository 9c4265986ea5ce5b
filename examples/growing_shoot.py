"""A shoot lays down peaks of activator behind its tip, one after another, as a plant does leaves.

The kinetics are the activator and inhibitor of Koch and Meinhardt (1994).
"""

import femorph as fm

model = fm.Model(
    reactions={"a": "0.01*(rho*a^2/h - a) + 0.001", "h": "0.012*(rho*a^2 - h)"},
    diffusion={"a": 0.005, "h": 0.2},
    parameters={"rho": fm.FrozenNoise(1, 0.005)},
)
result = fm.simulate(
    model,
    fm.shoot(radius=3.8, height=6, spacing=0.8),
    until=30_000,
    initial={"a": 1, "h": 1},
    growth=fm.ApicalGrowth(speed=0.003),
    seed=1,
)

print(fm.phyllotaxis(result.final.mesh, result.final["a"], last=6))
result.animate("a", "growing_shoot.gif")
