import ctypes
import os
import subprocess
import sys

import numpy as np
import pytest

from femorph.expressions.formulas import Formulas
from femorph.expressions.operations import FUNCTIONS
from femorph.expressions.parsing import parse

CALLS = [f"{name}({', '.join(['u', 'v', 'u*v'][: f.arity])})" for name, f in FUNCTIONS.items()]
TEXTS = [*CALLS, "-u/v + u^3 - v^-2", "u^2.5", "(u < v) + (u <= v) + (u == v) + (u != v)"]


@pytest.mark.parametrize("text", TEXTS)
def test_derivatives_agree_with_differences(text):
    expression, at = parse(text, "here", "uv"), {"u": 0.73, "v": 0.31}
    for name, value in at.items():
        above, below = (expression.evaluate(at | {name: value + h}) for h in (1e-6, -1e-6))
        slope = expression.derivative(name).evaluate(at)
        assert slope == pytest.approx((above - below) / 2e-6, rel=1e-7, abs=1e-9)


def test_a_hill_term_has_a_slope_at_zero():
    hill = parse("u^n/(1 + u^n)", "here", "un")
    assert [hill.derivative(name).evaluate({"u": 0, "n": 2.5}) for name in "un"] == [0, 0]


def test_the_kernel_agrees_with_numpy_on_its_own_columns():
    texts = [*TEXTS, "a*t + w", "a"]
    formulas = Formulas([parse(text, "here", "uvwat") for text in texts], "uv", "w", "a")
    random = np.random.default_rng(0)
    u, w, a = random.uniform(-2, 2, (2, 50)), random.random((1, 50)), np.array([3.0])
    u[:, 5:8] = [[0, np.nan, 1], [0, 1, np.nan]]
    out = np.zeros((len(texts), 50))
    pointer, whole = ctypes.c_void_p, ctypes.c_int64
    signature = ctypes.CFUNCTYPE(None, *[pointer] * 3, ctypes.c_double, pointer, *[whole] * 3)
    inputs = (array.ctypes.data for array in (u, w, a))
    signature(formulas.address)(*inputs, 0.5, out.ctypes.data, 50, 2, 48)
    np.testing.assert_allclose(out[:, 2:48], formulas(u, w, a, 0.5)[:, 2:48], rtol=1e-12)
    assert not out[:, [0, 1, 48, 49]].any()


def test_the_source_holds_no_name_of_the_users():
    def source(u, a):
        return Formulas([parse(f"{a} - {u}^2", "here", [u, a])], [u], [], [a]).source

    assert source("u", "a") == source("import", "os")


SCRIPT = """
from femorph.expressions.formulas import Formulas
from femorph.expressions.kernels import compiled_kernel
from femorph.expressions.parsing import parse
import ctypes

kernel = compiled_kernel(Formulas([parse("u^2 + 1", "", "u")], "u", [], []).source)
u, out = ctypes.c_double(3), ctypes.c_double()
kernel.ctypes(ctypes.byref(u), None, None, 0, ctypes.byref(out), 1, 0, 1)
print(out.value, kernel.cache_hits)
"""


def compile_in_processes(cache, count=1):
    environment = os.environ | {"FEMORPH_CACHE": str(cache)}
    environment.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-c", SCRIPT]
    running = [
        subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)
        for _ in range(count)
    ]
    return [process.communicate()[0].split() for process in running]


@pytest.mark.slow
def test_processes_share_a_cache_and_get_over_its_damage(tmp_path):
    assert [value for value, _ in compile_in_processes(tmp_path, 2)] == ["10.0"] * 2
    compile_in_processes(tmp_path)
    assert compile_in_processes(tmp_path) == [["10.0", "1"]]
    for file in tmp_path.rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:40])
    assert compile_in_processes(tmp_path) == [["10.0", "0"]]


@pytest.mark.slow
def test_a_kernel_compiles_where_nothing_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert compile_in_processes(tmp_path / "file" / "cache") == [["10.0", "0"]]
