"""The `ssjblocks` command."""

import argparse
import atexit
import gc
import io
import os
import re
import sys
from collections.abc import Sequence

from ssjblocks import __version__
from ssjblocks.errors import ModelError
from ssjblocks.interrupts import interruptible

__all__ = ["main"]

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        if arguments is None:
            _suit_a_short_process()
        _escape_what_the_console_lacks()
        options = _parser().parse_args(_joined(sys.argv[1:] if arguments is None else arguments))
        interruptible(options.command)(options)
        sys.stdout.flush()
    except ModelError as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("ModelError: not enough memory. Try fewer --periods.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _suit_a_short_process() -> None:
    """Save a third of a run's time, in ways that are open only to the owner of the process."""
    # Imports make many objects and no garbage, and the process's end frees everything anyway.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # Where Dask is installed, xarray imports it only to see that an array is not one of Dask's.
    sys.modules.setdefault("dask", None)  # type: ignore[arg-type]


def _escape_what_the_console_lacks() -> None:
    """A legacy encoding, as for redirected output on Windows, has no place for most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="backslashreplace")


def _joined(arguments: Sequence[str]) -> list[str]:
    """Write `--size -1e-3` as `--size=-1e-3`, since argparse takes that number for an option."""
    words: list[str] = []
    for word in arguments:
        if words and words[-1] in ("--size", "--persistence") and re.match(r"-[\d.]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _run(options: argparse.Namespace) -> None:
    # Each command imports what it needs, so that --help does not wait for the solvers.
    from ssjblocks.cli.run import run

    run(options)


def _forecast(options: argparse.Namespace) -> None:
    from ssjblocks.cli.forecast import forecast

    forecast(options)


def _list(_: argparse.Namespace) -> None:
    from ssjblocks.cli.catalogue import CATALOGUE

    for name, entry in CATALOGUE.items():
        print(f"{name:<22}{entry.summary}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("ssjblocks", description="Macroeconomic models from blocks.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="{list,run,forecast}")
    commands.add_parser("list", help="list the models").set_defaults(command=_list)
    _add_run(commands.add_parser("run", help="solve a model and report its response to a shock"))
    _add_forecast(commands.add_parser("forecast", help="forecast from a file of data"))
    return parser


def _add_run(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(command=_run)
    add = parser.add_argument
    add("model", help="a name from `ssjblocks list`, or a Dynare .mod file")
    add("--shock", metavar="INPUT", help="the input to shock, as in G or 'A[T]'")
    add("--size", type=float, help="its first deviation, in its own units")
    add("--persistence", type=float, metavar="RHO", help="0 for one period, 1 for ever")
    add("--start", type=int, default=0, help="the period in which it starts, known from 0")
    add("--set", action="append", default=[], metavar="INPUT=VALUE", help="change a value")
    add(
        "--option",
        action="append",
        default=[],
        metavar="NAME=A[,B]",
        help="choose or compare versions of the model",
    )
    add("--linear", action="store_true", help="solve to first order (the default)")
    add("--nonlinear", action="store_true", help="solve nonlinearly; give both to compare")
    add("--periods", "-T", type=int, help="the periods to report (40)")
    add("--variables", nargs="+", metavar="NAME", help="the variables to report")
    add("--units", choices=["deviations", "percent", "levels"], help="for all output")
    _add_output(parser)


def _add_forecast(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(command=_forecast)
    add = parser.add_argument
    add("model", help="a name from `ssjblocks list`, or a Dynare .mod file")
    add("data", help="a CSV or xlsx file of dated series, in levels")
    add("--horizon", type=int, default=12, help="the periods to forecast (12)")
    for name, form, text in (
        ("given", "NAME=X,X", "levels from the first period on, or a file of dated ones"),
        ("sd", "INPUT=SD[,RHO]", "a shock's standard deviation and persistence"),
        ("error", "SERIES=SD", "a measurement error"),
        ("series", "VARIABLE=COLUMN", "which column of the data a variable is"),
        ("where", "KEY=VALUE", "which lines of a long data file to read"),
        ("set", "INPUT=VALUE", "change a value"),
        ("option", "NAME=A", "choose a version of the model"),
    ):
        add(f"--{name}", action="append", default=[], metavar=form, help=text)
    add("--using", nargs="+", metavar="SHOCK", help="the only shocks that meet the given paths")
    add("--anticipated", action="store_true", help="announce those shocks")
    add(
        "--since", metavar="FILE", help="the last round's .nc file, to say why the forecast changed"
    )
    add("--sheet", help="the data's sheet")
    add("--frequency", choices=["Y", "Q", "M"], help="to take the data at")
    add("--variables", nargs="+", metavar="NAME", help="the variables to report")
    _add_output(parser)


def _add_output(parser: argparse.ArgumentParser) -> None:
    text = ".xlsx, .csv, .nc, .png, .pdf or .svg"
    parser.add_argument("--output", "-o", action="append", default=[], metavar="FILE", help=text)
