"""Orders at the terminal: asking a person to give them, and taking those that a person types."""

import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from synth.errors import InputError
from wayside.cli.shared import progress
from wayside.languages import Translator

if TYPE_CHECKING:
    from wayside.scenarios.orders import Order
    from wayside.stations.station import Station


def _typed_line() -> str:
    """Empty at the end of input. It is read unbuffered, since Python cannot exit while another
    thread waits in a buffered read."""
    with suppress(OSError, ValueError, AttributeError):  # there may be no standard input
        buffer = sys.stdin.buffer
        line: bytes = getattr(buffer, "raw", buffer).readline()
        return line.decode(sys.stdin.encoding, errors="replace")
    return ""


def ask_person(_: Translator, order: "Order") -> None:
    """Returns once the person has pressed Enter."""
    from wayside.scenarios.orders import order_words
    from wayside.scenarios.under_test import Void

    progress(_("{order}, then press Enter.", order=order_words(order, _)))
    if not _typed_line():
        raise Void("nobody is there to give the orders: the input has ended")


def take_typed_orders(station: "Station", give: Callable[["Order"], object]) -> None:
    """From now on, another thread calls `give` with each order that is typed."""
    from wayside.scenarios.orders import typed_order

    def listen() -> None:
        while line := _typed_line():
            try:
                if line.strip():
                    give(typed_order(line, station))
            except InputError as error:
                progress(f"error: {error}")

    if sys.platform != "win32":
        with suppress(ValueError):  # not on the main thread
            signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # or a background job would be stopped
    threading.Thread(target=listen, daemon=True).start()
