"""A sphere forms spots, and then buds where its activator is high."""

import femorph as fm

model = fm.models.schnakenberg(a=0.1, b=0.9, Du=1, Dv=40)
# The term in the curvature H is a surface tension, which keeps the buds round.
growth = fm.NormalGrowth("0.02*u - 0.02*H", start=60)
result = fm.simulate(model, fm.sphere(9, spacing=0.6), until=160, growth=growth, seed=1)

print(f"The area grew from {result[0].mesh.measure:.0f} to {result.final.mesh.measure:.0f}.")
result.animate("u", "budding_sphere.gif")
