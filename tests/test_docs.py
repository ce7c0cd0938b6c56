"""Every Python sample in the README and the manual runs, and every link leads somewhere."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def samples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.long
@pytest.mark.parametrize("page", [page for page in PAGES if samples(page)], ids=lambda p: p.stem)
def test_a_pages_samples_run_in_order(page, tmp_path, monkeypatch, figures):
    script = tmp_path / "samples.py"
    script.write_text("\n".join(samples(page)), "utf-8")
    monkeypatch.chdir(tmp_path)
    assert "ssj" in runpy.run_path(str(script))


def test_links_between_pages_lead_somewhere():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\(([\w./-]+\.(?:md|png|ipynb))[#)]", page.read_text("utf-8"))
    ]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
