"""Who can call the control API. Every request goes to an exchange that the test started on loopback."""

import asyncio
import logging
import socket

import httpx
import pytest
from websockets.asyncio.client import connect as connect_async
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from boxsim.api.access import Access
from boxsim.process.startup import running_exchange
from boxsim.settings.loading import load, validate
from boxsim.user_input.errors import UserError
from tests.support.live import TIMEOUT_S, LiveExchange, environment

TOKEN = "s3cr3t+/&="
IN_A_QUERY = "s3cr3t%2B%2F%26%3D"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
PAGE = "http://localhost:3000"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    http = {"token": TOKEN, "allowed_hosts": ["Box.Example"], "allowed_origins": [PAGE], "max_body_bytes": 1024}
    with LiveExchange(tmp_path_factory.mktemp("guarded"), http=http) as exchange:
        del exchange.http.headers["Authorization"]  # each request here says what it sends
        yield exchange


def handshake(exchange, query="", **options):
    try:
        with connect(f"ws{exchange.url[4:]}/api/ws{query}", proxy=None, **options):
            return 101
    except InvalidStatus as refusal:
        return refusal.response.status_code


def passes(settings, headers):
    """The guard alone, so that settings for a network need no socket on one."""
    reached = []

    async def app(scope, receive, send):
        reached.append(scope)

    async def ignore(message):
        pass

    scope = {"type": "http", "method": "POST", "path": "/api/reset"}
    scope["headers"] = [(name.encode(), value.encode()) for name, value in headers.items()]
    asyncio.run(Access(app, validate({"http": settings}, "test").http)(scope, None, ignore))
    return bool(reached)


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1", "exchange"])
def test_off_loopback_the_settings_need_a_token_or_must_say_that_there_is_none(host):
    for token in (None, "", " "):
        with pytest.raises(UserError, match=r"set http\.token .* or http\.allow_unauthenticated = true"):
            validate({"http": {"host": host, "token": token}}, "test")
    assert not passes({"host": host, "token": "t"}, {"host": "localhost"})
    assert not passes({"host": host, "token": "t", "allow_unauthenticated": True}, {"host": "localhost"})
    assert passes({"host": host, "token": "t"}, {"host": "localhost", "authorization": "bearer t"})
    assert passes({"host": host, "allow_unauthenticated": True}, {"host": "localhost"})


@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.2", "::1", "localhost"])
def test_loopback_needs_no_token(host):
    assert passes({"host": host}, {"host": "localhost"})


@pytest.mark.parametrize(
    ("host", "on_loopback", "on_a_network"),
    [
        ("localhost:19880", True, True),  # a published port
        ("LOCALHOST.", True, True),
        ("box.localhost", True, True),
        ("[::1]:9880", True, True),
        ("192.0.2.1:9880", True, True),
        ("host.docker.internal:9880", True, True),
        ("exchange:9880", False, True),  # a docker-compose service
        ("boxsim_exchange-1", False, True),
        ("foreign.example:9880", False, False),
        ("localhost.foreign.example", False, False),
        ("127.0.0.1.foreign.example", False, False),
        ("localhost:1@foreign.example", False, False),
    ],
)
def test_a_host_name_that_a_foreign_page_could_own_is_refused(host, on_loopback, on_a_network):
    headers = {"host": host, "origin": f"http://{host}"}
    assert passes({}, headers) == on_loopback
    assert passes({"host": "0.0.0.0", "allow_unauthenticated": True}, headers) == on_a_network


@pytest.mark.parametrize("origin", ["http://foreign.example", "null", "", "http://127.0.0.1:1", PAGE])
def test_a_foreign_page_can_neither_post_nor_open_the_websocket(live, origin):
    before = live.call("GET", "/clock")
    headers = {"Origin": origin, "Content-Type": "text/plain"}
    answer = live.http.post("/clock/advance", content='{"ms": 1}', headers=headers)
    assert (answer.status_code, live.call("GET", "/clock")) == (403, before)
    assert "http.allowed_origins" in answer.json()["detail"]
    assert handshake(live, origin=origin) == 403


def test_the_consoles_own_origin_is_let_in_and_no_page_may_frame_it(live):
    answer = live.http.post("/reset", headers={"Origin": live.url})
    assert (answer.status_code, answer.headers["X-Frame-Options"]) == (200, "DENY")
    assert handshake(live, origin=live.url) == 101


