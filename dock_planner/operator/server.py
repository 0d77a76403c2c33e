"""The page's web server. Every path begins with the secret, so no cookie is there for another site to use.

Clients ask for each frame, so nothing is ever queued for one that is slow.
"""

import asyncio
import hmac
import io
import json
import logging
import os
import re
import threading
from collections.abc import Callable
from concurrent.futures import Future
from ipaddress import ip_address

import segno
from aiohttp import web
from pydantic import ValidationError
from pydantic_core import to_json
from yarl import URL

from dock_planner.operator.desk import Request
from dock_planner.operator.settings import PageSettings
from dock_planner.report.story import Json
from dock_planner.support.errors import InputError
from dock_planner.support.files import DATA

SECRET = re.compile(r"[\w-]{22,128}", re.ASCII)  # 22 of these can hold 128 bits
FILES = {
    "": ("operator.html", "text/html"),
    "operator.css": ("operator.css", "text/css"),
    "operator.js": ("operator.js", "text/javascript"),
    "map.css": ("map.css", "text/css"),
    "map.js": ("map.js", "text/javascript"),
}
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'",
    "Referrer-Policy": "same-origin",  # with no-referrer, browsers may withhold the Origin too
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
NOTICE = '<!doctype html><meta name="viewport" content="width=device-width"><h2>{}</h2>'
LARGEST_REQUEST = 2048  # bytes
MOST_CONNECTIONS = 32  # from one computer
PATIENCE = 2.0  # s, for a request's body and for its answer
IDLE = 30.0  # s after which an unused connection is closed
WHITE_ON_BLACK, PLAIN = "\x1b[97;40m", "\x1b[0m"


class PageServer:
    """Serves from a thread of its own. `answer` is called there, and must not wait."""

    def __init__(
        self, settings: PageSettings, secret: str, scene: Json, answer: Callable[[Request], Future[Json]]
    ) -> None:
        if not SECRET.fullmatch(secret):
            raise InputError("the page's secret must be 22 to 128 letters, digits, - or _")
        self._secret, self._answer = secret, answer
        self._files = {
            path: ((DATA / "page" / name).read_bytes(), kind) for path, (name, kind) in FILES.items()
        }
        self._files["scene"] = json.dumps(scene).encode(), "application/json"
        self._loop = loop = asyncio.new_event_loop()
        # The library's log quotes a request that it cannot parse, and so perhaps the secret.
        unheard = logging.Logger(__name__, logging.CRITICAL)
        self._web = _Server(self._handle, loop=loop, access_log=None, logger=unheard, keepalive_timeout=IDLE)
        try:
            self._socket = loop.run_until_complete(
                loop.create_server(self._web, settings.address, settings.port)
            )
        except OSError as error:
            loop.close()
            raise InputError(
                f"the page cannot listen on {settings.address}, port {settings.port}: "
                f"{os.strerror(error.errno or 0)}; see page.address and page.port"
            ) from error
        port = self._socket.sockets[0].getsockname()[1]
        self.link = str(URL.build(scheme="http", host=settings.address, port=port, path=f"/{secret}/"))
        self._thread = threading.Thread(target=loop.run_forever, name="page", daemon=True)
        self._thread.start()

    @property
    def invitation(self) -> str:
        """The link and its QR code, for a terminal of any colour."""
        segno.make(self.link, micro=False).terminal(code := io.StringIO(), compact=True)
        rows = [WHITE_ON_BLACK + row + PLAIN for row in code.getvalue().splitlines()]
        is_local = ip_address(URL(self.link).host or "").is_loopback
        reach = "Only this computer can open it; for a phone, set page.address."
        warning = "Whoever has this link can command the vessel."
        return "\n".join([*rows, f"The operator's page: {self.link}", reach if is_local else warning])

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._socket.close()
        self._web.pre_shutdown()
        self._loop.run_until_complete(self._web.shutdown(PATIENCE / 10))
        self._loop.close()

    async def _handle(self, request: web.BaseRequest) -> web.Response:
        secret, slash, path = request.raw_path.partition("?")[0].removeprefix("/").partition("/")
        if not hmac.compare_digest(secret.encode(errors="replace"), self._secret.encode()):
            return _refusal(403, "Refused. Open the whole link that the vessel printed when it started.")
        if not _is_own(request):
            return _refusal(
                403, "Refused. Open the link itself, by its IP address, and not through another site."
            )
        if not slash:
            return web.Response(status=308, headers=HEADERS | {"Location": f"/{secret}/"})
        if request.method == "GET" and path in self._files:
            body, kind = self._files[path]
            return web.Response(body=body, content_type=kind, charset="utf-8", headers=HEADERS)
        if (request.method, path) == ("POST", "frame"):
            return await self._frame(request)
        return _refusal(404, "There is no such page.")

    async def _frame(self, request: web.BaseRequest) -> web.Response:
        if request.content_type != "application/json":  # which no form can send
            return _refusal(415, "A request must be JSON.")
        if not 0 < (request.content_length or 0) <= LARGEST_REQUEST or "Content-Encoding" in request.headers:
            return _refusal(413, f"A request must give its length, of at most {LARGEST_REQUEST} plain bytes.")
        try:
            asked = Request.model_validate_json(await asyncio.wait_for(request.read(), PATIENCE))
            # Shielded, since a late cut of the power must still be made.
            frame = await asyncio.wait_for(asyncio.shield(asyncio.wrap_future(self._answer(asked))), PATIENCE)
        except ValidationError:
            return _refusal(400, "That is not a request of this page.")
        except asyncio.TimeoutError:
            return _refusal(408, "That took too long.")
        body = to_json(frame, inf_nan_mode="null")
        return web.Response(body=body, content_type="application/json", headers=HEADERS)


class _Server(web.Server):
    def connection_made(self, handler: web.RequestHandler, transport: asyncio.Transport) -> None:
        """A computer that hoards connections loses its oldest, and so cannot shut the operator out."""
        others = [each.transport for each in self.connections if each.transport]
        own = [each for each in others if not each.is_closing() and _peer(each) == _peer(transport)]
        if len(own) >= MOST_CONNECTIONS:
            own[0].abort()
        super().connection_made(handler, transport)


def _peer(transport: asyncio.Transport) -> object:
    return (transport.get_extra_info("peername") or [None])[0]


def _is_own(request: web.BaseRequest) -> bool:
    """Any other name than localhost may be a site's, rebound to this address."""
    host = request.headers.get("Host", "")
    try:
        if (name := URL(f"http://{host}").host) != "localhost":
            ip_address(name or "")
    except ValueError:
        return False
    return request.headers.get("Origin", f"http://{host}") == f"http://{host}"


def _refusal(status: int, text: str) -> web.Response:
    response = web.Response(
        status=status, text=NOTICE.format(text), content_type="text/html", headers=HEADERS
    )
    response.force_close()
    return response
