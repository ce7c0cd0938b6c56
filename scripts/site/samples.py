"""A MkDocs hook that runs each page's Python samples, and shows what they print and draw."""

import contextlib
import io
import re
import sys
import tempfile
from pathlib import Path
from types import ModuleType
from typing import Any

import matplotlib
from matplotlib import pyplot
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_SAMPLE = re.compile(r"^```python\n(.*?)^```\n", re.M | re.S)
_SHOWN_LINES = 30


def on_files(files: Files, config: MkDocsConfig) -> Files:
    matplotlib.use("agg")
    for page in files.documentation_pages():
        if not page.generated_by and _SAMPLE.search(page.content_string):
            page.content_string, images = _with_results(page)
            for name, png in images.items():
                uri = Path(page.src_uri).with_name(name).as_posix()
                files.append(File.generated(config, uri, content=png))
    return files


def _with_results(page: File) -> tuple[str, dict[str, bytes]]:
    images: dict[str, bytes] = {}
    # Blocks read their own source, and are pickled by their module's name.
    script = sys.modules["samples"] = ModuleType("samples")

    def followed_by_results(sample: re.Match[str]) -> str:
        source = Path(f"sample_{sample.start()}.py").resolve()
        source.write_text(sample[1], "utf-8")
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(sample[1], source, "exec"), vars(script))
        parts = [sample[0], _printout(printed.getvalue())]
        for figure in map(pyplot.figure, pyplot.get_fignums()):
            name = f"{page.name}-{len(images) + 1}.png"
            images[name] = _png(figure)
            parts.append(f"![The figure that the code above draws]({name})\n")
        pyplot.close("all")
        return "\n".join(filter(None, parts))

    text = page.content_string
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return _SAMPLE.sub(followed_by_results, text), images


def _printout(text: str) -> str:
    lines = text.rstrip().splitlines()
    shown = lines if len(lines) <= _SHOWN_LINES else [*lines[:_SHOWN_LINES], "..."]
    return "\n".join(["```{.text .printed .no-copy}", *shown, "```\n"]) if lines else ""


def _png(figure: Any) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    return image.getvalue()
