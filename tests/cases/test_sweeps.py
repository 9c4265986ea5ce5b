import csv
import json
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress

import psutil
import pytest
from PIL import Image

import femorph as fm
from femorph.cases import sweeps, workers

DECAY = """until = 2
rtol = 1e-6
model = { reactions.u = "-k*u", diffusion.u = "D", parameters = { k = 1, D = 1 } }
mesh = { shape = "interval", length = 4, spacing = 1 }
initial.u = 1
measures = "integral"
pictures = []
"""


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "sweep"


def test_the_table_holds_the_exact_amounts(read, folder):
    values = {"k": [0.5, 1], "length": [4, 8]}
    done = fm.sweep(read(DECAY), values, seeds=2, output=folder, workers=1)
    with done.table.open() as file:
        rows = list(csv.DictReader(file))
    assert [(r["k"], r["length"], r["seed"]) for r in rows[:3]] == [
        ("0.5", "4", "1"),
        ("0.5", "4", "2"),
        ("0.5", "8", "1"),
    ]
    exact = [float(row["length"]) * 2.718281828 ** (-2 * float(row["k"])) for row in rows]
    assert [float(row["u.integral"]) for row in rows] == pytest.approx(exact, rel=1e-4)
    assert done["u.integral"] == pytest.approx(exact, rel=1e-4)


def test_a_failed_run_is_a_row_with_its_reason(read, folder):
    values = {"D": [-1, 1], "reactions.u": ["-k*u", "k*u^2"]}
    done = fm.sweep(read(DECAY), values, output=folder, workers=1)
    assert done["status"] == ["failed", "failed", "ok", "failed"]
    assert "diffusion.u" in done["reason"][0]
    assert "t = " in done["reason"][3]  # u = 1/(1 - t)
    assert done["u.integral"][3] is None
    assert "\n1,'-k*u," in done.table.read_text("utf-8-sig")  # no formula for a spreadsheet


def test_the_warning_of_a_run_is_in_its_row(read, line, folder):
    case = read(line, {"pictures": []})
    notes = fm.sweep(case, {"spacing": [0.5, 5]}, seeds=2, output=folder, workers=1)["notes"]
    assert [bool(note) for note in notes] == [False, False, True, True]


def test_a_sweep_that_is_started_again_does_only_what_is_missing(read, folder, monkeypatch):
    def broken_off(points, *arguments):
        run_points(points[:2], *arguments)
        raise KeyboardInterrupt

    case, run_points = read(DECAY), sweeps.run_points
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(sweeps, "run_points", broken_off)
        fm.sweep(case, {"k": [1, 2, 3]}, output=folder, workers=1)
    assert fm.sweep(case, {"k": [1, 2, 3]}, output=folder, workers=1).computed == 1
    wider = fm.sweep(read(DECAY), {"k": [4, 3.0, 2, 1]}, output=folder, workers=1)
    assert wider.computed == 1
    assert wider["u.integral"] == sorted(set(wider["u.integral"]))


def test_the_sweep_of_another_case_is_not_replaced_unasked(read, folder):
    before = fm.sweep(read(DECAY), {"k": [1]}, output=folder, workers=1).table.read_bytes()
    (folder / "points" / "notes.txt").write_text("mine")
    other = read(DECAY, {"until": 3})
    with pytest.raises(fm.InputError, match="holds a sweep of another case"):
        fm.sweep(other, {"k": [1]}, output=folder, workers=1)
    assert (folder / "sweep.csv").read_bytes() == before
    assert fm.sweep(other, {"k": [1]}, output=folder, workers=1, overwrite=True)["time"] == [3]
    assert (folder / "points" / "notes.txt").read_text() == "mine"


def test_a_changed_mesh_file_makes_another_case(read, folder, tmp_path):
    fm.interval(4, 1).write(tmp_path / "line.vtu")
    fm.sweep(read(DECAY, mesh=tmp_path / "line.vtu"), output=folder, workers=1)
    fm.interval(5, 1).write(tmp_path / "line.vtu")
    with pytest.raises(fm.InputError, match="another case"):
        fm.sweep(read(DECAY, mesh=tmp_path / "line.vtu"), output=folder, workers=1)


