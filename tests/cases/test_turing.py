"""The cases of Turing (1952), against his formulae and tables, and against finite differences."""

import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import femorph as fm

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "count_lobes.py"))
specimens, lobes = SCRIPT["specimens"], SCRIPT["lobes"]

# The first specimen's final pattern in Table 1.
FINAL = {
    "X": np.array([741, 761, 954, 1711, 1707, 875, 700, 699, 885, 1704,
                   1708, 944, 766, 744, 756, 935, 1711, 1706, 927, 746]) / 1000,
    "Y": np.array([1463, 1469, 1255, 0, 0, 1385, 1622, 1615, 1382, 0,
                   0, 1273, 1451, 1442, 1478, 1308, 0, 0, 1309, 1487]) / 1000,
}  # fmt: skip


def run(name, **changes):
    return fm.read_case(name, changes).run()


def rate(result, wave):
    """Return the complex growth rate of a wave round a ring, over the last third of a run.

    One root or one pair is left by then, so the wave obeys a recurrence of two terms (Prony).
    """
    frames = result[2 * len(result) // 3 :]
    heights = np.array([np.fft.fft(frame["X"])[wave] for frame in frames])
    earlier = np.c_[heights[1:-1], heights[:-2]]
    factors = np.roots([1, *-np.linalg.lstsq(earlier, heights[2:], rcond=1e-3)[0]])
    root = np.log(complex(max(factors, key=abs))) / (frames[1].time - frames[0].time)
    return complex(root.real, abs(root.imag))


def strongest(values):
    return np.abs(np.fft.rfft(values)).argmax()


@pytest.mark.parametrize("instability", [2, 0.5, -1])
def test_the_difference_between_two_cells_grows_at_the_rate_of_the_instability(instability):
    final = run("two-cells", I=instability).final
    drift = 0.02 * np.exp(instability * final.time) * np.array([1, -1])
    assert final["X"] - 1 == pytest.approx(3 * drift, rel=2e-3)
    assert final["Y"] - 1 == pytest.approx(drift, rel=2e-3)


def test_two_cells_begin_to_part_at_the_printed_rates():
    first, last = run("two-cells", until=1e-4, frames=2)
    slopes = [(last[name][0] - first[name][0]) / 1e-4 for name in "XY"]
    assert slopes == pytest.approx([0.12, 0.04], rel=1e-3)


@pytest.mark.filterwarnings("ignore:Even the shortest waves")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "wave", "root"),
    [
        ("ring-a", 0, 0.008),
        ("ring-b", 0, 0.012 + 1j),
        ("ring-c", 10, 0.212 - 2.5 + np.sqrt(2.5**2 - 1)),
        ("ring-f", 3, 0.11 + max(np.roots([1, 5, 2, 5]), key=np.imag)),
    ],
)
def test_a_ring_ends_with_its_longest_or_its_shortest_wave(name, wave, root, seed):
    result = run(name, seed=seed, rtol=1e-6)
    power = sum(np.abs(np.fft.rfft(frame["X"])) ** 2 for frame in result[-20:])
    assert power.argmax() == wave
    assert rate(result, wave) == pytest.approx(root, abs=2e-6)


def test_a_stationary_wave_of_the_chemical_wavelength_grows_at_the_rate_of_the_instability():
    result = run("ring-d", waves=5, until=90)
    assert strongest(result.final["Y"]) == 5
    assert rate(result, 5) == pytest.approx(0.02, abs=1e-4)


@pytest.mark.parametrize("waves", [5, 5.3, 5.7, 6, 7, 8, 9])
def test_a_ring_takes_the_nearest_whole_number_of_chemical_wavelengths(waves):
    finals = [run("ring-d", waves=waves, seed=seed, frames=2).final for seed in range(5)]
    assert [len(fm.peaks(final.mesh, final["Y"])) for final in finals] == [round(waves)] * 5


def test_three_morphogens_make_a_wave_that_travels_at_unit_speed():
    final = run("ring-e").final
    expected = 0.01 * np.exp(0.02 * final.time) * np.cos(final.mesh.fields["s"] - final.time)
    assert final["X"] == pytest.approx(expected, abs=0.01 * expected.max())


@pytest.mark.slow
def test_dappling_has_the_statistics_of_blurred_noise():
    sheets = []
    for seed in range(8):
        final = run("dappling", seed=seed, frames=2).final
        columns, rows = np.round(final.mesh.points[:, :2].T / 0.175).astype(int)
        sheets.append(final["f"][np.lexsort((columns, rows))].reshape(rows.max() + 1, -1))
    f = np.array(sheets)
    # The variance is pi / pitch², and the correlation exp(-r²/4). Rice's formula gives the zeros.
    # The sheets hold about 2000 independent patches, so the standard error is about 3%.
    assert np.mean(f**2) == pytest.approx(np.pi / 0.7**2, rel=0.1)
    assert np.mean(f > 0) == pytest.approx(0.5, abs=0.04)
    for axis in (1, 2):
        correlation = np.mean(f * np.roll(f, 8, axis)) / np.mean(f**2)
        assert correlation == pytest.approx(np.exp(-(1.4**2) / 4), abs=0.04)
        zeros = np.mean(f * np.roll(f, 1, axis) < 0) / 0.175
        assert zeros == pytest.approx(1 / (np.pi * np.sqrt(2)), rel=0.06)


def test_the_first_example_has_the_rates_of_its_jacobian():
    model = fm.read_case("quick-cooking", {"gamma": 0}).model
    found = fm.stability(model, state={"X": 1, "Y": 1})
    assert found.jacobian == pytest.approx(np.array([[-2, -1.5625], [2, 1.5]]))
    rates = found.growth_rate(4 * np.sin(np.pi * np.array([2, 3, 4]) / 20) ** 2)
    assert rates == pytest.approx([-0.06630, -0.003456, -0.011963], rel=1e-3)


