"""The cases of Maini and Woolley. Unless a test derives them, figures are by finite differences."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

import femorph as fm


def run(name, **changes):
    return fm.read_case(name, changes).run(progress=False)


def span(values):
    return values.min(), values.max()


def mean(frame, values):
    return np.average(values, weights=fm.mass_matrix(frame.mesh).diagonal(), axis=-1)


def skewness(frame):
    u = frame["u"] - mean(frame, frame["u"])
    return mean(frame, u**3) / mean(frame, u**2) ** 1.5


def correlation(frame):
    return np.corrcoef(frame["u"], frame["v"])[0, 1]


def leading_mode(frame):
    x = frame.mesh.points[:, 0]
    waves = np.cos(np.arange(1, 30)[:, None] * np.pi * x / x.max())
    return 1 + abs(mean(frame, waves * frame["u"])).argmax()


def alignment(frame):
    """Return 1 for parallel stripes, and 0 if they run equally in all directions."""
    corners = frame.mesh.cells
    edges = frame.mesh.points[corners[:, 1:], :2] - frame.mesh.points[corners[:, :1], :2]
    rises = frame["u"][corners[:, 1:]] - frame["u"][corners[:, :1]]
    slopes = np.linalg.solve(edges, rises[..., None])[..., 0] @ [1, 1j]
    return abs((slopes**2).sum()) / (abs(slopes) ** 2).sum()


def peak_count(frame):
    """Return half the number of alternating rises and falls of over 0.3, after smoothing."""
    x = frame.mesh.points[:, 0]
    even = np.interp(np.arange(0, x.max(), 0.1), np.sort(x), frame["u"][np.argsort(x)])
    u = gaussian_filter1d(even, 5)
    swings, direction, low, high = 0, 0, u[0], u[0]
    for value in u.tolist():
        low, high = min(low, value), max(high, value)
        turn = 1 if value > low + 0.3 else -1 if value < high - 0.3 else 0
        if turn:
            swings += turn != direction
            direction, low, high = turn, value, value
    return swings / 2


def lengths_at_new_peaks(result):
    """Return, for each count of peaks from one, the length at which it is first seen."""
    lengths = {peak_count(frame): frame.mesh.measure for frame in result[::-1]}
    return {count: length for count, length in lengths.items() if count >= 1}


def counts(name, times, **changes):
    return [
        peak_count(frame) for frame in run(name, frames=list(times), until=times[-1], **changes)
    ]


def test_diffusion_to_absorbing_ends_stabilises():
    final = run("diffusion-stabilises").final
    assert final["u"].max() == pytest.approx(0.1 * np.exp((1 - 1.2) * final.time), rel=0.03)


def test_slower_diffusion_does_not():
    final = run("diffusion-stabilises", D=0.8, until=100).final
    assert final["u"].max() == pytest.approx(0.5138, abs=1e-4)


@pytest.mark.parametrize("length", [3, 3.6])
def test_a_line_below_the_critical_length_stays_flat(length):
    with pytest.warns(fm.FemorphWarning, match="uniform"):
        final = run("critical-length", length=length, until=1000).final
    assert np.ptp(final["u"]) < 1e-6


def test_a_line_above_the_critical_length_has_half_a_wave():
    barely = run("critical-length", length=3.7, until=1000).final
    assert leading_mode(barely) == 1
    assert np.ptp(barely["u"]) > 0.1
    final = run("critical-length").final
    assert span(final["u"]) == pytest.approx((0.5966, 1.4769), abs=2e-4)
    assert span(final["v"]) == pytest.approx((0.8024, 0.8600), abs=2e-4)


def test_schnakenberg_is_out_of_phase_and_its_mode_depends_on_the_start():
    finals = [run("schnakenberg", seed=seed).final for seed in range(10)]
    assert max(map(correlation, finals)) < -0.96
    modes = set(map(leading_mode, finals))
    assert modes <= {6, 7, 8, 9}
    assert len(modes) > 1


def test_gierer_meinhardt_is_in_phase():
    final = run("gierer-meinhardt").final
    assert span(final["u"]) == pytest.approx((0.0308, 4.407), abs=2e-3)
    assert span(final["v"]) == pytest.approx((1.861, 3.092), abs=2e-3)
    assert correlation(final) == pytest.approx(0.885, abs=0.003)


@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_strip_has_stripes(seed):
    final = run("narrow-stripes", seed=seed).final
    assert leading_mode(final) in (6, 7, 8, 9)
    assert alignment(final) > 0.999


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_wide_sheet_has_spots(seed):
    """Four runs by finite differences gave 15 to 18, and twelve by cosine series 17 to 19."""
    final = run("wide-spots", seed=seed).final
    found = fm.pattern(final.mesh, final["u"], level=np.mean(span(final["u"])))
    assert found.kind == "spots"
    assert 15 <= found.count <= 19
    assert final["u"].max() == pytest.approx(4.45, abs=0.15)


def test_thomas_has_half_a_wave_on_a_short_line():
    line = {"shape": "interval", "length": 16, "spacing": 0.05}
    final = run("thomas", mesh=line, until=2000).final
    assert leading_mode(final) == 1
    assert span(final["u"]) == pytest.approx((1.853, 21.729), abs=2e-3)
    assert span(final["v"]) == pytest.approx((8.440, 10.652), abs=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_thomas_has_patches_in_its_unstable_band(seed):
    final = run("thomas", seed=seed).final
    found = fm.pattern(final.mesh, final["u"])
    assert found.kind in ("spots", "mixed")  # a long patch can take longer than the run to divide
    assert 0.00731 < (2 * np.pi / found.wavelength) ** 2 < 0.10107


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "least", "most"), [("bvam-stripes", 0.99, 1), ("bvam-labyrinth", 0, 0.5)]
)
def test_the_cubic_term_of_bvam_makes_stripes(name, least, most, seed):
    case = fm.read_case(name, {"seed": seed})
    final = case.run(progress=False).final
    found = fm.pattern(final.mesh, final["u"])
    assert found.kind == "stripes"
    assert found.wavelength == pytest.approx(fm.stability(case.model).wavelength, rel=0.05)
    assert abs(skewness(final)) < 0.05
    assert least < alignment(final) <= most


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_quadratic_term_of_bvam_makes_spots(seed):
    final = run("bvam-spots", seed=seed).final
    found = fm.pattern(final.mesh, final["u"])
    assert found.kind == "spots"
    assert found.count == pytest.approx(38.5, rel=0.1)
    assert skewness(final) == pytest.approx(0.875, abs=0.03)


def test_a_bvam_wave_travels_at_its_speed():
    result = run("bvam-travelling-waves")
    k, x = 2 * np.pi / 50, result.final.mesh.points[:, 0]
    harmonic = np.array([2 * mean(frame, frame["u"] * np.exp(1j * k * x)) for frame in result])
    speed = np.polyfit(result.times, np.unwrap(np.angle(harmonic)) / k, 1)[0]
    assert speed == pytest.approx(3.4185, rel=2e-3)
    assert abs(harmonic) == pytest.approx(0.5223, rel=2e-3)


@pytest.mark.slow
def test_a_bvam_scroll_has_one_curled_arm_that_turns_rigidly():
    """Finite differences on a square of side 128, at spacing 0.5, give these period and pitch."""
    result = run("bvam-scroll-waves")
    place = result.final.mesh.points[:, :2] @ [1, 1j]

    def arm(frame, radius):
        """The part of u that goes once round a circle."""
        near = np.exp(-(((abs(place) - radius) / 1.5) ** 2))
        return 2 * mean(frame, frame["u"] * near * place / radius) / mean(frame, near)

    turning = np.array([arm(frame, 40) for frame in result])
    rate = np.polyfit(result.times, np.unwrap(np.angle(turning)), 1)[0]
    assert 2 * np.pi / abs(rate) == pytest.approx(14.06, rel=0.005)
    assert abs(turning).min() > 0.5
    assert np.ptp(abs(turning)) < 0.01
    radii = np.arange(17, 61)
    curl = np.polyfit(radii, np.unwrap(np.angle([arm(result.final, r) for r in radii])), 1)[0]
    assert 2 * np.pi / abs(curl) == pytest.approx(43.4, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_two_like_squares_settle_into_unlike_patterns(seed):
    result = run("different-starts", seed=seed)
    mesh, u = result.final.mesh, result.final["u"]
    assert mesh.measure == pytest.approx(2 * 40 * 40)
    assert abs(u - result[-2]["u"]).max() < 0.02 * np.ptp(u)
    spots = fm.peaks(mesh, u)[:, :2]
    left, right = spots[spots[:, 0] < 42] - [20, 20], spots[spots[:, 0] > 42] - [64, 20]
    # No turn or reflection of one square puts its spots on those of the other.
    for image in (right, right[:, ::-1]):
        for signs in ([1, 1], [1, -1], [-1, 1], [-1, -1]):
            assert KDTree(left).query(image * signs)[0].max() > 3


@pytest.mark.slow
def test_uniform_growth_doubles_the_peaks():
    lengths = lengths_at_new_peaks(run("uniform-growth", frames=1000))
    assert lengths == pytest.approx({1: 11.75, 2: 23.5, 4: 47, 8: 94, 16: 188}, rel=0.01)


@pytest.mark.slow
def test_apical_growth_adds_peaks_one_by_one():
    lengths = lengths_at_new_peaks(run("apical-growth", frames=1000))
    expected = dict(enumerate([11.72, 22.99, 44.84, 66.01, 86.48, 106.24], start=1))
    assert lengths == pytest.approx(expected, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("sigma", "allowed"), [(0.001, [5]), (0.03, [0, 1])])
def test_noise_spoils_the_doubling_of_uniform_growth(sigma, allowed):
    times = np.log(np.array([16, 32, 60, 120]) / 4) / 0.001
    found = [counts("uniform-growth-noise", times, sigma=sigma, seed=seed) for seed in range(5)]
    assert found.count([1, 2, 4, 8]) in allowed


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_noise_leaves_apical_growth_alone(seed):
    times = np.round((np.array([17, 34, 55, 76, 96, 116]) - 4) / 0.03)
    assert counts("apical-growth-noise", times, seed=seed) == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(("speed", "seed"), [(1, 0), (1, 1), (1000, 2)])
def test_an_immobile_complex_lets_equal_diffusion_pattern(speed, seed):
    result = run("immobile-complex", k=speed, seed=seed)
    assert leading_mode(result.final) == 4
    assert span(result.final["u"]) == pytest.approx((0.63, 7.07), abs=0.01)
    assert span(result.final["v"]) == pytest.approx((11.49, 19.47), abs=0.01)
    assert result.steps < 5000  # explicit binding would need 50,000 times its speed


def test_without_the_complex_the_chemistry_cycles():
    changes = {"P": 0, "until": 60, "frames": 3001, "length": 1, "initial": {"c": 0}}
    late = np.array([frame["u"] for frame in run("immobile-complex", **changes)[1500:]])
    assert span(late) == pytest.approx((0.14, 12.9), rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_cells_gather_within_the_unstable_band_of_chemotaxis(seed):
    """A wave grows where (1 + k²)² < χk², so for χ = 5 between k² = (3 ± √5)/2."""
    final = run("chemotaxis", seed=seed).final
    assert abs((2 * np.pi / fm.wavelength(final.mesh, final["n"])) ** 2 - 1.5) < np.sqrt(5) / 2
    assert 0 < final["n"].min() < 0.5
    assert final["n"].max() > 2


def test_cells_stay_even_below_the_threshold_of_chemotaxis():
    with pytest.warns(fm.FemorphWarning, match="uniform"):
        result = run("chemotaxis", chi=3.5, spacing=0.6)
    assert np.ptp(result.final["n"]) < 0.01 * np.ptp(result[0]["n"])


@pytest.mark.slow
def test_cells_that_shun_a_turing_pattern_settle_between_its_spots():
    """Where drift and diffusion balance, n is proportional to exp(χu/Dn)."""
    final = run("turing-chemotaxis").final
    settled = np.exp(-final["u"])
    assert final.integral("n") == pytest.approx(final.mesh.measure, rel=1e-9)
    assert final["n"] == pytest.approx(settled / mean(final, settled), abs=0.05)
    assert fm.pattern(final.mesh, final["n"]).kind == "holes"
