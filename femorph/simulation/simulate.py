"""The one call that runs a model on a mesh."""

from collections.abc import Sequence
from os import PathLike
from typing import Any

from numpy.typing import ArrayLike

from femorph.mesh.mesh import Mesh
from femorph.models.model import Model
from femorph.results.recorder import MemoryRecorder
from femorph.results.result import Result
from femorph.simulation.boundaries import Conditions
from femorph.simulation.experiments import Experiment
from femorph.simulation.initial import Initial
from femorph.simulation.run import run
from femorph.simulation.setup import prepare
from femorph.simulation.stopping import Stop


def simulate(
    model: Model,
    mesh: Mesh,
    until: float,
    *,
    initial: Initial | None = None,
    boundary: Conditions | None = None,
    growth: Any = None,
    remesh: bool = True,
    rtol: float = 1e-3,
    dt: float | None = None,
    frames: int | ArrayLike | None = None,
    seed: int | None = None,
    output: str | PathLike[str] | None = None,
    progress: bool | None = None,
    perturbation: float | None = None,
    experiments: Sequence[Experiment] = (),
    stop: Stop | None = None,
    scheme: str = "auto",
    solver: str = "auto",
    overwrite: bool = False,
) -> Result:
    """Solve a model on a mesh, which may grow, up to the time `until`.

    Parameters
    ----------
    model : Model
    mesh : Mesh
    until : float
    initial : dict or Frame, optional
        For each species a number, an (n,) array, an expression or a function of the (n, 3)
        points. Expressions may use the mesh's fields, and `random`, which is uniform in [-1, 1]
        at each node. A species that is left out starts at the uniform steady state with 1% noise.
        From a frame, the run goes on at that frame's time.
    boundary : dict, optional
        ``{"left": {"u": Dirichlet(0), "v": Flux("0.1*t")}}``. Zero flux by default.
    growth : growth law or list of them, optional
    remesh : bool
        Whether a growing mesh is kept at its starting spacing.
    rtol : float
        The accuracy that the adaptive steps aim at, relative to the pattern's amplitude.
    dt : float, optional
        A fixed step. It is shortened evenly where it would pass a frame.
    frames : int or list of times, optional
        How many evenly spaced frames to keep, first and last included, or their times. By default
        51, which with `dt` are moved onto whole steps.
    seed : int, optional
        Decides all that is random. If none is given, one is drawn and kept in ``result.seed``.
    output : path, optional
        A run folder, to which the frames are written as they come.
    progress : bool, optional
        Whether to show a progress bar. By default it shows in a terminal or a notebook.
    perturbation : float, optional
        Multiply the start of every species by 1 + perturbation * random, in place of the 1%.
    experiments : list of SetField, SetParameter, Cut and Remove
    stop : SteadyState, str or function, optional
        End early: at a steady state, once a condition such as ``"u > 5"`` holds at any node, or
        once a function of the present frame returns true. That moment is the last frame.
    scheme : {"auto", "sbdf2", "euler", "forward-euler"}
        "auto" varies the order from 2 to 4, and treats stiff reactions implicitly. "euler" is IMEX
        Euler. "forward-euler" is the explicit map, and needs `dt`.
    solver : {"auto", "lu", "chebyshev"}
        How diffusion is solved for: by sparse LU, by iteration, or by whichever is cheaper.
    overwrite : bool
        Whether a run that `output` already holds may be replaced.

    Raises
    ------
    InputError
        Before the run starts.
    SimulationError
        If the run cannot go on. Its `result` holds the frames so far.
    """
    setup = prepare(
        model,
        mesh,
        until,
        initial=initial,
        boundary=boundary,
        growth=growth,
        remesh=remesh,
        rtol=rtol,
        dt=dt,
        frames=frames,
        seed=seed,
        perturbation=perturbation,
        experiments=experiments,
        stop=stop,
        scheme=scheme,
        solver=solver,
    )
    if output is None:
        return run(setup, MemoryRecorder(setup.seed), progress)
    from femorph.simulation.output import open_recorder

    return run(setup, open_recorder(setup, output, overwrite), progress)