def relaxed(start):
    """Return where the first example settles with no noise."""
    changes = {f"initial.{name}": list(values) for name, values in start.items()}
    return run("quick-cooking", gamma=0, molecular_noise=None, dt=None, **changes).final


def test_the_final_pattern_of_table_1_is_an_equilibrium_but_for_its_noise():
    final = relaxed(FINAL)
    assert final["X"] == pytest.approx(FINAL["X"], abs=0.024)
    assert final["Y"] == pytest.approx(FINAL["Y"], abs=0.046)
    assert final["X"][:7] == pytest.approx(
        [0.7394, 0.7525, 0.9311, 1.7061, 1.7066, 0.8873, 0.7033], abs=2e-4
    )


def test_the_four_lobed_column_of_table_1_is_right_in_y_but_not_in_x():
    printed = {"X": [1.747, 1.685, 0.445, 0.445, 1.685] * 4, "Y": [0, 0, 2.5, 2.5, 0] * 4}
    final = relaxed(printed)
    assert final["X"] == pytest.approx([2.1186, 2.0561, 0.6186, 0.6186, 2.0561] * 4, abs=2e-4)
    assert final["Y"] == pytest.approx(printed["Y"], abs=2e-4)


@pytest.mark.slow
def test_quick_cooking_gives_three_lobes_and_now_and_then_four():
    incipient, final = specimens("quick-cooking", 200, frames=[40, 400]).swapaxes(0, 1)
    counts = np.bincount(lobes(final), minlength=5)
    assert counts[3] >= 180
    assert 1 <= counts[4] <= 15
    four_lead = np.mean([strongest(ring - ring.mean()) == 4 for ring in incipient])
    assert four_lead == pytest.approx(0.39, abs=0.1)
    assert np.percentile(incipient.std(axis=1), [5, 95]) == pytest.approx([0.12, 0.52], abs=0.04)
    misfits = [np.abs(np.roll(final, turn, 1) - FINAL["Y"]).max(axis=1) for turn in range(20)]
    assert np.mean(np.min(misfits, axis=0) < 0.1) > 0.1  # the printed specimen is a common one


@pytest.mark.slow
def test_slow_cooking_gives_three_lobes_before_the_even_state_is_unstable():
    rings = specimens("slow-cooking", 60, frames=161)
    counts = np.bincount(lobes(rings[:, -1]), minlength=5)
    assert counts[3] >= 58
    assert counts[4] == 0
    onsets = 10 * np.argmax(rings.std(axis=2) > 0.15, axis=1)
    assert 1e-5 * np.median(onsets) - 0.01 == pytest.approx(-0.004, abs=0.0015)


@pytest.mark.parametrize("seed", range(5))
def test_six_cells_return_to_table_2(seed):
    result = run("six-cells", seed=seed)
    for name, table in {"X": [7.5, 3.5, 2.5, 2.5, 3.5, 7.5], "Y": [0, 8, 8, 8, 8, 0]}.items():
        assert result[0][name] != pytest.approx(table, abs=0.05)
        assert result.final[name] == pytest.approx(table, abs=1e-4)


def test_the_second_example_turns_unstable_at_k_4_with_a_wavelength_of_2_pi():
    below, above = (
        fm.stability(fm.read_case("six-cells", {"beta": 16 - k}).model) for k in (3.999, 4.001)
    )
    assert (below.kind, above.kind) == ("stationary waves", "stable")
    assert below.wavelength == pytest.approx(2 * np.pi, rel=1e-3)


@cache
def fast_waves(radius):
    """Return the counts round an active band that grow at 80% of the top rate or more.

    The rates come from finite differences across the band.
    """
    z = np.arange(-10, 10.1, 0.5)
    one = np.eye(len(z))
    across = (np.eye(len(z), k=1) + np.eye(len(z), k=-1) - 2 * one) / 0.5**2
    instability = np.diag(-0.4 + 0.55 * np.exp(-((z / 2.5) ** 2)))
    reactions = np.kron([[-2, 2.5], [-1.25, 1.5]], one) + np.kron(np.eye(2), instability)
    laplacians = [across - (count / radius) ** 2 * one for count in range(15)]
    matrices = [reactions + np.kron(np.diag([1, 0.5]), laplacian) for laplacian in laplacians]
    rates = np.linalg.eigvals(matrices).real.max(axis=1)
    return np.flatnonzero(rates >= 0.8 * rates.max())


def whorls(name, seed, heights):
    """Return the number of peaks at each of some heights, where all must lie, evenly spread."""
    final = run(name, seed=seed, frames=2).final
    peaks = fm.peaks(final.mesh, final["Y"], prominence=0.3)
    found = [peaks[abs(peaks[:, 2] - height) < 0.5] for height in heights]
    assert sum(map(len, found)) == len(peaks)
    for x, y, _ in map(np.transpose, found):
        gaps = np.diff(np.sort(np.arctan2(y, x)))
        assert gaps == pytest.approx(2 * np.pi / len(x), rel=0.1)
    return [len(whorl) for whorl in found]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_tentacles_stand_evenly_in_one_ring(seed):
    (count,) = whorls("tentacles", seed, [30])
    assert count in fast_waves(11)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_wider_stem_has_more_leaves_in_a_whorl(seed):
    counts = whorls("whorls", seed, [12, 36, 60])
    assert counts[0] > counts[2]
    for count, radius in zip(counts, [14, 12, 10], strict=True):
        assert count in fast_waves(radius)
