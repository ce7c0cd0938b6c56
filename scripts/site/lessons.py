"""A MkDocs hook that makes a page of each notebook, with its stored outputs."""

import re
from pathlib import Path
from typing import Any

import nbformat
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from nbconvert import MarkdownExporter

_NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
_PREFERRED = ["image/png", "text/markdown", "text/html", "text/latex", "text/plain"]
_LINK = re.compile(r"\]\((?:\.\./)?(notebooks/)?([\w-]+)\.ipynb(#[\w-]*)?\)")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    exporter = MarkdownExporter(config={"NbConvertBase": {"display_data_priority": _PREFERRED}})
    for path in _NOTEBOOKS.glob("*.ipynb"):
        resources = {"output_files_dir": path.stem}
        text, resources = exporter.from_notebook_node(nbformat.read(path, 4), resources)
        title, _, body = _with_links_to_pages(text).replace("](../docs/", "](../").partition("\n")
        made = {
            f"{path.stem}.md": f"{title}\n\n[Download this lesson as a "
            f"notebook]({path.name})\n{body}",
            path.name: path.read_bytes(),
            **resources["outputs"],
        }
        for name, content in made.items():
            files.append(File.generated(config, f"notebooks/{name}", content=content))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    return markdown if page.file.generated_by else _with_links_to_pages(markdown)


def _with_links_to_pages(text: str) -> str:
    return _LINK.sub(r"](\1\2.md\3)", text)
