"""A MkDocs hook that makes the catalogue of blocks from the blocks themselves."""

import inspect
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from mkdocs.structure.pages import Page

import ssjblocks as ssj
from ssjblocks.core.showing.cards import declarations_table


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    is_the_catalogue = page.file.src_uri == "catalogue.md"
    return "\n\n".join([markdown, *_paragraphs()]) if is_the_catalogue else markdown


def _paragraphs() -> Iterator[str]:
    by_module = defaultdict(list)
    for name in ssj.blocks.__all__:
        if isinstance(block := getattr(ssj.blocks, name), ssj.Block):
            by_module[inspect.getmodule(block.function)].append((name, block))
    for module in sorted(by_module, key=lambda module: module.__name__):
        title = module.__name__.removeprefix("ssjblocks.blocks.")
        yield f"## {title.replace('.', ': ').replace('_', ' ').capitalize()}"
        yield inspect.getdoc(module)
        for name, block in by_module[module]:
            yield f"### {name}"
            yield inspect.cleandoc(block.__doc__)
            yield declarations_table(block)
            yield block._repr_latex_()
    makers = [name for name in ssj.blocks.__all__ if inspect.isfunction(getattr(ssj.blocks, name))]
    yield "## Functions that make blocks, or serve them"
    options = f"members: [{', '.join(makers)}], show_root_toc_entry: false"
    yield f"::: ssjblocks.blocks\n    options: {{{options}}}"
