import errno
import itertools
import json
import random
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import femorph as fm
from femorph.results import index, storage
from femorph.results.writer import RunWriter

pytestmark = pytest.mark.filterwarnings("ignore:(?!The checkpoint):femorph.FemorphWarning")

PLAIN = fm.models.schnakenberg()
NOISY = fm.Model(
    PLAIN.reactions,
    PLAIN.diffusion,
    PLAIN.parameters | {"a": fm.FrozenNoise(0.1, 0.05)},
    noise={"u": 0.02},
)
RUNS = {
    "plain": lambda: {"model": PLAIN, "mesh": fm.sphere(5, 1)},
    "fixed steps": lambda: {"model": PLAIN, "mesh": fm.ring(20, 0.5, order=2), "dt": 0.07},
    "noise and uniform growth": lambda: {
        "model": NOISY,
        "mesh": fm.sphere(3, 1),
        "growth": fm.UniformGrowth("1 + t/15"),
    },
    "apical growth": lambda: {
        "model": NOISY,
        "mesh": fm.cylinder(2, 3, 0.8),
        "growth": fm.ApicalGrowth(0.4),
    },
    "normal growth": lambda: {
        "model": PLAIN,
        "mesh": fm.sphere(3, 1),
        "growth": fm.NormalGrowth("0.2*u"),
    },
    "mapped growth, periodic": lambda: {
        "model": PLAIN,
        "mesh": fm.rectangle(5, 4, 1, periodic="y"),
        "growth": fm.MappedGrowth(("x + x^2*t/60", "y", "z")),
    },
    "boundaries and experiments": lambda: {
        "model": PLAIN,
        "mesh": fm.interval(20, 0.5),
        "initial": {"u": lambda points: 1 + 0.1 * np.cos(points[:, 0])},
        "boundary": {"left": {"u": fm.Dirichlet("1 + sin(t)/2")}, "cut": {"v": fm.Flux(0.1)}},
        "experiments": [
            fm.SetParameter(1, "a", 0.15),
            fm.Cut(4, "x > 10"),
            fm.SetField(9, "u", "u + random/10"),
        ],
    },
}


def run(kind="plain", **options):
    return fm.simulate(**{"until": 12, "frames": 7, "seed": 2} | RUNS[kind]() | options)


def break_off(monkeypatch, kept, *arguments, **options):
    """Run until Ctrl-C comes in the place of a frame."""
    add, count = RunWriter.add, itertools.count()

    def interrupted(*given):
        if next(count) == kept:
            raise KeyboardInterrupt
        add(*given)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(RunWriter, "add", interrupted)
        run(*arguments, **options)


def assert_same(result, unbroken):
    np.testing.assert_allclose(result.times, unbroken.times, rtol=1e-14)
    assert result.steps == unbroken.steps
    for ours, theirs in zip(result, unbroken, strict=True):
        np.testing.assert_allclose(ours.mesh.points, theirs.mesh.points, rtol=0, atol=1e-9)
        np.testing.assert_allclose(list(ours.values()), list(theirs.values()), rtol=0, atol=1e-9)


@pytest.mark.parametrize("kind", RUNS)
def test_a_resumed_run_has_the_numbers_of_an_unbroken_one(tmp_path, monkeypatch, kind):
    unbroken = run(kind)
    if "growth" in kind:
        assert len(unbroken.final.mesh.points) > len(unbroken[3].mesh.points)
    for frames in (0, 1, 4):
        break_off(monkeypatch, frames, kind, output=tmp_path / str(frames))
        assert len(fm.load(tmp_path / str(frames))) == frames
        assert_same(fm.resume(tmp_path / str(frames)), unbroken)


@pytest.mark.slow
@pytest.mark.parametrize("kind", RUNS)
def test_an_extended_run_has_the_numbers_of_a_longer_one(tmp_path, kind):
    run(kind, until=10, frames=6, output=tmp_path)
    fm.resume(tmp_path, until=12)
    assert_same(fm.resume(tmp_path, until=16), run(kind, until=16, frames=9))


def test_a_run_that_began_at_a_frame_is_resumed(tmp_path, monkeypatch):
    start = run(until=3).final
    break_off(monkeypatch, 0, initial=start, output=tmp_path)
    assert_same(fm.resume(tmp_path), run(initial=start))


def test_the_frames_of_an_extension_can_be_chosen(tmp_path):
    run(frames=2, output=tmp_path)
    assert fm.resume(tmp_path, 14, frames=3).times.tolist() == [0, 12, 13, 14]
    assert fm.resume(tmp_path, 20, frames=[15, 20]).times.tolist()[4:] == [15, 20]
    assert fm.resume(tmp_path, 27).times.tolist()[6:] == [25, 27]
    assert len(fm.resume(tmp_path)) == len(fm.resume(tmp_path, 27)) == 8
    with pytest.raises(fm.InputError, match="already reached t = 27"):
        fm.resume(tmp_path, 5)
    with pytest.raises(fm.InputError, match="Give frames"):
        fm.resume(tmp_path, 1e12)


