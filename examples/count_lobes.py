"""How often does Turing's ring of 20 cells end with four lobes, and not three?

Turing (1952, section 10) computed a few specimens, and had to leave that open. The specimens here
differ only in the chance motion of their molecules.
"""

import matplotlib.pyplot as plt
import numpy as np

import femorph as fm

SPECIMENS = 200


def specimens(name, count, frames=2):
    """Return Y for the seeds from 0 on, (specimens, frames, cells)."""
    case, found = fm.read_case(name), []
    for seed in range(count):
        arguments = case.arguments | {"seed": seed, "frames": frames, "progress": False}
        result = fm.simulate(case.model, case.mesh, case.until, **arguments)
        found.append([frame["Y"] for frame in result])
    return np.array(found)


def lobes(rings):
    """Count the stretches of each ring in which Y has all but run out."""
    empty = rings < 0.3
    return (empty & ~np.roll(empty, 1, axis=-1)).sum(axis=-1)


if __name__ == "__main__":
    figure = plt.figure(figsize=(10, 5), layout="constrained")
    for row, name in zip(figure.subfigures(2), ["quick-cooking", "slow-cooking"], strict=True):
        rings = specimens(name, SPECIMENS)[:, -1]
        outcomes = np.transpose(np.unique(lobes(rings), return_index=True, return_counts=True))
        row.suptitle(f"{name}: the first specimen of each kind")
        panels = row.subplots(1, len(outcomes), squeeze=False)[0]
        for panel, (number, first, count) in zip(panels, outcomes, strict=True):
            title = f"{number} lobes in {count} of {SPECIMENS}"
            print(f"{name}: {title}")
            panel.bar(range(20), rings[first])
            panel.set(title=title, xlabel="cell", ylabel="Y", xticks=range(0, 20, 5), ylim=(0, 2.6))
    figure.savefig("count_lobes.png")
