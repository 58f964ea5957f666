import contextlib
import socket
import time

from tests.support import fix
from tests.support.live import LiveExchange, SocketClient, wait_until


def test_two_hundred_clients_are_all_served(live):
    clients = [live.log_on(f"C{number}") for number in range(200)]
    for client in clients:
        client.send("D", fix.order("1", 1, 1, "2.00"))
    assert {client.read()[150] for client in clients} == {"0"}


def test_a_flood_and_a_huge_resend_let_another_client_in(live):
    flooder, other = live.log_on("FLOOD"), live.log_on("OTHER")
    count = 5000
    flood = b"".join(flooder.build("D", fix.order(str(n), 1, 1, "2.00")) for n in range(count))
    flooder.socket.sendall(flood[:200_000])
    assert int(other.order("1", 1, 1, "1.00")[37]) < 1000
    flooder.socket.sendall(flood[200_000:] + flooder.build("2", "7=2|16=0") + flooder.build("1", "112=last"))
    assert other.order("2", 1, 1, "1.00")[150] == "0"
    numbers = [int(flooder.read()[34]) for _ in range(2 * count + 1)]
    assert numbers == [*range(2, count + 2), *range(2, count + 3)]


def test_a_logout_is_answered_even_behind_resends_that_the_client_has_not_read(live):
    client = live.log_on("BEHIND")
    for number in range(100):
        client.order(number, 1, 1, "2.00", "58=" + "x" * 4000)
    for _ in range(200):  # 80 MB, far more than the sockets hold
        client.send("2", "7=2|16=0")
    client.send("5")
    wait_until(lambda: not live.call("GET", "/status")["logged_on"])
    time.sleep(0.1)  # for the sockets to fill
    assert list(iter(client.read, None))[-1][35] == "5"


def test_limits_on_connections_and_on_a_client_that_stops_reading(tmp_path):
    with LiveExchange(tmp_path, fix={"max_unsent_bytes": 65_536, "max_connections": 2}) as exchange:
        slow, _ = exchange.log_on("SLOW"), exchange.log_on("IDLE")
        assert exchange.track(SocketClient(exchange.fix_address, "THIRD")).read() is None
        slow.order("session", 1, 1, "2.00", "59=W")
        slow.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        with contextlib.suppress(ConnectionError):
            for _ in range(25_000):
                slow.send("1", "112=" + "x" * 4000)
        (order,) = exchange.call("GET", "/orders?cl_ord_id=session")
        assert order["state"] == "cancelled" and "stopped reading" in order["history"][-1]["text"]
    assert "fix.max_connections" in exchange.log.read_text()


def test_a_refused_logon_is_in_the_log_without_the_password(tmp_path):
    with LiveExchange(tmp_path, participants=[{"comp_id": "A", "password": "sesame"}]) as exchange:
        client = exchange.track(SocketClient(exchange.fix_address, "A"))
        client.send("A", "98=0|108=30|554=guess")
        assert client.read()[35] == "5" and client.read() is None
        right = exchange.log_on("A", "554=sesame")
        exchange.process.terminate()
        assert right.read()[58] == "the exchange is shutting down"
        assert exchange.process.wait(20) == 0
    log = exchange.log.read_text()
    assert "the password is wrong" in log and "sesame" not in log and "guess" not in log
