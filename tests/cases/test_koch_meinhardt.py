"""The figures of Koch and Meinhardt (1994), as bundled cases.

The paper gives few numbers. Most ranges here are those of separate finite-difference runs of the
same equations, with a margin. docs/papers.md lists them.
"""

import runpy
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

import femorph as fm

SEEDS = range(3)
each_seed = pytest.mark.parametrize("seed", SEEDS)
on_cells = pytest.mark.filterwarnings("ignore:Even the shortest waves grow")


def run(name, seed=0, changes=None):
    return fm.read_case(name, {"seed": seed} | (changes or {})).run()


def square(side):
    return {"mesh.width": side, "mesh.height": side}


def tall_peaks(frame):
    """The positions of the peaks of a that pass 2.5 times its mean."""
    found = fm.pattern(frame.mesh, frame["a"])
    return found.peaks.positions[found.peaks.heights > 2.5 * found.mean]


def places(frame):
    """Where the peaks of a lie on a line, from left to right."""
    return np.sort(fm.peaks(frame.mesh, frame["a"])[:, 0])


def cells(frame, species):
    """The values on a grid of unit cells, as [row, column]."""
    x, y = np.floor(frame.mesh.points[:, :2].T + 1e-6).astype(int)
    grid = np.zeros((y.max() + 1, x.max() + 1))
    grid[y, x] = frame[species]
    return grid


def neighbours(grid):
    """The values below, above, left and right of each cell, with mirrors at the bottom and top."""
    rows = np.pad(grid, ((1, 1), (0, 0)), mode="reflect")
    return np.array([rows[:-2], rows[2:], np.roll(grid, 1, 1), np.roll(grid, -1, 1)])


@each_seed
@pytest.mark.parametrize(
    ("name", "side", "count", "coverage", "height"),
    [
        ("inhibitor-spots", 30, (10, 15), 0.25, 4.85),
        ("inhibitor-spots", 50, (29, 37), 0.25, 4.85),
        ("substrate-spots", 30, (14, 18), 0.35, 3.55),
        ("substrate-spots", 50, (39, 47), 0.35, 3.55),
    ],
)
def test_an_inhibitor_gives_few_sharp_peaks_and_a_substrate_many_mounds(
    name, side, count, coverage, height, seed
):
    final = run(name, seed, square(side)).final
    found = fm.pattern(final.mesh, final["a"], level="mean")
    assert found.kind == "spots"
    assert count[0] <= found.count <= count[1]
    assert found.coverage == approx(coverage, abs=0.03)
    assert found.maximum == approx(height, rel=0.05)


@each_seed
@pytest.mark.parametrize(
    ("name", "pieces", "coverage", "height"),
    [("inhibitor-stripes", 4, 0.41, 1.6), ("substrate-stripes", 1, 0.565, 1.84)],
)
def test_saturation_joins_the_peaks_into_stripes(name, pieces, coverage, height, seed):
    final = run(name, seed).final
    found = fm.pattern(final.mesh, final["a"], level=(final["a"].min() + final["a"].max()) / 2)
    assert found.kind in ("stripes", "mixed")
    assert found.high_regions <= pieces
    assert found.coverage == approx(coverage, abs=0.05)
    assert found.maximum == approx(height, abs=0.12)


def test_the_cells_above_the_threshold_stay_on_without_their_signal():
    high = (1 + np.sqrt(1 - 4 * 0.2)) / (2 * 0.2)
    assert run("gene-switch").final["y"] == approx([high] * 14 + [0] * 16, abs=1e-3)
    assert run("gene-switch", changes={"strength": 1}).final["y"] == approx(high, abs=1e-3)


@each_seed
def test_mutual_inhibition_gives_complementary_stripes(seed):
    final = run("mutual-inhibition", seed).final
    found = fm.pattern(final.mesh, final["a"] - final["b"], level=0)
    assert found.kind == "stripes"
    assert found.coverage == approx(0.575, abs=0.03)
    assert found.wavelength == approx(10.3, rel=0.1)
    assert np.corrcoef(final["a"], final["b"])[0, 1] == approx(-0.925, abs=0.015)


def test_new_bristles_arise_in_the_gaps():
    counts = []
    for seed in range(5):
        stages = [tall_peaks(frame) for frame in run("bristles", seed)[8:]]
        counts.append([len(stages[0]), len(stages[-1])])
        assert all(pdist(peaks).min() > 5 for peaks in stages)
    before, after = np.median(counts, axis=0)
    assert 5 <= before <= 9
    assert 15 <= after <= 17


def test_no_bristle_forms_with_the_printed_inhibitor_source():
    final = run("bristles", changes={"sigma_h": 0.02, "initial.a": 1, "initial.h": 2}).final
    assert final["a"] == approx(1, abs=0.2)


