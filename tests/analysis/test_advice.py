import re
import warnings

import pytest

import femorph as fm

MODEL = fm.models.schnakenberg()


def advice(model, mesh, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fm.simulate(model, mesh, 0.01, seed=1, frames=2, **options)
    assert all(one.category is fm.FemorphWarning and one.filename == __file__ for one in caught)
    return [str(one.message) for one in caught]


@pytest.mark.parametrize(
    ("model", "mesh", "cause"),
    [
        (MODEL, fm.interval(3.6, spacing=0.1), "only 3.6 long, so it will stay uniform"),
        (MODEL, fm.sphere(0.85, spacing=0.2), "wavelength is 14.9, but this mesh is only 1.69"),
        (MODEL, fm.rectangle(7, 7, spacing=0.5, periodic=True), "stay uniform"),
        (MODEL.with_parameters(Dv=8.6), fm.interval(13.5, spacing=0.2), "no mode of this mesh"),
        (MODEL.with_parameters(Dv=5), fm.interval(50, spacing=1), "stable to waves of every"),
        (MODEL, fm.interval(100, spacing=5), "too coarse"),
        (MODEL, fm.sphere(30, spacing=4), "too coarse"),
        (MODEL.with_parameters(Du=0), fm.interval(20, spacing=1), "depend on the mesh"),
    ],
)
def test_a_run_that_will_disappoint_gets_one_warning(model, mesh, cause):
    (message,) = advice(model, mesh)
    assert cause in message


@pytest.mark.parametrize(
    ("model", "mesh", "options"),
    [
        (MODEL, fm.interval(3.7, spacing=0.1), {}),
        (MODEL, fm.sphere(1.7, spacing=0.3), {}),
        (MODEL, fm.rectangle(60, 0.5, spacing=0.5), {}),
        (MODEL, fm.sphere(30, spacing=4, order=2), {}),
        (MODEL, fm.interval(3, spacing=0.1), {"initial": {"u": 1, "v": 0.9}}),
        (MODEL, fm.interval(3, spacing=0.1), {"growth": fm.UniformGrowth("1 + t")}),
        (MODEL, fm.interval(3, spacing=0.1), {"boundary": {"left": {"u": fm.Dirichlet(0)}}}),
        (MODEL.with_parameters(Dv=5), fm.interval(9, spacing=1), {"initial": {"u": "5*(x < 3)"}}),
        (MODEL.with_parameters(a="x"), fm.interval(3, spacing=0.1), {}),
        (fm.Model({"u": 0}, {"u": 1}), fm.interval(3, spacing=1), {"initial": {"u": "random"}}),
    ],
)
def test_a_sound_run_or_one_that_theory_cannot_judge_gets_none(model, mesh, options):
    assert advice(model, mesh, **options) == []


def test_forward_euler_warns_of_steps_that_make_a_pattern():
    # Hariharan's Table 2, which is stable: the factor of its shortest wave is 1 - 2.00244 dt.
    model = fm.Model({"f": "0.2*(0.2 - f + f^2*g)", "g": "0.2*(2 - f^2*g)"}, {"f": 0.01, "g": 0.3})
    ring = fm.ring(100, spacing=1)
    with pytest.warns(fm.FemorphWarning, match=r"artefact.* below 0\.9988"):
        fm.simulate(model, ring, 1, scheme="forward-euler", dt=1)
    (message,) = advice(model, ring, scheme="forward-euler", dt=0.01)
    assert "stay uniform" in message


@pytest.mark.slow
def test_the_remedy_for_a_small_mesh_works():
    mesh = fm.sphere(0.5, spacing=0.1)
    remedy = re.search(r"mesh\.scaled\((\d+)\)\.remeshed\((.+)\)", advice(MODEL, mesh)[0])
    assert advice(MODEL, mesh.scaled(float(remedy[1])).remeshed(float(remedy[2]))) == []