def test_a_newer_sweep_folder_is_refused_by_its_version(read, folder):
    folder.mkdir()
    (folder / "sweep.json").write_text(json.dumps({"format": "femorph sweep", "version": 2}))
    with pytest.raises(fm.InputError, match="format version 2"):
        fm.sweep(read(DECAY), output=folder, workers=1, overwrite=True)


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ({"kk": [1]}, {}, "Did you mean 'k'"),
        ({"mesh.lenght": [1, 2]}, {}, "Did you mean 'length'"),
        ({"k": []}, {}, "give from 1"),
        ({"k": [1, 1]}, {}, "given twice"),
        ({"k": range(10**12)}, {}, "10,000"),
        ({"k": range(200), "D": range(200)}, {}, "40,000 runs"),
        ({"seed": [1]}, {}, "as seeds"),
        ({}, {"seeds": 0}, "seeds"),
        ({}, {"workers": 0}, "workers"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(read, folder, values, options, words):
    with pytest.raises(fm.InputError, match=words):
        fm.sweep(read(DECAY), values, output=folder, **{"workers": 1} | options)
    assert not folder.exists()


@pytest.mark.slow
def test_the_sheet_has_a_picture_of_each_run(read, line, folder):
    done = fm.sweep(read(line), {"Dv": [30, 40, 50]}, seeds=2, output=folder, workers=1)
    tiles = [path.read_bytes() for path in (folder / "points").glob("*.png")]
    assert len(set(tiles)) == 6
    assert Image.open(done.sheet).width > 2 * 300


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_is_named(read, folder, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECTION_SECONDS", 1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(fm.InputError, match=f"No Dask scheduler answers at '{address}'"):
            fm.sweep(read(DECAY), output=folder, scheduler=address)


@pytest.mark.slow
def test_a_script_with_no_guard_gets_a_local_cluster_on_loopback(read, line, folder, tmp_path):
    serial = fm.sweep(read(line), seeds=4, output=folder, workers=1)
    script = tmp_path / "script.py"
    script.write_text("import femorph\nfemorph.sweep('mine.toml', seeds=4, output='a', workers=2)")
    process, hosts = psutil.Popen([sys.executable, script], cwd=tmp_path), set()
    while process.poll() is None:
        with suppress(psutil.Error):
            for member in [process, *process.children()]:
                hosts |= {c.laddr.ip for c in member.net_connections() if c.status == "LISTEN"}
        time.sleep(0.2)
    assert process.returncode == 0
    assert hosts == {"127.0.0.1"}
    assert (tmp_path / "a" / "sweep.csv").read_bytes() == serial.table.read_bytes()


@pytest.mark.slow
def test_a_real_cluster_that_loses_a_worker_gives_the_serial_table(read, line, folder, tmp_path):
    from distributed import Client

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, "--scheduler-file", str(address_file)]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        stack.callback(process.kill)
        return process

    def kill_one_midway():
        while len(list(folder.glob("points/*.json"))) < 2:
            time.sleep(0.01)
        pair[0].kill()
        done_by_then.append(len(list(folder.glob("points/*.json"))))

    fm.interval(30, 0.5).write(tmp_path / "line.vtu")
    case = read(line, {"until": 100}, mesh=tmp_path / "line.vtu")
    (tmp_path / "line.vtu").unlink()  # so the workers can have the mesh only from the client
    grid, address_file, done_by_then = {"Dv": [-1, 20, 30, 40]}, tmp_path / "address.json", []
    with ExitStack() as stack:
        start("scheduler", "--port", "0")
        scratch = ("--local-directory", str(tmp_path))
        pair = [start("worker", "--no-nanny", "--nthreads", "1", *scratch) for _ in range(2)]
        with Client(scheduler_file=str(address_file), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        threading.Thread(target=kill_one_midway, daemon=True).start()
        spread = fm.sweep(case, grid, seeds=4, output=folder, scheduler=address)
    serial = fm.sweep(case, grid, seeds=4, output=tmp_path / "serial", workers=1)
    assert done_by_then[0] < 16
    assert spread["status"].count("ok") == 12
    assert spread.table.read_bytes() == serial.table.read_bytes()
