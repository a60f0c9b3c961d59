"""A panel that is served by a thread of the tests, or by the real command."""

import re
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import cache
from types import SimpleNamespace

from tests.support import EXAMPLES
from wayside.panel.orders import OrderQueue
from wayside.panel.server import serving_panel
from wayside.protocols.serving import serving
from wayside.reference.interlocking import ReferenceInterlocking
from wayside.reference.rules import Rules
from wayside.scenarios.lock_step import LockStep
from wayside.scenarios.rig import Rig
from wayside.stations.reader import read_station

PATIENCE_SECONDS = 60


@cache
def example(name):
    return read_station(EXAMPLES / f"{name}.toml")


@contextmanager
def served(bench, address="0", lock_step=None, **options):
    """Gives the `url`, the `service`, and `running`: clear that, and the bench hangs."""
    started, stop, running = Future(), threading.Event(), threading.Event()

    def serve():
        try:
            with (
                serving(bench) as service,
                closing(OrderQueue(bench, Rig(bench.station, lock_step=lock_step))) as orders,
                serving_panel(bench, service, address, orders=orders, **options) as url,
            ):
                started.set_result(SimpleNamespace(url=url, service=service, running=running))
                while running.wait() and not stop.is_set():
                    bench.pump(bench.now + 100)
                    orders.give_waiting()
        finally:
            started.cancel()

    running.set()
    with ThreadPoolExecutor(1) as thread:
        ended = thread.submit(serve)
        try:
            yield started.result()
        finally:
            stop.set()
            running.set()
            ended.result()


@contextmanager
def process(*arguments):
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, encoding="utf-8"
    ) as child:
        try:
            yield child
        finally:
            child.kill()


def announced(server):
    """What `wayside serve` prints up to the panel's line, and the URL in that."""
    text = ""
    while "Panel on" not in text:
        line = server.stdout.readline()
        assert line, text
        text += line
    return text, re.search(r"Panel on (\S+)", text)[1]


class Careless(ReferenceInterlocking):
    """It keeps a signal open when a point loses its detection."""

    class rules_class(Rules):
        def may_stay_open(self, locked):
            return self.are_sections_free(locked.route)


CARELESS = LockStep(Careless, "a careless interlocking")


def halt(folder):
    """One quick point, in a file, since a wiring check keeps its journal beside that."""
    text = 'format = 1\n[devices."1"]\nmodel = "point"\nthrow = "4ms"\nslow_throw = "7ms"\n'
    (folder / "halt.toml").write_text(text, encoding="utf-8")
    return read_station(folder / "halt.toml")
