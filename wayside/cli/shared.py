"""Arguments and output that several commands have in common."""

import functools
import inspect
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from synth.errors import InputError
from synth.options import Basis, Effort, Encoding, FlipFlop, Goal, Method, Options
from synth.tables import Hints

ModelArgument = Annotated[
    str, typer.Argument(metavar="MODEL", help="A library name, or a model or table file.")
]
SubjectArgument = Annotated[
    str,
    typer.Argument(metavar="MODEL|STATION", help="A library name, a table, a model or a station."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Override a setting, as in throw=4s."),
]


def assignments(written: list[str] | None) -> dict[str, str]:
    """The values of a repeated NAME=VALUE option."""
    values: dict[str, str] = {}
    for each in written or ():
        name, equals, value = each.rpartition("=")
        if not equals or not name.strip():
            raise InputError(f"'{each}' is not NAME=VALUE")
        if values.setdefault(name.strip(), value.strip()) != value.strip():
            raise InputError(f"'{name.strip()}' is given twice, with different values")
    return values


def progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _option(*names: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Synthesis")


def _options(
    *,
    flip_flop: Annotated[FlipFlop, _option(help="The kind of flip-flop.")] = FlipFlop.RS,
    method: Annotated[Method, _option(help="How the equations are derived.")] = Method.DIRECT,
    encoding: Annotated[Encoding, _option(help="How states get codes.")] = Encoding.AUTO,
    codes: Annotated[
        str, _option(metavar="STATE=CODE,…", help="Your own state codes, as in A=00,B=01,C=11.")
    ] = "",
    basis: Annotated[Basis, _option(help="The kinds of gate to use.")] = Basis.AND_OR,
    goal: Annotated[Goal, _option(help="What to have fewest of.")] = Goal.LUTS,
    effort: Annotated[Effort, _option(help="How long to search.")] = Effort.NORMAL,
    keep_states: Annotated[bool, _option("--keep-states", help="Merge and drop no state.")] = False,
    no_recovery: Annotated[
        bool, _option("--no-recovery", help="Let unused codes lead anywhere.")
    ] = False,
) -> Options:
    return Options(
        flip_flop=flip_flop,
        method=method,
        encoding=encoding,
        codes=codes,
        basis=basis,
        goal=goal,
        effort=effort,
        keep_states=keep_states,
        recovery=not no_recovery,
    )


def _hints(
    *,
    initial: Annotated[
        str | None,
        typer.Option(
            metavar="STATE",
            help="The initial state, whatever the table says.",
            rich_help_panel="Reading a table",
        ),
    ] = None,
    inputs: Annotated[
        str | None,
        typer.Option(
            metavar="NAME,…",
            help="The inputs in the order of their bits, from left to right, as in x2,x1.",
            rich_help_panel="Reading a table",
        ),
    ] = None,
) -> Hints:
    return Hints.of(initial, inputs)


_Command = Callable[..., None]


def with_flags(
    command: _Command, keyword: str, build: Callable[..., object], *names: str
) -> _Command:
    """The command with the parameters of `build` in place of `keyword`, which gets its result.

    With `names`, it has only those parameters.
    """
    flags = {
        name: each.replace(kind=each.KEYWORD_ONLY)
        for name, each in inspect.signature(build).parameters.items()
        if name in names or not names
    }
    own = [each for each in inspect.signature(command).parameters.values() if each.name != keyword]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        built = build(**{name: arguments.pop(name) for name in flags if name in arguments})
        command(**arguments, **{keyword: built})

    parameters = [*own, *flags.values()]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


def with_synthesis_options(command: _Command) -> _Command:
    """Turn a command's keyword-only `options: Options` into the synthesis flags."""
    return with_flags(command, "options", _options)


def with_table_options(command: _Command) -> _Command:
    """Turn a command's keyword-only `hints: Hints` into `--initial` and `--inputs`."""
    return with_flags(command, "hints", _hints)
