"""The panel's web server, on a thread of its own. Its routes are for its own page alone."""

import asyncio
import json
import logging
import socket
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import cache
from importlib.resources import files

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from synth.errors import InputError, WaysideError
from wayside.languages import Language, Translator
from wayside.panel import guard
from wayside.protocols.endpoint import (
    LOOPBACK,
    format_endpoint,
    is_loopback,
    listen,
    parse_endpoint,
)

MAX_COMMAND_BYTES = 4096
_TYPES = {"js": "text/javascript", "css": "text/css"}

_logger = logging.getLogger(__name__)
# A request that is not HTTP gets its 400, and is no news to the tester.
_logger.addFilter(lambda x: not (x.exc_info and isinstance(x.exc_info[1], HttpProcessingError)))


class Site:
    """Serves `page` and its files. `language` is that of a request that asks for no other."""

    def __init__(self, address: str, language: Language, page: Callable[[Translator], str]) -> None:
        self._address, self._page = address, cache(page)
        self._translators = {str(each): Translator(each) for each in Language}
        self._usual = self._translators[language]
        self._files = {
            f"/{file.name}": (file.read_text(encoding="utf-8"), kind)
            for file in files("wayside.panel").joinpath("static").iterdir()
            if (kind := _TYPES.get(file.name.rpartition(".")[2]))
        }

    @contextmanager
    def serving(self, routes: Iterable[web.RouteDef], tell: Callable[[str], None]) -> Iterator[str]:
        """Gives the URL, and tells it in a sentence."""
        application = web.Application(middlewares=[self._guard], client_max_size=MAX_COMMAND_BYTES)
        own = [web.get("/", self._home), *(web.get(path, self._file) for path in self._files)]
        application.add_routes([*own, *routes])
        with listen(self._address) as listener:
            self._page(self._usual)  # now, so that an error is told at the terminal
            host, port = listener.getsockname()[:2]
            shown = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
            url = f"http://{format_endpoint(shown, port)}/"
            caution = "" if is_loopback(host) else " and open to all who can reach this machine"
            with _running(application, listener):
                tell(f"Panel on {url}{caution}")
                yield url

    def translator(self, request: web.Request) -> Translator:
        wanted = request.query.get("lang") or request.headers.get("Panel-Language", "")
        return self._translators.get(wanted, self._usual)

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        own_name = parse_endpoint(self._address)[0]
        if reason := guard.refusal(request.method, request.headers, own_name):
            return web.Response(status=403, text=reason, headers=guard.HEADERS)
        try:
            response = await handler(request)
        except WaysideError as error:
            words = filter(None, (error.cause, error.cure))
            text = " ".join(map(self.translator(request).message, words))
            status = 400 if isinstance(error, InputError) else 503
            response = web.Response(status=status, body=text.encode(errors="replace"))
            response.content_type, response.charset = "text/plain", "utf-8"
        response.headers.update(guard.HEADERS)
        return response

    async def _home(self, request: web.Request) -> web.Response:
        return web.Response(text=self._page(self.translator(request)), content_type="text/html")

    async def _file(self, request: web.Request) -> web.Response:
        text, kind = self._files[request.path]
        return web.Response(text=text, content_type=kind)


async def command_in(request: web.Request) -> object:
    """None, which is no command, if the body is not JSON."""
    try:
        return json.loads(await request.read())
    except (ValueError, RecursionError):
        return None


@contextmanager
def _running(application: web.Application, listener: socket.socket) -> Iterator[None]:
    runner = web.AppRunner(
        application,
        access_log=None,
        logger=_logger,
        shutdown_timeout=0.1,
        handler_cancellation=True,
    )

    async def start() -> None:
        await runner.setup()
        await web.SockSite(runner, listener).start()

    with closing(asyncio.new_event_loop()) as loop:
        thread = threading.Thread(target=loop.run_forever, name="panel", daemon=True)
        thread.start()
        try:
            asyncio.run_coroutine_threadsafe(start(), loop).result()
            yield
        finally:
            asyncio.run_coroutine_threadsafe(runner.cleanup(), loop).result()
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
