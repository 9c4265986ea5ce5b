import numpy as np
import pytest

import femorph as fm


@pytest.mark.parametrize("name", ["Dv", "dv", "parameters.Dv", "model.Dv", "Model.Parameters.Dv"])
def test_a_parameter_is_changed_by_any_of_its_names(read, line, name):
    assert read(line, {name: np.int64(7)}).model.parameters == {"a": 0.1, "b": 0.9, "Dv": 7}


def test_any_value_can_be_changed_added_or_removed(read, line):
    changes = {"until": 5, "length": 12, "inward": 1, "mesh.order": 2, "initial": None}
    case = read(line, changes | {"reactions.v": "c - v", "parameters.c": 2})
    assert (case.until, case.mesh.measure, case.mesh.order) == (5, pytest.approx(12), 2)
    assert case.arguments["boundary"] == {"left": {"v": fm.Flux(1)}}
    assert "initial" not in case.arguments
    assert (case.model.reactions["v"], case.model.parameters["c"]) == ("c - v", 2)


def test_parameters_that_differ_in_letter_case_stay_apart(read, line):
    both = line.replace("a = 0.1", "a = 0.1\nA = 5")
    assert read(both, {"A": 6}).model.parameters == {"a": 0.1, "A": 6, "b": 0.9, "Dv": 40}


def test_a_parameter_wins_over_another_key_of_its_name(read, line):
    case = read(line.replace("a = 0.1", "a = 0.1\nlength = 1"), {"length": 2})
    assert (case.model.parameters["length"], case.mesh.measure) == (2, pytest.approx(30))


def test_lists_count_from_one(read, line):
    laws = '[[growth]]\ntype = "UniformGrowth"\nscale = "1 + t/100"\n' * 2
    growth = read(line + laws, {"growth.2.start": 5}).arguments["growth"]
    assert [law.start for law in growth] == [None, 5]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Dvv", "Did you mean 'Dv'?"),
        ("parameters.q", "unknown parameter 'q'"),
        ("u", "it could mean initial.u or model.diffusion.u or model.reactions.u"),
        ("mesh.lenght", "Did you mean 'length'?"),
        ("until.x", "until is one value"),
    ],
)
def test_a_change_that_has_no_one_place_is_refused(faults, line, name, words):
    assert words in faults(line, {name: 1})


def test_another_mesh_is_found_from_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ring = fm.torus(3, 1, spacing=0.5)
    ring.write("ring.vtu")
    assert fm.read_case("spots", mesh="ring.vtu").mesh.measure == pytest.approx(ring.measure)
    doubled = fm.read_case("spots", {"scale": 2}, mesh="ring.vtu")
    assert doubled.mesh.measure == pytest.approx(4 * ring.measure)
