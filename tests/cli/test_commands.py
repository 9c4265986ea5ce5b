import csv
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

import femorph as fm
from femorph.cases import catalogue
from femorph.cli.commands import COMMANDS, main

LINE = """title = "Peaks \\u001b[2J"
until = 100
frames = 6
seed = 1
model = "schnakenberg"
mesh = { shape = "interval", length = 60, spacing = 0.5 }
initial.u = "1 - 0.1*cos(8*pi*x/60)"
"""


@pytest.fixture
def femorph(tmp_path, monkeypatch, capsys):
    """A function that carries out a command line beside line.toml, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    Path("line.toml").write_text(LINE)

    def femorph(words, status=0):
        assert main(words.split()) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out + printed.err

    return femorph


def test_run_says_what_formed_and_where_the_files_are(femorph):
    said = femorph("run line.toml")
    assert "4 peaks" in said
    assert str(Path("runs/line/u.png")) in said
    assert "\x1b" not in said
    assert Image.open("runs/line/u.png").width > 300


def test_a_second_run_gets_a_folder_of_its_own(femorph):
    femorph("run line.toml")
    femorph("run line --set until=50 --set length=2*15")
    assert fm.load("runs/line").final.time == 100
    assert fm.load("runs/line-2").final.mesh.measure == pytest.approx(30)
    assert "--overwrite" in femorph("run line.toml --output runs/line", status=1)
    femorph("run line.toml --output runs/line --overwrite --set until=9 --set pictures.file=a.png")
    assert [path.name for path in Path("runs/line").glob("*.png")] == ["a.png"]


def test_the_users_own_case_file_is_not_replaced(femorph):
    Path("case.toml").write_text(LINE)
    assert "case.toml, which femorph did not write" in femorph("run case.toml -o .", status=1)
    assert Path("case.toml").read_text() == LINE


def test_resume_extends_a_run_with_its_picture_and_its_case(femorph):
    femorph("run line.toml --set until=10")
    before = Path("runs/line/u.png").read_bytes()
    assert "4 peaks" in femorph("resume runs/line --until 100 --frames 3")
    assert Path("runs/line/u.png").read_bytes() != before
    again = fm.read_case("runs/line").run()
    np.testing.assert_allclose(again.final["u"], fm.load("runs/line").final["u"], atol=1e-9)


def test_resume_draws_a_run_that_python_began(femorph):
    fm.simulate(fm.models.schnakenberg(), fm.interval(30, 0.5), 5, output="mine", frames=2)
    femorph("resume mine --until 10")
    assert Path("mine/u.png").exists()


def test_a_failed_run_says_where_its_frames_are(femorph):
    said = femorph("run line.toml --set reactions.u=u^2 --set initial.v=1", status=1)
    assert f"The frames so far are in {Path('runs/line')}" in said


def test_view_saves_a_film_whose_frames_differ(femorph):
    femorph("run line.toml")
    femorph("view runs/line --save film.gif --species v --set fps=4")
    with Image.open("film.gif") as film:
        pictures = [np.array(one.convert("L"))[60:] for one in ImageSequence.Iterator(film)]
    assert len(pictures) == 6
    assert (pictures[0] != pictures[1]).mean() > 0.002
    assert "exists already" in femorph("view runs/line --save film.gif", status=1)


def test_the_window_takes_a_rate_of_frames(femorph, monkeypatch):
    monkeypatch.setenv("PYVISTA_OFF_SCREEN", "true")
    femorph("run line.toml")
    assert "needs a screen" in femorph("view runs/line --set fps=20", status=1)


def test_new_writes_a_case_and_replaces_none(femorph):
    femorph("new")
    femorph("new spots")
    femorph("new copy --from spots")
    assert Path("my-case.toml").read_bytes() == catalogue.TEMPLATE.read_bytes()
    assert fm.read_case("copy.toml").title == fm.read_case("spots.toml").title
    with pytest.warns(fm.FemorphWarning, match="To use your own copy, give its file, spots.toml"):
        fm.read_case("spots")
    assert "exists" in femorph("new line", status=1)
    assert Path("line.toml").read_text() == LINE


def test_list_has_a_line_for_each_bundled_case(femorph):
    names = re.findall(r"^  (\S+)", femorph("list"), re.MULTILINE)
    assert sorted(names) == sorted(catalogue.bundled_cases())
    assert "substrate" in femorph("list spots")


def test_sweep_takes_lists_ranges_and_formulas(femorph):
    words = "sweep line.toml --workers 1 --set pictures=[] --set until=1 --vary a=0.1:0.3:3"
    assert "12 runs" in femorph(f"{words} --vary initial.u=max(x,1),2 --seeds 7,9")
    with Path("runs/line-sweep/sweep.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert {row["a"] for row in rows} == {"0.1", "0.2", "0.3"}
    assert {row["initial.u"] for row in rows} == {"max(x,1)", "2"}
    assert {(row["seed"], row["status"]) for row in rows} == {("7", "ok"), ("9", "ok")}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("rnu spots", "Did you mean 'run'?"),
        ("run sopts", "Did you mean 'spots'?"),
        ("run line.toml --set a", "--set takes a name, = and a value"),
        ("run line.toml --set a=0,2", "decimal point"),
        ("run line.toml --mesh none.obj", "there is no file"),
        ("resume nowhere", "does not exist"),
        ("sweep line.toml", "Say what varies"),
        ("sweep line.toml --vary a=1:2", "start:stop:count"),
    ],
)
def test_a_fault_is_a_message_and_leaves_nothing_behind(femorph, words, message):
    assert message in femorph(words, status=1)
    assert not Path("runs").exists()


def test_help_loads_no_heavy_library():
    script = f"""
import contextlib, sys
from femorph.cli import main
for words in [[], *([name] for name in {list(COMMANDS)})]:
    with contextlib.suppress(SystemExit):
        main([*words, "--help"])
sys.exit(", ".join({{"numpy", "numba", "vtkmodules"}} & set(sys.modules)) or None)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stderr, done.stdout.count("usage: femorph")) == ("", 1 + len(COMMANDS))


@pytest.mark.slow
def test_spots_covers_a_sphere_at_the_predicted_wavelength(femorph):
    """The fastest wave has k² = 0.177; a hexagonal array of it has a spot per (2π/k)² 2/√3."""
    count = int(re.search(r"(\d+) spots", femorph("run spots"))[1])
    expected = 4 * np.pi * 15**2 / ((2 * np.pi) ** 2 / 0.177 * 2 / np.sqrt(3))
    assert 0.9 * expected < count < 2 * expected
    assert np.array(Image.open("runs/spots/spots.png").convert("L")).std() > 30
