"""Each kind of transport in a Turing system on a sphere, against constant diffusion."""

import time

import femorph as fm

REACTIONS = {"u": "0.1 - u + u^2*v", "v": "0.9 - u^2*v", "n": 0}
DIFFUSION = {"u": 1, "v": 40, "n": 1}
START = {"u": "1 + 0.01*random", "v": 0.9, "n": 1}
TERMS = {
    "constant diffusion": {},
    "anisotropy": {"diffusion": DIFFUSION | {"u": fm.Anisotropic(1.5, 0.7, (0, 0, 1))}},
    "diffusion by species": {"diffusion": DIFFUSION | {"u": "0.5 + 0.5*u"}},
    "cross-diffusion": {"cross_diffusion": {"u": {"v": 1}}},
    "chemotaxis": {"chemotaxis": {"n": {"u": 1}}},
    "advection": {"advection": {"n": ("-y/15", "x/15", 0.1)}},
}


def seconds(model, mesh, until):
    start = time.process_time()
    fm.simulate(model, mesh, until, initial=START, seed=1)
    return time.process_time() - start


if __name__ == "__main__":
    sphere, times = fm.sphere(15, spacing=0.6), []
    for name, terms in TERMS.items():
        model = fm.Model(REACTIONS, **{"diffusion": DIFFUSION} | terms)
        seconds(model, sphere, 5)
        times.append(seconds(model, sphere, 300))
        print(f"{name:22}{times[-1]:6.2f} s of CPU, {times[-1] / times[0]:4.1f} times the first")
