import subprocess
import sys
import tomllib
from pathlib import Path

import ssjblocks as ssj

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
