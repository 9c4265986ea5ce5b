import pytest

import femorph as fm

PATTERNS = {
    "activator_inhibitor": "spots",
    "activator_substrate": "spots",
    "brusselator": "spots",
    "bvam": "stripes",
    "fitzhugh_nagumo": "stripes",
    "gierer_meinhardt": "spots",
    "gray_scott": "holes",
    "keller_segel": "stripes",
    "lengyel_epstein": "holes",
    "schnakenberg": "spots",
    "thomas": "spots",
    "turing_chemotaxis": "spots",
}


@pytest.mark.parametrize("name", fm.models.__all__)
def test_the_defaults_lie_in_the_turing_space(name):
    found = fm.stability(getattr(fm.models, name)())
    assert found.kind == "stationary waves"
    assert found.growth_rate(0) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("name", fm.models.__all__)
def test_the_defaults_show_the_pattern_that_is_promised(name):
    model = getattr(fm.models, name)()
    found = fm.stability(model)
    side = 4 * found.wavelength
    mesh = fm.rectangle(side, side, spacing=side / 48, periodic=True)
    final = fm.simulate(model, mesh, 150 / found.top_rate, seed=1, frames=2).final
    shown = {"turing_chemotaxis": "n", "gray_scott": "v"}.get(name, model.species[0])
    assert fm.pattern(mesh, final[shown]).kind == PATTERNS[name]
