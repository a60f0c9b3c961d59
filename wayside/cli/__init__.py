"""The command line. Each command is the function of its own name in the module of its own name."""

import sys
from importlib import import_module
from keyword import iskeyword
from typing import Annotated, Any

import typer

from synth.errors import WaysideError
from synth.support.former_names import forward
from synth.support.notices import listening

# Each folder of commands, with the heading that `wayside --help` gives them.
_GROUPS = {
    "first_steps": ("First steps", "demo examples"),
    "devices": ("Devices and tables", "models check synth sim verilog export"),
    "stations": ("Stations", "import routes report map"),
    "testing": ("Testing an interlocking", "accept run campaign sweep serve replay reference"),
    "analogue": ("Analogue models", "alsn rail-line"),
    "hardware": ("Boards", "boards build flash cards commission"),
}
_FOLDERS = {name: folder for folder, (_, names) in _GROUPS.items() for name in names.split()}
COMMANDS = {name: _GROUPS[folder][0] for name, folder in _FOLDERS.items()}
_HELP_OPTIONS = ["-h", "--help"]

forward(__name__, {name: f"{__name__}.{folder}.{name}" for name, folder in _FOLDERS.items()})


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("wayside", version("wayside"))
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Stand in for a railway station, on a board or in software, and test its interlocking."""


def _show_flags_bare(root: Any) -> None:
    """Typer would print <bool> beside each flag, as if it took a value."""
    context = typer.Context(root, help_option_names=_HELP_OPTIONS)
    for command in (root, *root.commands.values()):
        for parameter in command.get_params(context):
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    for output in (sys.stdout, sys.stderr):
        if hasattr(output, "reconfigure"):
            output.reconfigure(encoding="utf-8")  # Cyrillic names, whatever the code page
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        callback=_root,
        context_settings={"help_option_names": _HELP_OPTIONS},
    )
    # Only the command that is asked for is imported, to keep start-up short.
    for name in [name for name in COMMANDS if [name] == arguments[:1]] or COMMANDS:
        attribute = f"{name}_" if iskeyword(name) else name.replace("-", "_")
        module = import_module(f"wayside.cli.{_FOLDERS[name]}.{attribute}")
        register = app.command(
            name, cls=getattr(module, "Command", None), rich_help_panel=COMMANDS[name]
        )
        register(getattr(module, attribute))
    root = typer.main.get_command(app)
    _show_flags_bare(root)
    try:
        with listening(lambda notice: print(notice, file=sys.stderr)):
            root(arguments, prog_name="wayside")
    except WaysideError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
