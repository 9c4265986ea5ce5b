"""Spots multiply on a sphere as it grows, and keep their distance."""

import femorph as fm

model = fm.models.schnakenberg(a=0.1, b=0.9, Du=1, Dv=40)
growth = fm.UniformGrowth("exp(0.002*t)")
result = fm.simulate(model, fm.sphere(7, spacing=0.7), until=600, growth=growth, frames=61, seed=1)

for frame in result[10::10]:
    spots = fm.peaks(frame.mesh, frame["u"])
    print(f"t = {frame.time:3.0f}: area {frame.mesh.measure:4.0f}, {len(spots)} spots")
result.animate("u", "growing_sphere.gif")
