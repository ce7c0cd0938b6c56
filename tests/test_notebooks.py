"""Every notebook runs, and still prints what its prose was written against."""

import re
from pathlib import Path

import pytest

nbformat = pytest.importorskip("nbformat")
nbclient = pytest.importorskip("nbclient")

ROOT = Path(__file__).parents[1]
LESSONS = sorted(ROOT.glob("notebooks/*.ipynb"))
NUMBER = re.compile(r"-?\d+\.?\d*(?:e[-+]?\d+)?")


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def numbers(output):
    text = output.get("text") or output["data"]["text/plain"]
    return [] if text.startswith("<Figure") else [float(x) for x in NUMBER.findall(text)]


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_keeps_its_solutions_apart_and_is_in_the_course(path):
    prose = "\n".join(x.source for x in nbformat.read(path, 4).cells if x.cell_type == "markdown")
    lesson, _, solutions = prose.partition("\n## Solutions")
    asked = re.findall(r"^### Exercise (\d)", lesson, re.M)
    assert len(asked) >= 3
    assert re.findall(r"^### Solution to exercise (\d)", solutions, re.M) == asked
    assert path.name in (ROOT / "docs/course.md").read_text("utf-8")


@pytest.mark.long
@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_notebook_gives_the_outputs_that_it_shows(path, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    monkeypatch.delenv("MPLBACKEND")
    stored, fresh = nbformat.read(path, 4), nbformat.read(path, 4)
    # A cell's printing may arrive in several pieces, depending on timing.
    nbclient.NotebookClient(
        fresh, timeout=120, coalesce_streams=True, resources={"metadata": {"path": str(tmp_path)}}
    ).execute()
    assert any("image/png" in output.get("data", {}) for output in outputs(stored))
    shown = [output for output in outputs(fresh) if output.get("name") != "stderr"]
    for old, new in zip(outputs(stored), shown, strict=True):
        # Markov chains take another course when rounding differs.
        if not old.get("data", {}).get("text/plain", "").startswith("Log posterior"):
            assert numbers(new) == pytest.approx(numbers(old), rel=0.02, abs=1e-9)
