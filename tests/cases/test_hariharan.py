"""The cases of Hariharan, whose rules are forward Euler with steps of 1 on a ring of 100 cells."""

import numpy as np
import pytest

import femorph as fm

pytestmark = pytest.mark.filterwarnings("ignore:Steps of forward Euler")

SINES = np.sin(np.pi * np.arange(51) / 100) ** 2


def run(name, **changes):
    return fm.read_case(name, changes).run()


@pytest.mark.parametrize("alpha", [0.25, 0.499, 0.501])
def test_diffusion_multiplies_each_wave_by_its_factor_at_every_step(alpha):
    first, last = run("diffusion-alone", alpha=alpha, frames=2)
    expected = np.fft.irfft(np.fft.rfft(first["f"]) * (1 - 4 * alpha * SINES) ** 2000)
    assert last["f"] == pytest.approx(expected, abs=1e-9)
    assert (np.ptp(last["f"]) < 0.1 * np.ptp(first["f"])) == (alpha < 0.5)


def test_in_continuous_time_diffusion_evens_out_at_any_rate():
    first, last = run("diffusion-alone", alpha=0.6, frames=2, scheme=None, dt=None)
    expected = np.fft.irfft(np.fft.rfft(first["f"]) * np.exp(-4 * 0.6 * SINES * 2000))
    assert last["f"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_with_table_1_wave_21_wins(seed):
    final = run("linear-map", seed=seed, frames=2).final
    assert fm.spectrum(final.mesh, final["f"]).dominant == 21


@pytest.mark.parametrize("steps", [{}, {"scheme": None, "dt": None, "rtol": 1e-6}])
def test_with_table_1_only_waves_20_and_21_grow(steps):
    frames = run("linear-map", until=20_000, frames=[10_000, 20_000], **steps)
    early, late = (np.abs(np.fft.rfft(frame["f"]))[1:] for frame in frames)
    assert list(1 + np.flatnonzero((late > early) & (late > 1e-4))) == [20, 21]
    assert np.log(late[19:21] / early[19:21]) / 1e4 == pytest.approx([1.845e-4, 2.646e-4], rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_table_2_alternates_from_cell_to_cell_and_from_step_to_step(seed):
    before, after = (f["f"] for f in run("euler-artefact", seed=seed, frames=[99_999, 100_000]))
    assert sorted(after[:2]) == pytest.approx([2.13074, 2.26926], abs=1e-5)
    assert after == pytest.approx(np.tile(after[:2], 50), abs=1e-5)
    assert after == pytest.approx(np.roll(before, 1), abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "steps"),
    [("euler-artefact-cured", {}), ("euler-artefact", {"dt": 0.998, "until": 99_800})],
)
def test_table_2_stays_even_with_accurate_steps_or_slightly_shorter_ones(name, steps, seed):
    assert run(name, seed=seed, **steps).final["f"] == pytest.approx(2.2, abs=1e-8)
