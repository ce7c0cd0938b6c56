"""The public .mod files that ../shared lists, each made ready for both programs.

Dynare gets a file's own `model` block, with the parameters and the steady state written out as
numbers. So it solves the original equations, and none of the file's MATLAB is run.
"""

import json
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from measuring import SHARED
from octave import PREPROCESSOR

import ssjblocks as ssj

LISTS = SHARED / "reference" / "dynare"
MULTIPLES = (1, 5)
#: The equations from which a file counts as large.
LARGE = 50
#: Stands in for a missing standard deviation, as a share of the shock's level where it has one.
SMALL_SHOCK = 0.01

_TEXT_OR_COMMENT = re.compile(r"('[^'\n]*')|/\*.*?\*/|//[^\n]*|%[^\n]*", re.S)
_MODEL_BLOCK = re.compile(r"(?:^|;)\s*model\s*(\([^)]*\))?\s*;(.*?)\bend\s*;", re.S | re.M | re.I)
_PREDETERMINED = re.compile(r"\bpredetermined_variables\b[^;]*;")


class LeftOut(Exception):
    """Says why a file cannot be compared."""


@dataclass(frozen=True)
class PublicFile:
    """`text` is Dynare's copy, and `cases` has the size for each (shock, standard deviations)."""

    model: ssj.Model
    variables: tuple[str, ...]
    text: str
    cases: dict[tuple[str, int], float]

    @property
    def is_large(self):
        return len(self.variables) >= LARGE

    @property
    def shocks(self):
        """Each case as (shock, size)."""
        return [(shock, size) for (shock, _), size in self.cases.items()]


def listed_names(lists):
    """Each file as owner/repository/path."""
    first = json.loads(Path(lists, "dsge_mod.json").read_text())
    others = json.loads(Path(lists, "collections.json").read_text())
    names = [f"JohannesPfeifer/DSGE_mod/{path}" for path in first]
    return names + [f"{entry['repo']}/{entry['path']}" for entry in others]


def read_all(folder, lists, words=()):
    """The nonlinear files whose names hold every word, largest first, and why others are out."""
    files, left_out = {}, {}
    for name in listed_names(lists):
        if all(word in name for word in words):
            try:
                if file := read_nonlinear(Path(folder, name)):
                    files[name] = file
            except LeftOut as reason:
                left_out[name] = " ".join(str(reason).split())
    return dict(sorted(files.items(), key=lambda item: -len(item[1].variables))), left_out


def read_nonlinear(path):
    """The file, or None if it is linear, whether or not it says so."""
    if not path.is_file():
        raise LeftOut("not in the folder")
    source = _without_macros_or_comments(path)
    blocks = _MODEL_BLOCK.findall(source)
    if any("linear" in options for options, _ in blocks):
        return None
    try:
        file = ssj.read_dynare(path)
    except ssj.ModelError as error:
        raise LeftOut(f"refused: {str(error).replace(f'{path.parent}/', '')}") from error
    try:
        ss = ssj.steady_state(file.model)
    except ssj.ModelError as error:
        raise LeftOut(str(error)) from error
    if not file.shock_sd:
        raise LeftOut("it has no shocks")

    equations = "".join(body for _, body in blocks)
    text = _dynare_copy(file, ss, equations, _PREDETERMINED.findall(source))
    ignores_bounds = file.is_deterministic and "lmmcp" not in file.options
    if re.search(r"\bmcp\s*=", equations) and not ignores_bounds:
        text += "options_.lmmcp.status = true;\n"
    elif _is_linear(text):
        return None
    cases = {
        (shock, multiple): multiple * (sd or SMALL_SHOCK * (abs(float(ss[shock])) or 1))
        for shock, sd in file.shock_sd.items()
        for multiple in MULTIPLES
    }
    return PublicFile(file.model, file.variables, text, cases)


def _without_macros_or_comments(path):
    with tempfile.TemporaryDirectory() as folder:
        path = path.resolve()
        done = _preprocess(folder, path, f"-I{path.parent}", "onlymacro", "savemacro=plain.mod")
        if done.returncode:
            raise LeftOut(f"Dynare cannot expand its macros: {done.stdout + done.stderr}")
        text = Path(folder, "plain.mod").read_text(errors="replace")
    return _TEXT_OR_COMMENT.sub(lambda found: found[1] or " ", text)


def _dynare_copy(file, ss, equations, predetermined):
    moving = [*file.variables, *file.shock_sd]
    local = re.findall(r"#\s*(\w+)", equations)
    words = set(re.findall(r"\w+", re.sub(r"\[[^]]*\]", "", equations)))
    parameters = sorted(word for word in words - {*moving, *local} if word in ss)

    def assigned(names):
        return [f"{name} = {float(ss[name])!r};" for name in names]

    lines = [
        f"var {' '.join(file.variables)};",
        f"varexo {' '.join(file.shock_sd)};",
        f"parameters {' '.join(parameters)};" if parameters else "",
        *predetermined,
        *assigned(parameters),
        "model;",
        *(line.strip() for line in equations.splitlines() if line.strip()),
        "end;",
        "initval;",
        *assigned(moving),
        "end;",
    ]
    return "\n".join(lines) + "\n"


def _is_linear(text):
    """Dynare accepts `model(linear)` only with no second derivatives and no kinks."""
    declared = text.replace("\nmodel;", "\nmodel(linear);") + "stoch_simul(order=1);\n"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.mod").write_text(declared)
        return _preprocess(folder, "a.mod", "nostrict").returncode == 0


def _preprocess(folder, *arguments):
    return subprocess.run(
        [PREPROCESSOR, *arguments], cwd=folder, capture_output=True, text=True, errors="replace"
    )
