import pytest

from femorph.cli import main


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_analyze_prints_the_report_and_writes_the_plots(tmp_path, capsys):
    space = ["--space", "a=0:0.5", "--space", "b=0:3"]
    assert main(["analyze", "spots", "--set", "mesh.radius=2", "-o", "out", *space]) == 0
    printed = capsys.readouterr().out
    assert "wavelength 14.94" in printed and "3 modes of this mesh grow" in printed
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written == {"dispersion.png", "dispersion.csv", "modes.png", "turing-space.png"}


def test_a_varying_model_is_analysed_where_the_user_says(capsys):
    words = ["analyze", "spots", "--set", "a=0.1+0.001*t", "--most-modes", "1"]
    assert main(words) == 1
    assert "--state NAME=VALUE" in capsys.readouterr().err
    assert main([*words, "--state", "t=100"]) == 0
    assert "u = 1.1," in capsys.readouterr().out


@pytest.mark.parametrize("words", [["--state", "u=1,5"], ["--space", "a=0:1"], ["--space", "a=1"]])
def test_a_bad_option_is_named_and_nothing_is_written(words, tmp_path, capsys):
    assert main(["analyze", "spots", *words]) == 1
    assert words[0] in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
