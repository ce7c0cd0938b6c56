"""A MkDocs hook that lays the source out as it is installed, for mkdocstrings to read."""

import shutil
import tempfile
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority

_ROOT = Path(__file__).parents[2]
_FOLDERS = {"ssjblocks": "ssjblocks", "blocks": "ssjblocks/blocks", "models": "ssjblocks/models"}
_INSTALLED = tempfile.TemporaryDirectory()


@event_priority(100)
def on_config(config: MkDocsConfig) -> None:
    caches = shutil.ignore_patterns("__pycache__")
    for source, place in _FOLDERS.items():
        target = Path(_INSTALLED.name, place)
        shutil.copytree(_ROOT / source, target, ignore=caches, dirs_exist_ok=True)
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = [_INSTALLED.name]