def test_the_settings_can_name_further_hosts_and_pages(guarded):
    assert guarded.http.get("/status", headers={**BEARER, "Host": "box.example:80"}).status_code == 200
    refusal = guarded.http.get("/status", headers={**BEARER, "Host": "other.example"})
    assert (refusal.status_code, "http.allowed_hosts" in refusal.text) == (403, True)
    asks = {"Origin": PAGE, "Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization"}
    assert guarded.http.options("/reset", headers=asks).headers["Access-Control-Allow-Origin"] == PAGE
    assert guarded.http.post("/reset", headers={"Origin": PAGE}).status_code == 401
    assert guarded.http.post("/reset", headers={**BEARER, "Origin": PAGE}).status_code == 200


def test_with_a_token_set_every_route_needs_it(guarded):
    paths = guarded.http.get("/openapi.json", headers=BEARER).json()["paths"]
    calls = [(method, path) for path, methods in paths.items() for method in methods]
    calls += [("get", "/api/openapi.json"), ("get", "/metrics"), ("get", f"/api/status?token={IN_A_QUERY}")]
    assert len(calls) > 20
    assert {guarded.http.request(method, guarded.url + path).status_code for method, path in calls} == {401}
    assert "Authorization: Bearer" in guarded.http.get("/status").json()["detail"]
    for wrong in (b"Bearer no", b"Bearer \xe9", b"Basic " + TOKEN.encode()):
        assert guarded.http.get("/status", headers={"Authorization": wrong}).status_code == 401


def test_the_websocket_takes_the_token_in_its_header_or_its_query(guarded):
    assert [handshake(guarded), handshake(guarded, "?token=no")] == [401, 401]
    assert handshake(guarded, additional_headers=BEARER) == handshake(guarded, f"?token={IN_A_QUERY}") == 101
    assert "s3cr3t" not in guarded.log.read_text() + guarded.http.get("/status", headers=BEARER).text
    assert "error" not in guarded.log.read_text()


def test_the_token_is_not_logged_even_by_a_host_program_that_logs_everything(caplog, capfd):
    async def use_it():
        async with running_exchange(load(None, environment(http={"token": TOKEN}))) as runner:
            address = f"127.0.0.1:{runner.addresses['http']['port']}"
            async with connect_async(f"ws://{address}/api/ws?token={IN_A_QUERY}", proxy=None):
                pass
            async with httpx.AsyncClient(trust_env=False) as client:
                assert (await client.get(f"http://{address}/api/status", headers=BEARER)).is_success

    caplog.set_level(logging.DEBUG)
    asyncio.run(use_it())
    ours = [record.getMessage() for record in caplog.records if record.name != "websockets.client"]
    assert "s3cr3t" not in "".join([*ours, *capfd.readouterr()])


@pytest.mark.parametrize("kind", [None, "application/x-www-form-urlencoded", "text/plain;charset=UTF-8"])
def test_a_body_as_curl_sends_it_is_read_as_json(live, kind):
    answer = live.http.post("/clock/advance", content='{"ms": 1000}', headers={"Content-Type": kind} if kind else {})
    assert answer.json()["time"] == "2030-06-03T10:00:01.000-04:00"


def test_a_body_that_is_not_json_is_named(live):
    answer = live.http.post("/clock/advance", data={"ms": 1000})
    assert answer.json() == {"detail": "the body is not JSON: Expecting value at character 1"}


def test_a_body_over_the_limit_is_refused_whether_or_not_it_declares_its_length(guarded):
    def post(content):
        return guarded.http.post("/clock/advance", content=content, headers=BEARER)

    body = b'{"ms": 0}'.ljust(1024)
    assert post(body).status_code == post(iter([body[:4], body[4:]])).status_code == 200
    assert post(iter([body, b" "])).status_code == 413
    assert post(body + b" ").json() == {"detail": "the body is over 1024 bytes, the setting http.max_body_bytes"}


def test_a_huge_body_is_refused_before_it_is_sent(live):
    with socket.create_connection(("127.0.0.1", live.status["http"]["port"]), TIMEOUT_S) as client:
        client.sendall(b"POST /api/reset HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9000000000\r\n\r\n")
        assert client.recv(12) == b"HTTP/1.1 413"


def test_the_consoles_files_load_without_the_token_and_lead_nowhere_else(guarded):
    paths = ["/", "/console/main.js", "/console/%2e%2e/api/status", "/console/%2e%2e/wiring.py"]
    assert [guarded.http.get(guarded.url + path).status_code for path in paths] == [200, 200, 404, 404]