@pytest.mark.slow
@each_seed
@pytest.mark.parametrize(("spacing", "count"), [(1, 23), (0.5, 26)])
def test_marginal_growth_spaces_the_peaks_evenly(spacing, count, seed):
    final = run("marginal-growth", seed, {"mesh.spacing": spacing}).final
    peaks = fm.pattern(final.mesh, final["a"]).peaks
    assert final.mesh.measure == approx(52**2)
    assert len(peaks) == approx(count, abs=2)
    assert peaks.spacing == approx(11.5, rel=0.1)
    assert peaks.distances.std() < 0.12 * peaks.spacing


@pytest.mark.parametrize("seed", range(5))
def test_the_halves_of_a_sea_urchin_become_mirror_images(seed):
    result = run("sea-urchin", seed)
    [head] = places(result.at(89_000))
    assert min(head, 49.5 - head) < 1
    assert result.at(89_000)["a"].max() == approx(2.75, abs=0.2)
    assert places(result.final) == approx([0, 50], abs=1)


def test_the_halves_of_a_hydra_keep_their_polarity():
    """Now and then the first head forms in the middle, and there is no polarity to keep."""
    polar = 0
    for seed in range(10):
        result = run("hydra-regeneration", seed)
        [head] = places(result.at(395_000))
        if min(head, 99 - head) < 1:
            polar += 1
            assert places(result.final) == approx([0, 50] if head < 50 else [50, 100], abs=1)
            heights = fm.pattern(result.final.mesh, result.final["a"]).peaks.heights
            assert heights == approx(4.95, abs=0.15)
    assert polar >= 7


def test_the_stiff_hydra_of_the_printed_equation_keeps_its_polarity_too():
    printed = {"model.reactions.a": "rho*(b*(a^2/h^2 + sigma) - a)", "until": 800_000}
    result = run("hydra-regeneration", changes=printed | {"frames": 161})
    [head] = places(result.at(395_000))
    assert places(result.final) == approx([0, 50] if head < 50 else [50, 100], abs=1)


@each_seed
def test_a_hydra_without_memory_grows_a_second_head(seed):
    before = run("hydra-regeneration", seed, {"rho_b": 0}).at(395_000)
    assert places(before) == approx([0, 99], abs=1)


def coat(name, seed):
    """The last frame, its dark regions, and whether each node that began a wave is dark."""
    final = run(name, seed, {"frames": 2}).final
    centres = final["y"][final.mesh.regions["centres"]] > 0.15
    return final, fm.pattern(final.mesh, final["y"], level=0.15), centres


@pytest.mark.slow
@each_seed
def test_the_patches_of_a_giraffe_are_the_dirichlet_domains_of_their_centres(seed):
    final, dark, centres = coat("giraffe", seed)
    assert (dark.high_regions, dark.low_regions, centres.all()) == (20, 1, True)
    assert dark.coverage == approx(0.69, abs=0.02)
    assert final["a"].max() < 1e-3
    mesh = final.mesh
    starts = fm.peaks(mesh, mesh.fields["seeds"], prominence=0.5)[:, :2]
    distances = KDTree(starts % [120, 65], boxsize=[120, 65]).query(mesh.points[:, :2], 2)[0]
    lead, pale = distances[:, 1] - distances[:, 0], final["y"] < 0.15
    assert (lead[pale] < 4).mean() > 0.99
    assert pale[lead < 1].mean() > 0.99


@pytest.mark.slow
@each_seed
def test_the_rosettes_of_a_leopard_have_pale_centres(seed):
    final, dark, centres = coat("leopard", seed)
    assert 12 <= dark.high_regions <= 19
    assert not centres.any()
    assert dark.coverage == approx(0.31, abs=0.02)
    assert final["a"].max() == approx(2, abs=0.05)


@pytest.mark.slow
@each_seed
def test_a_cheetah_has_a_spot_on_each_centre(seed):
    final, dark, centres = coat("cheetah", seed)
    assert (dark.kind, dark.count, centres.all()) == ("spots", 12, True)
    assert dark.coverage == approx(0.345, abs=0.02)
    assert final["a"].max() < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("name", "pieces", "coverage", "dark_centres"),
    [
        ("giraffe-body", (100, 110), 0.69, True),
        ("leopard-body", (135, 215), 0.31, False),
        ("cheetah-body", (210, 220), 0.345, True),
    ],
)
def test_the_body_wears_the_coat_of_the_flat_skin(name, pieces, coverage, dark_centres, seed):
    _, dark, centres = coat(name, seed)
    assert pieces[0] <= dark.high_regions <= pieces[1]
    assert dark.coverage == approx(coverage, abs=0.03)
    assert (centres == dark_centres).mean() > 0.95


