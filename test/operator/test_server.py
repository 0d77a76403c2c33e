"""The page's server, over real sockets on loopback."""

import json
import re
import socket
from concurrent.futures import Future
from contextlib import ExitStack, closing
from http.client import HTTPConnection

import pytest
import segno
from pydantic import ValidationError

from dock_planner.operator.server import FILES, MOST_CONNECTIONS, PageServer
from dock_planner.operator.settings import PageSettings
from dock_planner.support.errors import InputError

SECRET = "0123456789abcdefghijkl"
CUT = json.dumps({"client": "x" * 16, "order": "cut"})
JSON = {"Content-Type": "application/json"}


@pytest.fixture
def server():
    def answer(request):
        heard.append(request)
        (frame := Future()).set_result({"risk": float("nan")})
        return frame

    heard = []
    with closing(PageServer(PageSettings(port=0), SECRET, {"ship": "Tern"}, answer)) as server:
        server.heard, server.address = heard, ("127.0.0.1", int(re.search(r":(\d+)/", server.link)[1]))
        yield server


def fetch(server, path, body=None, **headers):
    with closing(HTTPConnection(*server.address, timeout=30)) as connection:
        connection.request("POST" if body else "GET", path, body, JSON | headers)
        response = connection.getresponse()
        response.body = response.read()
        return response


def test_with_the_secret_it_serves_and_takes_orders(server):
    assert server.link == f"http://127.0.0.1:{server.address[1]}/{SECRET}/"
    for path in (*FILES, "scene"):
        response = fetch(server, f"/{SECRET}/{path}")
        assert (response.status, response.headers["Cache-Control"]) == (200, "no-store")
        assert "Set-Cookie" not in response.headers
        assert not re.search(rb"https?://", response.body)  # so it needs no internet
    assert fetch(server, f"/{SECRET}").headers["Location"] == f"/{SECRET}/"
    assert json.loads(fetch(server, f"/{SECRET}/frame", CUT, Host="localhost:9000").body) == {"risk": None}
    assert [each.order for each in server.heard] == ["cut"]


@pytest.mark.parametrize(
    "start", ["", "/", f"/{SECRET[:-1]}", f"/{SECRET}x", f"/{SECRET.upper()}", "/%ff%00"]
)
def test_every_request_needs_the_secret(server, start):
    assert {fetch(server, f"{start}/{path}").status for path in (*FILES, "scene", f"?{SECRET}")} == {403}
    assert (fetch(server, f"{start}/frame", CUT).status, server.heard) == (403, [])


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        (CUT, {"Origin": "http://elsewhere.example"}, 403),
        (CUT, {"Origin": "null"}, 403),
        (CUT, {"Origin": "http://127.0.0.1:1"}, 403),
        (CUT, {"Host": "rebound.example", "Origin": "http://rebound.example"}, 403),
        (CUT, {"Host": "127.0.0.1.rebound.example"}, 403),
        (CUT, {"Host": "["}, 403),
        (CUT, {"Content-Type": "text/plain"}, 415),
        (CUT + " " * 3000, {}, 413),
        (CUT.replace("cut", "explode"), {}, 400),
        (CUT.replace('"order": "cut"', '"drawn": Infinity'), {}, 400),
        ("[" * 2000, {}, 400),
        (b"\xff", {}, 400),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_foreign_or_malformed_request_gets_nowhere(server, body, headers, status):
    assert (fetch(server, f"/{SECRET}/frame", body, **headers).status, server.heard) == (status, [])


def test_no_other_file_is_served(server):
    assert {fetch(server, f"/{SECRET}/{path}").status for path in ("page.js", "../loopback.xml")} == {404}


def test_stuck_clients_delay_no_other_and_leak_no_secret(server, caplog, capfd):
    head = f"POST /{SECRET}/frame HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    stalls = [
        head,
        f"{head}Content-Length: 50\r\n\r\n{{",
        f"GET /{SECRET}/map.js HTTP/1.1\r\nHost: localhost\r\n\r\n" * 50,
    ]
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_connection(server.address, 30))]
        for number in range(MOST_CONNECTIONS):
            sockets.append(stack.enter_context(socket.create_connection(server.address, 30)))
            sockets[-1].sendall(stalls[number % 3].encode())
        assert sockets[0].recv(1) == b""  # the oldest has had to go
        assert fetch(server, f"/{SECRET}/frame", CUT).status == 200
        broken = stack.enter_context(socket.create_connection(server.address, 30))
        broken.sendall(f"GET /{SECRET}/ JUNK\r\n\r\n".encode())
        assert b" 400 " in broken.recv(100)
    assert SECRET not in caplog.text + "".join(capfd.readouterr())


def test_the_code_in_the_terminal_is_the_links(server):
    rows = re.findall(r"m([ ▀▄█]+)\x1b", server.invitation)
    dark = [[each not in light for each in row] for row in rows for light in ("▀█", "▄█")]
    assert dark[:-1] == [[*map(bool, row)] for row in segno.make(server.link).matrix_iter()]
    assert server.link in server.invitation


def test_a_weak_secret_a_taken_port_and_every_network_are_refused(server):
    with pytest.raises(InputError, match="22 to 128"):
        PageServer(PageSettings(port=0), "hunter2", {}, None)
    with pytest.raises(InputError, match=r"already in use; see page\.address"):
        PageServer(PageSettings(port=server.address[1]), SECRET, {}, None)
    for address in ("0.0.0.0", "::"):
        with pytest.raises(ValidationError, match="every network"):
            PageSettings(address=address)
