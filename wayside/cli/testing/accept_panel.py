"""`wayside accept --panel`: the run in a browser."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from wayside.cli.shared import progress
from wayside.cli.stopping import stopping
from wayside.languages import Language

if TYPE_CHECKING:
    from wayside.acceptance import AcceptanceRun
    from wayside.panel.acceptance import AcceptanceProgress


@contextmanager
def on_panel(
    run: "AcceptanceRun", address: str, language: Language
) -> Iterator["AcceptanceProgress"]:
    """After the block, the panel stays until Ctrl-C, so that failures can be replayed."""
    from wayside.panel.acceptance import AcceptanceProgress
    from wayside.panel.server import serving_acceptance

    shown, stop = AcceptanceProgress(), threading.Event()
    shown.follow(run)
    with serving_acceptance(run.result.station, shown, address, progress, language=language):
        yield shown
        shown.finish()
        with stopping(stop.set):
            progress("The panel stays open until Ctrl-C.")
            while not stop.wait(0.2):  # Windows does not interrupt a longer wait
                pass