@pytest.mark.slow
@each_seed
def test_veins_form_one_net_between_the_mounds(seed):
    final = run("wing-veins", seed).final
    net = fm.pattern(final.mesh, final["b"], level="mean")
    assert final.mesh.measure == approx(70 * 100)
    # The net never rests: a vein that withdraws leaves dots behind it for a while.
    vein = final["b"] > final.integral("b") / final.mesh.measure
    pieces = connected_components(fm.mass_matrix(final.mesh, lumped=False)[vein][:, vein])[1]
    assert np.bincount(pieces).max() > 0.95 * vein.sum()
    assert 8 <= net.low_regions <= 12
    assert net.coverage == approx(0.325, abs=0.02)
    assert np.corrcoef(final["a"], final["b"])[0, 1] == approx(-0.675, abs=0.02)


def eye(seed, changes):
    """The R8, mystery and R2/5 cells. The furrow runs upward, to the anterior."""
    final = run("fly-eye", seed, changes).final
    return cells(final, "R8") > 3, cells(final, "M") > 0.7, cells(final, "R2") > 0.3


@each_seed
def test_each_r8_has_a_mystery_cell_in_front_and_r2_and_r5_beside_it(seed):
    # Rounding decides a tie in the first row of R8. The faint noise stands for any machine's.
    r8, mystery, r2 = eye(seed, {"perturbation": 1e-12})
    assert 21 <= r8.sum() <= 27
    assert neighbours(r8).any(axis=0)[mystery | r2].all()
    r8[:6] = False  # the first two rows of R8 are still finding their order
    rows, columns = np.nonzero(r8)
    assert rows.tolist() == np.repeat([7, 10, 13, 16, 19], 3).tolist()
    assert ((columns - rows + 7) % 6 == 0).all()  # each row lies in the gaps of the last
    assert (neighbours(mystery)[:, r8].T == [False, True, False, False]).all()
    assert (neighbours(r2)[:, r8].T == [False, False, True, True]).all()


def test_accurate_steps_keep_the_r8_array_but_not_the_place_of_the_mystery_cells():
    r8, mystery, r2 = eye(0, {"scheme": None, "dt": None})
    assert 17 <= r8.sum() <= 27
    assert neighbours(r8).any(axis=0)[mystery | r2].all()
    assert neighbours(mystery)[0][r8].any()


def test_the_furrow_and_the_r8_cells_are_those_of_the_five_point_map():
    result = run("fly-eye", changes={"perturbation": 0.03})
    f, s, a, h = (cells(result[0], name) for name in ("f", "s", "R8", "h_R8"))

    def laplacian(grid):
        return neighbours(grid).sum(axis=0) - 4 * grid

    for _ in range(5000):
        f, s, a, h = (
            f + 0.0025 * laplacian(f) + 0.1 * s * f**2 / (1 + 0.2 * f**2) - 0.011 * f,
            s - 0.04 * s * f**2,
            a + 0.0025 * laplacian(a) + 0.04 * (a**2 / h - a) + 0.02 * f,
            h + 0.2 * laplacian(h) + 0.04 * (a**2 - h),
        )
    assert cells(result.final, "R8") == approx(a, abs=1e-6)
    assert cells(result.final, "s") == approx(s, abs=1e-6)
    assert f.max() < 1e-3


@pytest.mark.slow
@on_cells
@each_seed
def test_a_shoot_repeats_its_module_and_wakes_only_the_buds_far_from_its_tip(seed):
    final = run("modular-shoot", seed, {"frames": 2}).final
    kinds = np.argmax([cells(final, name) for name in ("m1", "m2", "m3")], axis=0) + 1
    assert (kinds[13:76] == np.tile([1, 3, 2, 2, 2, 2, 2], 9)[:, None]).all()

    leaves = np.rint(fm.peaks(final.mesh, final["leaf"])[:, :2]).astype(int)
    leaves = leaves[leaves[:, 1] > 3]
    assert 7 <= len(leaves) <= 13
    buds, awake = (cells(final, name)[:-1] > 1.5 for name in ("meristem", "active"))
    buds[:4] = awake[:4] = False
    assert set(np.nonzero(buds)[0]) <= set(leaves[:, 1] + 1)
    assert sum(buds[y + 1, x % 36] for x, y in leaves) >= len(leaves) - 2
    assert (awake[:48].any(axis=1) == buds[:48].any(axis=1)).all()
    assert awake.any() and buds[58:].any() and not awake[58:].any()
    assert cells(final, "active")[-1] == approx(3, abs=0.5)


def test_the_stability_diagram_has_the_borders_of_appendix_a(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    space = runpy.run_path(Path(__file__).parents[2] / "examples/stability_diagram.py")["space"]
    D, mu = np.meshgrid(space.x, space.y)
    edge = (np.sqrt(2) - 1) ** 2
    expected = np.select(
        [mu < edge, mu < 1, mu * D < edge],
        ["uniform", "uniform oscillation", "stationary waves"],
        "stable",
    )
    assert (space.kinds == expected)[abs(mu - 1) > 1e-9].all()
    assert (tmp_path / "stability_diagram.png").is_file()
