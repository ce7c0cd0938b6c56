"""Any text ends in a result, or in a `ModelError` that gives its line."""

import random
import re
import warnings
from pathlib import Path

import pytest

import ssjblocks as ssj
from ssjblocks.dynare.language import table
from ssjblocks.dynare.language.macros import expand

EXAMPLES = Path(__file__).with_name("examples.mod")
NAMES = re.findall(r'example == "(\w+)"', EXAMPLES.read_text())
SIGNS = [*"()[]{};,=+-*/^:'\"#%@<>!~&|.\\\n$", "end;", "1e999", "0", "-1", "nan", "1e9", "é", "\0"]
MATLAB = """if else for while end h v = [1 2;3 4] (:) (end) {1} .a rho oo_.steady_state M_.params
options_.irf zeros(2) sum size eval('h') load 'a' 1:3 ' \\ && ~ function return break \n \n \n"""
MACROS = """\n@#if \n@#else\n \n@#endif\n \n@#for \n@#endfor\n \n@#define \n@#include @{ } a b in
 when = == ^ | & ! 1 0 2.5 "s" [ ] ( ) , : * + length sum defined (string) (array) true"""
WORDS = [*table.DECLARATIONS, *table.COMMANDS, *table.SETTINGS, *table.SETTING_BLOCKS]
WORDS += " ".join(table.OPTIONS.values()).split()
SMALL = "var x; varexo e; parameters rho; rho = 0.5; model; x = rho*x(-1) + e; end;\n"


def damaged(draw):
    text = "\n".join(expand(EXAMPLES, {"example": draw.choice(NAMES)}).lines)
    tokens = re.findall(r"\w+|\s+|.", text)
    for _ in range(draw.randint(1, 2)):
        # The commands come last, and are what is least tried otherwise.
        at = len(tokens) - 1 - int(len(tokens) * draw.random() ** 3)
        tokens[at : at + draw.randint(0, 2)] = draw.choice(
            [[], *([draw.choice(x)] for x in (SIGNS, WORDS, tokens, tokens))]
        )
    return "".join(tokens)


def of_words(words, before="", after=""):
    choices = words.split(" ")
    return lambda draw: before + " ".join(draw.choices(choices, k=draw.randint(1, 9))) + after


GENERATORS = {
    "damaged": damaged,
    "matlab": of_words(MATLAB, SMALL + "v = [1 2];\nh = ", "\nrho = h;"),
    "statements": of_words(MATLAB, SMALL, "\nsteady;"),
    "macros": of_words(MACROS, "@#define a = [1, 2]\n@#define b = ", "\n" + SMALL),
}


@pytest.mark.parametrize("kind", GENERATORS)
def test_any_text_ends_in_a_result_or_a_placed_error(kind, tmp_path, seeds=range(250)):
    path, outcomes = tmp_path / "m.mod", set()
    series = ", ".join(f"{1 + 0.01 * (t * t % 7)}" for t in range(24))
    (tmp_path / "series.m").write_text("".join(f"{name} = [{series}];\n" for name in "ycwzg"))
    for seed in seeds:
        path.write_text(text := GENERATORS[kind](random.Random(seed)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ssj.ModelWarning)
            try:
                file = ssj.read_dynare(path)
                if "mh_replic=0" in text or "estimation" not in text:
                    list(map(str, file.run()))
                outcomes.add("result")
            except ssj.ModelError as error:
                assert re.search(r"m\.mod, line \d+", str(error)), (seed, str(error))
                outcomes.add("error")
    assert outcomes == {"result", "error"}