def test_a_run_that_met_its_stop_goes_on_only_when_given_an_end(tmp_path):
    stopped = run(stop="t > 2.5", output=tmp_path).times.tolist()
    assert stopped[-1] < 4
    assert fm.resume(tmp_path).times.tolist() == stopped
    assert fm.resume(tmp_path, 6).times.tolist() == [*stopped, 4, 6]


def test_a_python_function_is_asked_for_by_the_name_of_its_argument(tmp_path, monkeypatch):
    growth = fm.UniformGrowth(lambda t: 1 + t / 100)
    break_off(monkeypatch, 3, growth=growth, output=tmp_path)
    with pytest.raises(fm.InputError, match=r"fm\.resume\(folder, growth=\.\.\.\)"):
        fm.resume(tmp_path)
    with pytest.raises(fm.InputError, match="not the one that the run began with"):
        fm.resume(tmp_path, growth=fm.UniformGrowth(growth.scale, dilution=False))
    with pytest.raises(fm.InputError, match="not the one that the run began with"):
        fm.resume(tmp_path, growth=growth, model=PLAIN.with_parameters(a=0.2))
    assert_same(fm.resume(tmp_path, growth=growth, model=PLAIN), run(growth=growth))


def test_without_its_checkpoint_a_run_goes_on_with_a_warning(tmp_path, monkeypatch):
    break_off(monkeypatch, 4, rtol=1e-6, output=tmp_path)
    last = tmp_path / "frames" / "000003.vtu"
    last.write_bytes(last.read_bytes()[:1000])  # as after a power cut
    assert len(fm.load(tmp_path)) == 3
    with pytest.warns(fm.FemorphWarning, match="The checkpoint"):
        result = fm.resume(tmp_path)
    np.testing.assert_allclose(result.final["u"], run(rtol=1e-6).final["u"], rtol=1e-4)


def test_a_checkpoint_with_a_hole_in_it_is_not_used(tmp_path, monkeypatch):
    break_off(monkeypatch, 3, output=tmp_path)
    with (tmp_path / "frames" / "000002.checkpoint").open("r+b") as file:
        file.seek(len(file.readline()) + 1000)
        file.write(bytes(512))
    with pytest.warns(fm.FemorphWarning, match="The checkpoint"):
        fm.resume(tmp_path)


@pytest.mark.parametrize("victim", ["000003.vtu", "000003.checkpoint", "run.pvd"])
def test_a_full_disk_keeps_the_finished_frames(tmp_path, monkeypatch, victim):
    write_new, append = storage.write_new, index.append

    def fail(path):
        if path.name == victim:
            raise OSError(errno.ENOSPC, "No space left on device")
        yield b""

    def write(path, pieces, **options):
        write_new(path, itertools.chain(pieces, fail(path)), **options)

    def enter(path, number, time):
        list(fail(path) if number == 3 else ())
        append(path, number, time)

    with (
        monkeypatch.context() as patch,
        pytest.raises(fm.SimulationError, match="No space") as stop,
    ):
        patch.setattr(storage, "write_new", write)
        patch.setattr(index, "append", enter)
        run(output=tmp_path)
    assert len(stop.value.result) == len(fm.load(tmp_path)) == 3
    assert_same(fm.resume(tmp_path), run())


def test_a_header_can_name_no_other_class_than_ours(tmp_path):
    run(output=tmp_path)
    header = json.loads((tmp_path / "run.json").read_text())
    header["setup"]["growth"] = {"type": "load", "arguments": {"folder": "."}}
    (tmp_path / "run.json").write_text(json.dumps(header))
    with pytest.raises(fm.InputError, match="unknown type 'load'"):
        fm.resume(tmp_path, 20)


@pytest.mark.slow
def test_killing_a_process_at_random_moments_never_spoils_its_folder(tmp_path, monkeypatch):
    options = {"kind": "noise and uniform growth", "until": 20, "frames": 600}
    break_off(monkeypatch, 0, output=tmp_path, **options)
    chance, count = random.Random(0), 0
    for turn in range(4):
        script = "import sys, femorph; femorph.resume(sys.argv[1])"
        with subprocess.Popen(
            [sys.executable, "-c", script, tmp_path], stderr=subprocess.DEVNULL
        ) as process:
            while len(index.read(tmp_path / "run.pvd")) <= count and process.poll() is None:
                time.sleep(0.01)
            time.sleep(chance.uniform(0, 0.1))
            gently = turn == 2 and sys.platform != "win32"
            process.send_signal(signal.SIGINT) if gently else process.kill()
        result = fm.load(tmp_path)
        assert count < len(result) < 600
        assert result.final.time == result.times[-1]
        count = len(result)
    assert_same(fm.resume(tmp_path), run(**options))
