"""Other programs on the workloads. Each takes a workload and a step, and returns the last u."""

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu
from workloads import DIFFUSION, A, B, kinetics


def sbdf2(work, dt, prepare):
    """Step d(Mw)/dt + D K w = M f. `prepare(t, h)` returns M, and solvers of M + h D K."""
    count = round(work.until / dt)
    dt, moves = work.until / count, any(work.rates)
    h, w = 2 * dt / 3, work.start()
    mass, solvers = prepare(0, h)

    def solve(t, right):
        nonlocal mass, solvers
        if moves:
            mass, solvers = prepare(t, h)
        return np.array([solver(row) for solver, row in zip(solvers, right, strict=True)])

    # An Euler step of length h needs no other factors. It is stretched to dt.
    amounts, gains = [mass * w], [mass * kinetics(*w)]
    early = solve(h, amounts[0] + h * gains[0]) * mass
    mass = prepare(dt, h)[0] if moves else mass
    w = (1.5 * early - 0.5 * amounts[0]) / mass
    for step in range(2, count + 1):
        amounts, gains = [mass * w, amounts[0]], [mass * kinetics(*w), gains[0]]
        w = solve(step * dt, (4 * amounts[0] - amounts[1]) / 3 + h * (2 * gains[0] - gains[1]))
    return w[0]


def scipy(work, dt):
    i, j = np.roll(work.cells, 1, 1).ravel(), np.roll(work.cells, 2, 1).ravel()

    def prepare(t, h):
        points = work.points * work.stretch(t)
        one, other = (points[ends] - points[work.cells.ravel()] for ends in (i, j))
        twice_area = np.linalg.norm(np.cross(one, other), axis=1)
        mass = np.bincount(i, twice_area / 6)
        links = coo_array((np.sum(one * other, axis=1) / twice_area / 2, (i, j)), [len(mass)] * 2)
        links = links + links.T
        stiffness = diags_array(links.sum(axis=1)) - links
        matrices = (diags_array(mass) + h * d * stiffness for d in DIFFUSION)
        return mass, [splu(matrix.tocsc()).solve for matrix in matrices]

    return sbdf2(work, dt, prepare)


def ngsolve(work, dt):
    """Sparse Cholesky under the task manager, keeping the ordering when the surface moves."""
    import ngsolve as ng
    from netgen.meshing import Mesh

    surface = Mesh(dim=3)
    surface.AddPoints(work.points)
    surface.AddElements(2, surface.AddRegion("all", 2), work.cells.astype(np.int32))
    mesh = ng.Mesh(surface)
    space, displacement = ng.H1(mesh), ng.GridFunction(ng.VectorH1(mesh))
    if any(work.rates):
        mesh.SetDeformation(displacement)
    trial, test = space.TnT()
    lumped = ng.ds(intrules={ng.TRIG: ng.IntegrationRule([(0, 0), (1, 0), (0, 1)], [1 / 6] * 3)})
    forms = [trial * test * lumped, ng.grad(trial).Trace() * ng.grad(test).Trace() * ng.ds]
    mass, stiffness = (ng.BilinearForm(form, symmetric=True) for form in forms)
    given, sought, kept = ng.GridFunction(space).vec, ng.GridFunction(space).vec, {}

    def applied(operator, values):
        given.FV().NumPy()[:] = values
        operator.Mult(given, sought)
        return np.array(sought.FV().NumPy())

    def prepare(t, h):
        displacement.vec.FV().NumPy()[:] = ((work.stretch(t) - 1) * work.points).ravel("F")
        m, k = mass.Assemble().mat, stiffness.Assemble().mat
        for d in DIFFUSION:
            matrix, inverse = kept.get(d) or (k.CreateMatrix(), None)
            matrix.AsVector().data = m.AsVector() + h * d * k.AsVector()
            if inverse is None:
                kept[d] = matrix, matrix.Inverse(inverse="sparsecholesky")
            else:
                inverse.Update()
        return applied(m, 1), [lambda b, d=d: applied(kept[d][1], b) for d in DIFFUSION]

    ng.SetNumThreads(2)
    with ng.TaskManager():
        return sbdf2(work, dt, prepare)


def py_pde(threads):
    """Return py-pde's explicit Euler on a compiled right-hand side, compiled outside the timing.

    Stability holds the step under h²/4D = 0.00156, so no method of higher order can be faster.
    """
    import numba
    import pde

    pde.config["backend.numba.multithreading"] = "always" if threads > 1 else "never"
    pde.config["backend.numba.multithreading_threshold"] = 1000
    grid = pde.CartesianGrid([[0, 128]] * 2, 256, periodic=True)
    laplace, (du, dv) = grid.make_operator("laplace", "periodic", backend="numba"), DIFFUSION

    @numba.njit(fastmath=True)
    def rates(w, t):
        out = np.empty_like(w)
        bent_u, bent_v = laplace(w[0]), laplace(w[1])
        for i in range(256):
            for j in range(256):
                made = w[0, i, j] ** 2 * w[1, i, j]
                out[0, i, j] = du * bent_u[i, j] + A - w[0, i, j] + made
                out[1, i, j] = dv * bent_v[i, j] + B - made
        return out

    class Schnakenberg(pde.PDEBase):
        def evolution_rate(self, state, t=0):
            return pde.FieldCollection([pde.ScalarField(grid, x) for x in rates(state.data, t)])

        def make_evolution_rate(self, state, backend):
            return rates

    steppers = {}

    def run(work, dt):
        state = pde.FieldCollection(
            [pde.ScalarField(grid, w.reshape(256, 256)) for w in work.start()]
        )
        if dt not in steppers:
            solver = pde.EulerSolver(Schnakenberg(), backend="numba", adaptive=False)
            steppers[dt] = solver.make_stepper(state, dt)
        steppers[dt](state, 0.0, float(work.until))
        return state.data[0].ravel()

    return run


def fipy(work, dt):
    """Implicit diffusion and explicit reactions, which is of first order, by FiPy's own solver."""
    import fipy as fp

    mesh = fp.PeriodicGrid2D(dx=0.5, dy=0.5, nx=256, ny=256)
    u, v = (fp.CellVariable(mesh=mesh, value=w, hasOld=True) for w in work.start())
    made = u.old**2 * v.old
    equations = [
        fp.TransientTerm() == fp.DiffusionTerm(DIFFUSION[0]) + A - u.old + made,
        fp.TransientTerm() == fp.DiffusionTerm(DIFFUSION[1]) + B - made,
    ]
    solver = fp.LinearPCGSolver(tolerance=1e-9)
    for _ in range(round(work.until / dt)):
        u.updateOld(), v.updateOld()
        for equation, unknown in zip(equations, (u, v), strict=True):
            equation.solve(unknown, dt=dt, solver=solver)
    return np.array(u.value)


def numpy_ring(u, v, dt, steps):
    """Forward Euler on a ring of unit cells."""
    before, after = np.roll(np.arange(len(u)), 1), np.roll(np.arange(len(u)), -1)
    for _ in range(steps):
        made = u * u * v
        u, v = (
            u + dt * (DIFFUSION[0] * (u[before] + u[after] - 2 * u) + A - u + made),
            v + dt * (DIFFUSION[1] * (v[before] + v[after] - 2 * v) + B - made),
        )
    return u


def named(name):
    if name.startswith("py-pde"):
        return py_pde(threads=1 if name == "py-pde" else 2)
    return {"scipy": scipy, "ngsolve": ngsolve, "fipy": fipy}[name]
