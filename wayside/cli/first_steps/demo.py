import socket
import threading
import webbrowser
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from wayside.cli.rig_options import RigOptions
from wayside.cli.testing.serve import DEFAULT_PANEL, run_live
from wayside.languages import Language


def demo(
    panel: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT", help=f"Where to listen; by default {DEFAULT_PANEL}, if it is free."
        ),
    ] = None,
    language: Annotated[
        Language, typer.Option("--lang", help="The language that the panel opens in.")
    ] = Language.EN,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the panel's address.")
    ] = False,
) -> None:
    """Show a live station in the browser: the reference station and interlocking, with trains.

    It needs no board and no files of yours. Ctrl-C stops it.

    Example: wayside demo --lang uk
    """
    from wayside.examples import folder

    def open_browser(url: str) -> None:
        if not no_browser:  # on a thread, since some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()

    with TemporaryDirectory(prefix="wayside-demo-", ignore_cleanup_errors=True) as journal_folder:
        run_live(
            folder() / "reference.toml",
            RigOptions(reference=True),
            panel or _free_address(),
            language,
            automatic_trains=True,
            journal_folder=Path(journal_folder),
            when_shown=open_browser,
        )


def _free_address() -> str:
    """The usual one, or else any port on this machine."""
    host, _, port = DEFAULT_PANEL.rpartition(":")
    try:
        socket.create_server((host, int(port))).close()
    except OSError:
        return "0"
    return DEFAULT_PANEL
