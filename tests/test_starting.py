"""What a new process loads, and what it can print."""

import ast
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import xarray as xr

ROOT = Path(__file__).parents[1]
LIBRARIES = {"numpy", "scipy", "numba", "xarray", "pandas", "networkx"}


def python(*words, folder=ROOT, **variables):
    settings = os.environ | {"PYTHONPATH": str(ROOT), **variables}
    return subprocess.run([sys.executable, *words], cwd=folder, env=settings, capture_output=True)


def loaded_by(*words):
    script = (
        "import atexit, sys; from ssjblocks.cli import main; "
        "atexit.register(lambda: print(*(k for k, v in sys.modules.items() if v))); main()"
    )
    done = python("-c", script, *words)
    assert not done.stderr
    return set(done.stdout.decode().splitlines()[-1].split())


@pytest.mark.parametrize("word", ["--help", "--version", "list"])
def test_asking_the_command_loads_no_library(word):
    assert not LIBRARIES & loaded_by(word)


def test_a_run_loads_only_what_it_uses():
    unused = {"matplotlib", "lark", "emcee", "dask", "ssjblocks.dynare", "ssjblocks.statistics"}
    assert not {*unused, "ssjblocks.models.schuster"} & loaded_by("run", "pessoa")


@pytest.mark.parametrize("package", ["ssjblocks", "ssjblocks.models"])
def test_type_checkers_see_the_names_that_are_loaded(package):
    module = import_module(package)
    tree = ast.parse(Path(module.__file__).read_text("utf-8"))
    typed = next(node for node in tree.body if isinstance(node, ast.If)).body
    homes = {alias.name: node.module for node in typed for alias in node.names}
    assert set(module._homes) <= set(module.__all__) <= set(homes) & set(dir(module))
    for name in module.__all__:
        assert getattr(module, name) is getattr(import_module(homes[name]), name)
    assert not hasattr(module, "docs")


def test_a_notebooks_function_that_uses_the_package_can_be_pickled():
    import cloudpickle

    for package in map(import_module, ("ssjblocks", "ssjblocks.models")):
        assert cloudpickle.loads(cloudpickle.dumps(package)) is package


def test_importing_a_models_folder_does_not_hide_its_function():
    script = (
        "import ssjblocks.models.pessoa.ratios, ssjblocks as ssj; from ssjblocks import *; "
        "print(ssj.models.pessoa.__name__, steady_state.__name__, 'plot' in dir(ssj))"
    )
    assert python("-c", script).stdout.split() == [b"pessoa", b"steady_state", b"True"]


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_the_command_survives_a_legacy_encoding(encoding, tmp_path):
    text = "var y (long_name='Dochód ś'); varexo e; model; y = 0.5 * y(-1) + e; end;"
    (tmp_path / "ś.mod").write_text(text, "utf-8")

    def command(words):
        return python("-m", "ssjblocks", *words.split(), folder=tmp_path, PYTHONIOENCODING=encoding)

    done = command("run ś.mod -o ś.nc")
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, rb"Saved \u015b.nc")
    assert xr.load_dataset(tmp_path / "ś.nc")["y"].long_name == "Dochód ś"
    refused = command("run ś")
    assert refused.stderr.startswith(rb"ModelError: there is no model '\u015b'")
    assert command("run --help").returncode == 0
