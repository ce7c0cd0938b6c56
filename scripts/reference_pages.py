"""A MkDocs hook that makes the API reference and the block catalogue from the package itself."""

import inspect
import re
from collections import defaultdict
from importlib import import_module

from mkdocs.structure.files import File

import ssjblocks as ssj

MODELS = ("pessoa", "schuster", "multisector", "smets_wouters", "agents")


def on_files(files, config):
    for name, lines in {"api.md": api(), "catalogue.md": catalogue()}.items():
        files.append(File.generated(config, name, content="\n\n".join(lines)))
    return files


def api():
    yield "# API reference"
    for module in (
        ssj,
        ssj.blocks,
        ssj.models,
        *(import_module(f"ssjblocks.models.{m}") for m in MODELS),
    ):
        yield f"## {module.__name__}"
        for name in sorted(module.__all__, key=str.lower):
            item = getattr(module, name)
            if callable(item) and item.__module__.startswith("ssjblocks"):
                yield from entry(f"### {name}", name, item)
                for member, value in vars(item).items() if inspect.isclass(item) else ():
                    if not member.startswith("_") and (
                        inspect.isfunction(value) or isinstance(value, property)
                    ):
                        yield from entry(f"#### {name}.{member}", member, value)


def entry(heading, name, item):
    yield heading
    if callable(item) and not (inspect.isclass(item) and issubclass(item, BaseException)):
        signature = inspect.signature(item)
        plain = [
            p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
        ]
        yield f"`{name}{inspect.Signature(plain)}`"
    text = re.sub(r"^(Args|Attributes):$", r"**\1**\n", inspect.getdoc(item) or "", flags=re.M)
    yield re.sub(r"^    (\w[\w, ]*): ", r"- `\1`: ", text, flags=re.M)


def catalogue():
    yield "# Block catalogue"
    yield "The [glossary](glossary.md) explains the names. In Jupyter, blocks show their equations."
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
            yield f"Its role is `{block.role}`." if block.role else ""
            kinds = {
                kind: getattr(block, kind)
                for kind in (
                    "inputs",
                    "outputs",
                    "unknowns",
                    "targets",
                    "totals",
                    "adds",
                    "identities",
                )
            }
            yield "\n".join(
                f"- {kind.capitalize()}: `{'`, `'.join(names)}`"
                for kind, names in kinds.items()
                if names
            )
