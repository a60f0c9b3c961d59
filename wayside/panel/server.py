"""The panel's web server, on a thread of its own. Its routes are for its own page alone."""

import asyncio
import json
import logging
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cache, partial
from importlib.resources import files
from typing import TYPE_CHECKING, TypeVar

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from synth.errors import InputError, WaysideError
from wayside.bench.interface import Bench
from wayside.bench.twin import Twin
from wayside.languages import Language, Translator
from wayside.panel import guard
from wayside.panel.controller import Controller
from wayside.panel.orders import OrderQueue
from wayside.panel.page import page_html
from wayside.protocols.endpoint import (
    LOOPBACK,
    format_endpoint,
    is_loopback,
    listen,
    parse_endpoint,
)
from wayside.protocols.serving import Service
from wayside.scenarios.watchdogs import Finding

if TYPE_CHECKING:
    from wayside.panel.wiring_check import WiringCheck

T = TypeVar("T")

MAX_COMMAND_BYTES = 4096
PATIENCE_SECONDS = 3  # a command that the bench has not begun by then is dropped
_TYPES = {"js": "text/javascript", "css": "text/css"}

_logger = logging.getLogger(__name__)
# A request that is not HTTP gets its 400, and is no news to the tester.
_logger.addFilter(lambda x: not (x.exc_info and isinstance(x.exc_info[1], HttpProcessingError)))


@contextmanager
def serving_panel(
    bench: Bench,
    service: Service,
    address: str,
    *,
    language: Language = Language.EN,
    ports: Sequence[str] = (),
    orders: OrderQueue | None = None,
    automatic_trains: bool = False,
    tell: Callable[[Finding], None] | None = None,
) -> Iterator[str]:
    """Gives the panel's URL, and adds it to the service's descriptions. `address` is HOST:PORT.

    Enter and leave it on the bench's thread. `language` is that of a page that asks for no other.
    With `orders` the panel sets routes, and with `automatic_trains` it also runs trains by itself.
    `tell` hears each finding of the panel's watchdogs.
    """
    translator = Translator(language)
    is_alone = not service.servers and not (orders and orders.rig.lock_step)
    wiring = _wiring_check(bench, ports, translator) if is_alone else None
    with ExitStack() as stack:
        listener = stack.enter_context(listen(address))
        controller = Controller(
            bench, translator, orders=orders, wiring=wiring, automatic_trains=automatic_trains
        )
        stack.callback(controller.close)
        controller.tell = tell
        page = partial(
            page_html, bench.station, run=controller.run, ports=ports, controller=controller
        )
        site = _Site(controller, service, translator, page, parse_endpoint(address)[0])
        host, port = listener.getsockname()[:2]
        shown = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
        url = f"http://{format_endpoint(shown, port)}/"
        caution = "" if is_loopback(host) else " and open to all who can reach this machine"
        service.descriptions.append(f"Panel on {url}{caution}")
        with _running(site.application(), listener):
            yield url


def _wiring_check(bench: Bench, ports: Sequence[str], _: Translator) -> "WiringCheck | None":
    """The twin has no wires."""
    if isinstance(bench, Twin):
        return None
    from wayside.link.board import BoardBench
    from wayside.panel.wiring_check import WiringCheck

    return WiringCheck(bench, ports, _) if isinstance(bench, BoardBench) else None


@contextmanager
def _running(application: web.Application, listener: socket.socket) -> Iterator[None]:
    runner = web.AppRunner(
        application,
        access_log=None,
        logger=_logger,
        shutdown_timeout=0.1,
        handler_cancellation=True,
    )
    with closing(asyncio.new_event_loop()) as loop:
        loop.run_until_complete(runner.setup())
        loop.run_until_complete(web.SockSite(runner, listener).start())
        thread = threading.Thread(target=loop.run_forever, name="panel", daemon=True)
        thread.start()
        try:
            yield
        finally:
            asyncio.run_coroutine_threadsafe(runner.cleanup(), loop).result()
            loop.call_soon_threadsafe(loop.stop)
            thread.join()


class _Site:
    def __init__(
        self,
        controller: Controller,
        service: Service,
        translator: Translator,
        page: Callable[[Translator], str],
        own_name: str,
    ) -> None:
        self._controller, self._service, self._own_name = controller, service, own_name
        self._usual, self._page = translator, cache(page)
        self._translators = {str(each): Translator(each) for each in Language}
        self._translators[translator.language] = translator
        self._page(translator)  # now, so that an error is told at the terminal
        self._files = {
            f"/{file.name}": (file.read_text(encoding="utf-8"), kind)
            for file in files("wayside.panel").joinpath("static").iterdir()
            if (kind := _TYPES.get(file.name.rpartition(".")[2]))
        }

    def application(self) -> web.Application:
        application = web.Application(middlewares=[self._guard], client_max_size=MAX_COMMAND_BYTES)
        application.add_routes(
            [
                web.get("/", self._home),
                *(web.get(path, self._file) for path in self._files),
                web.get("/view/{after:[0-9]{1,15}}", self._view),
                web.get("/scenario", self._scenario),
                web.get("/wiring", self._wiring),
                web.get("/wiring-sheet", self._wiring_sheet),
                web.post("/command", self._command),
            ]
        )
        return application

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if reason := guard.refusal(request.method, request.headers, self._own_name):
            return web.Response(status=403, text=reason, headers=guard.HEADERS)
        try:
            response = await handler(request)
        except WaysideError as error:
            text = " ".join(
                map(self._translator(request).message, filter(None, (error.cause, error.cure)))
            )
            status = 400 if isinstance(error, InputError) else 503
            response = web.Response(status=status, body=text.encode(errors="replace"))
            response.content_type, response.charset = "text/plain", "utf-8"
        response.headers.update(guard.HEADERS)
        return response

    def _translator(self, request: web.Request) -> Translator:
        wanted = request.query.get("lang") or request.headers.get("Panel-Language", "")
        return self._translators.get(wanted, self._usual)

    async def _home(self, request: web.Request) -> web.Response:
        return web.Response(text=self._page(self._translator(request)), content_type="text/html")

    async def _file(self, request: web.Request) -> web.Response:
        text, kind = self._files[request.path]
        return web.Response(text=text, content_type=kind)

    async def _view(self, request: web.Request) -> web.Response:
        after = int(request.match_info["after"])
        view = await self._on_bench(request, partial(self._controller.view, after))
        requests = self._service.polled if self._service.servers else None
        return web.json_response(view | {"requests": requests})

    async def _scenario(self, request: web.Request) -> web.Response:
        text = await self._on_bench(request, self._controller.scenario)
        return web.Response(text=text, content_type="application/toml")

    async def _wiring(self, request: web.Request) -> web.Response:
        wiring = self._controller.wiring
        return web.json_response(wiring and await self._on_bench(request, wiring.view))

    async def _wiring_sheet(self, request: web.Request) -> web.Response:
        if not (wiring := self._controller.wiring):
            raise web.HTTPNotFound
        return web.Response(text=await self._on_bench(request, wiring.sheet))

    async def _command(self, request: web.Request) -> web.Response:
        try:
            command = json.loads(await request.read())
        except (ValueError, RecursionError):
            command = None
        await self._on_bench(request, partial(self._controller.obey, command))
        return web.Response(status=204)

    async def _on_bench(self, request: web.Request, function: Callable[[Translator], T]) -> T:
        _ = self._translator(request)
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                return await asyncio.wrap_future(self._service.submit(partial(function, _)))
        except TimeoutError:
            raise WaysideError(_("The station does not answer.")) from None
