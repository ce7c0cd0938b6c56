import importlib
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import ssjblocks as ssj
from ssjblocks.moved import MOVED

ROOT = Path(__file__).parents[1]


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(["ssjblocks", *path.parent.relative_to(ROOT).parts[folder == "ssjblocks" :]])
        for folder in ("ssjblocks", "blocks", "models")
        for path in (ROOT / folder).rglob("*.py")
    }
    assert set(listed) == found


def test_every_public_name_exists():
    for module in (ssj, ssj.blocks, ssj.models):
        assert [name for name in module.__all__ if not hasattr(module, name)] == []


def test_a_users_own_models_file_does_not_interfere_and_importing_is_light(tmp_path):
    (tmp_path / "models.py").write_text("mine = True")
    script = (
        f"import sys; sys.path.append({str(ROOT)!r}); import models, ssjblocks as ssj; "
        "print(models.mine, ssj.models.rbc().name, 'matplotlib' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("True RBC False\n", "")


LAYERS = [
    "errors",
    "interrupts",
    "lazy",
    "memory",
    "progress",
    "core",
    "kernels",
    "dense",
    "solvers",
    "files",
    "statistics",
    "risk",
    "policy",
    "analysis",
    "dynare",
    "output",
    "cli",
]


def test_imports_run_one_way():
    for path in (ROOT / "ssjblocks").glob("*/**/*.py"):
        layer = path.relative_to(ROOT).parts[1]
        allowed = LAYERS[: LAYERS.index(layer) + 1] + ["models"] * (layer == "cli")
        imported = set(re.findall(r"^\s*from ssjblocks\.(\w+)", path.read_text("utf-8"), re.M))
        assert imported <= set(allowed), path


def test_no_folder_of_the_engine_outgrows_one_glance():
    for package in (ROOT / "ssjblocks").rglob("__init__.py"):
        assert len(list(package.parent.glob("[!_]*.py"))) <= 15, package.parent


def test_it_runs_where_no_cache_can_be_written(tmp_path):
    # A file in a folder's place stops even the superuser from writing there.
    for name in ("ssjblocks", "blocks", "models"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    for package in tmp_path.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    nowhere = str(tmp_path / "ssjblocks" / "__pycache__")
    script = "import ssjblocks as ssj; ss = ssj.steady_state(ssj.models.rbc()); "
    script += "print(ssj.__file__, round(ss['r'], 6))"
    homeless = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], nowhere)
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=homeless, capture_output=True, text=True
    )
    assert done.stdout == f"{tmp_path / 'ssjblocks' / '__init__.py'} 0.010101\n", done.stderr


@pytest.mark.parametrize("old", MOVED)
def test_a_moved_module_can_still_be_imported(old):
    module = importlib.import_module(f"ssjblocks.{old}")
    home = ssj.blocks if old.startswith("blocks") else ssj
    assert all(
        getattr(module, name) is getattr(home, name) for name in vars(module).get("__all__", ())
    )
    assert any(callable(item) for item in vars(module).values())
