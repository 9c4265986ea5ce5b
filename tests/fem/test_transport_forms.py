"""The compiled forms of transport against the same weak forms in scikit-fem."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from skfem import BilinearForm
from skfem.helpers import dot, grad

import femorph as fm
from femorph.fem.assembler import Assembler
from femorph.fem.basis import basis
from femorph.fem.transport import Forms
from femorph.fem.transport_limiter import STEEPEST, Limiter

SHAPES = {
    "ring": lambda order: fm.ring(6, spacing=0.5, order=order),
    "torus": lambda order: fm.torus(2, 1, spacing=0.9, order=order),
    "periodic": lambda order: fm.rectangle(3, 2, spacing=0.5, periodic=True, order=order),
}


class Laid:
    def __init__(self, mesh):
        self.mesh, self.count = mesh, len(mesh.points)
        self.assembler = Assembler(mesh.cells, self.count, mesh.order)
        self.forms = Forms(self.assembler, mesh.dim)
        self.forms.place(mesh.points, mesh.periods)
        self.random = np.random.default_rng(1).random

    def entries(self, form, *coefficients):
        out = np.full(len(self.assembler.indices), np.nan)
        getattr(self.forms, form)(*coefficients, out)
        return out

    def dense(self, entries):
        return csr_array((entries, self.assembler.indices, self.assembler.indptr)).toarray()

    def matrix(self, form, *coefficients):
        return self.dense(self.entries(form, *coefficients))

    def twin(self, form, **fields):
        """Straight cells have one point of quadrature, at the centre."""
        dim, order = self.mesh.dim, self.mesh.order
        plain = basis(self.mesh, 4)
        if order == 1:
            centre = np.full((dim, 1), 1 / (dim + 1)), np.array([1 / dim])
            plain = type(plain)(
                plain.mesh,
                plain.elem,
                plain.mapping,
                quadrature=centre,
                dofs=plain.dofs,
                disable_doflocs=True,
            )
        fields = {name: plain.interpolate(values) for name, values in fields.items()}
        return BilinearForm(form).assemble(plain, **fields).toarray()


@pytest.fixture(params=[(shape, order) for shape in SHAPES for order in (1, 2)], ids=str)
def laid(request):
    shape, order = request.param
    return Laid(SHAPES[shape](order))


def test_diffusion_is_its_weak_form(laid):
    D = 1 + laid.random(laid.count)
    twin = laid.twin(lambda u, v, w: w.D * dot(grad(u), grad(v)), D=D)
    assert np.allclose(laid.matrix("diffusion", D), twin, atol=1e-11)


def test_taxis_is_its_weak_form(laid):
    chi, c = laid.random((2, laid.count))
    twin = laid.twin(lambda u, v, w: -u * w.chi * dot(grad(w.c), grad(v)), chi=chi, c=c)
    assert np.allclose(laid.matrix("taxis", chi, c), twin, atol=1e-11)
    u = laid.random(laid.count)
    assert np.allclose(laid.matrix("attraction", chi, u) @ c, twin @ u, atol=1e-11)


def test_flow_is_its_weak_form(laid):
    a, b, c = velocity = laid.random((3, laid.count))
    twin = laid.twin(lambda u, v, w: -u * dot(np.array([w.a, w.b, w.c]), grad(v)), a=a, b=b, c=c)
    assert np.allclose(laid.matrix("flow", velocity), twin, atol=1e-11)


@pytest.mark.parametrize("order", [1, 2])
def test_anisotropy_is_its_weak_form_whatever_the_directions_sign_length_and_normal_part(order):
    laid = Laid(SHAPES["periodic"](order))
    d, ones = np.array([0.6, 0.8, 0])[:, None, None], np.ones(laid.count)
    twin = laid.twin(lambda u, v, _: dot(grad(u), grad(v)) + 2 * dot(d, grad(u)) * dot(d, grad(v)))
    direction = np.array([3 * ones, 4 * ones, laid.random(laid.count)])
    direction *= laid.random(laid.count) - 0.5
    assert np.allclose(laid.matrix("anisotropic", 3 * ones, ones, direction), twin, atol=1e-9)


def test_rough_coefficients_give_a_positive_semi_definite_stiffness(laid):
    along, across = laid.random((2, laid.count)) ** 8
    direction = laid.random((3, laid.count)) - 0.5
    for matrix in (
        laid.matrix("diffusion", along),
        laid.matrix("anisotropic", along, across, direction),
    ):
        assert np.linalg.eigvalsh(matrix).min() > -1e-12


def limited(laid, u, speed):
    """Return the matrix of a rough drift with unit diffusion, before and after limiting."""
    unit = laid.entries("diffusion", np.ones(laid.count))
    drift = laid.entries("flow", speed * (laid.random((3, laid.count)) - 0.2))
    before = laid.dense(drift + unit)
    Limiter(laid.assembler).limit(drift, unit, unit, u, signed=False)
    return before, laid.dense(drift + unit)


def test_the_limiter_conserves_and_never_drains_an_empty_node(laid):
    u = np.maximum(laid.random(laid.count) - 0.5, 0)
    before, after = limited(laid, u, 100)
    assert (before @ u)[u == 0].max() > 0.1
    assert (after @ u)[u == 0].max() < 1e-12
    assert np.abs(after.sum(axis=0)).max() < 1e-11


def test_the_limiter_leaves_a_resolved_solution_alone(laid):
    before, after = limited(laid, 1 + (STEEPEST - 1) * laid.random(laid.count), 1)
    assert np.array_equal(before, after)
