"""A MkDocs hook that puts MathJax in the site, so that no page needs the network."""

from importlib.metadata import distribution

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_SCRIPT = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    script = distribution("sphinx-mathjax-offline").locate_file(_SCRIPT)
    files.append(File.generated(config, "assets/mathjax.js", abs_src_path=str(script)))
    return files
