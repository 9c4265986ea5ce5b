"""Where an activator and its inhibitor make a pattern: Fig. 14 of Koch and Meinhardt (1994).

D is the activator's diffusion over the inhibitor's, and mu the inhibitor's decay over the
activator's. A pattern needs an inhibitor that both spreads and decays faster.
"""

import numpy as np

import femorph as fm

model = fm.Model(
    reactions={"a": "a^2/h - a", "h": "mu*(a^2 - h)"},  # equation A1
    diffusion={"a": "D", "h": 1},
    parameters={"D": 0.025, "mu": 2},  # those of Fig. 1, which the diagram marks
)

space = fm.turing_space(model, D=np.linspace(0.001, 0.25, 250), mu=np.linspace(0.01, 4, 400))
space.plot("stability_diagram.png")
print(space)

# A point in each of the paper's regions.
regions = {"Ga": (0.5, 0.1), "Gb": (0.5, 0.5), "I": (0.025, 2), "H": (0.2, 2)}
for name, (D, mu) in regions.items():
    found = fm.stability(model.with_parameters(D=D, mu=mu))
    print(f"{name:2}  D = {D:<5}  mu = {mu:<3}  rate {found.top_rate:6.3f}  {found.kind}")
