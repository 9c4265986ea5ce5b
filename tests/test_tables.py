import csv
from pathlib import Path

import numpy as np
import pytest

import femorph as fm
from femorph.tables import write_csv


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


def test_numbers_keep_all_their_digits_and_missing_ones_are_blank(tmp_path):
    path = write_csv(tmp_path / "new" / "t.csv", {"a": np.array([-1 / 3, np.nan]), "b": [None, 2]})
    assert rows(path) == [["a", "b"], [repr(-1 / 3), ""], ["", "2"]]


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    path = write_csv(tmp_path / "t.csv", {"=μ": ['a,"b"\nc', " @SUM(1)"]})
    assert rows(path) == [["'=μ"], ['a,"b"\nc'], ["' @SUM(1)"]]
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")


def test_a_place_that_cannot_be_written_is_explained(tmp_path):
    (tmp_path / "folder").mkdir()
    with pytest.raises(fm.InputError, match=r"Cannot write .*folder"):
        write_csv(tmp_path / "folder", {"a": [1]})
    assert [path.name for path in tmp_path.iterdir()] == ["folder"]


def test_only_a_leading_folder_with_a_tilde_is_a_home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    assert write_csv("~/t.csv", {"a": [1]}) == tmp_path / "home" / "t.csv"
    assert write_csv("~t.csv", {"a": [1]}).samefile(tmp_path / "~t.csv")


def test_a_file_that_is_open_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    refusals, replace = [PermissionError()] * 2, Path.replace

    def as_on_windows(draft, path):
        if refusals:
            raise refusals.pop()
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    assert rows(write_csv(tmp_path / "t.csv", {"a": [1]})) == [["a"], ["1"]]
    assert not refusals
