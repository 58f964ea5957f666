import socket
import ssl
from contextlib import suppress

import pytest
import trustme

from boxsim.settings.for_gateway import tls_context
from boxsim.settings.loading import load, validate
from boxsim.user_input.errors import UserError
from tests.support import fix
from tests.support.live import LiveExchange, SocketClient, wait_until

AUTHORITY = trustme.CA()


def write_certificate(folder):
    certificate = AUTHORITY.issue_cert("localhost")
    certificate.cert_chain_pems[0].write_to_path(folder / "certificate.pem")
    certificate.private_key_pem.write_to_path(folder / "key.pem")
    return {"tls_certificate": str(folder / "certificate.pem"), "tls_key": str(folder / "key.pem")}


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    with LiveExchange(folder, fix=write_certificate(folder)) as exchange:
        yield exchange


def connect(exchange, comp_id, authority=AUTHORITY):
    client = exchange.track(SocketClient(exchange.fix_address, comp_id))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    authority.configure_trust(context)
    client.socket = context.wrap_socket(client.socket, server_hostname="localhost", suppress_ragged_eofs=False)
    return client


def is_logged(exchange, text):
    wait_until(lambda: text in exchange.log.read_text())


def test_a_burst_is_traded_and_the_logout_ends_tls_cleanly(exchange):
    client, count = connect(exchange, "A"), 500
    client.send("A", "98=0|108=30")
    client.socket.sendall(b"".join(client.build("D", fix.order(n, 1, 1, "2.00")) for n in range(count)))
    client.send("5")
    assert [each[35] for each in iter(client.read, None)] == ["A", *["8"] * count, "5"]
    assert exchange.call("GET", "/messages?participant=A&limit=1&type=5")


def test_a_client_that_ends_tls_loses_its_session_orders(exchange):
    client = connect(exchange, "B")
    client.send("A", "98=0|108=30")
    assert client.read()[35] == "A" and client.order("session", 1, 1, "1.00", "59=W")[150] == "0"
    client.socket.setblocking(False)
    with suppress(ssl.SSLWantReadError, ssl.SSLEOFError):  # the exchange may or may not have hung up already
        client.socket.unwrap()
    exchange.call("GET", "/wait/order?participant=B&state=cancelled")


def test_a_client_in_plain_text_is_told_so_in_plain_text(exchange):
    client = exchange.track(SocketClient(exchange.fix_address, "PLAIN"))
    client.send("A", "98=0|108=30")
    logout = client.read()
    assert logout.pick(35, 56) == "35=5|56=PLAIN" and "takes only TLS" in logout[58] and client.read() is None
    is_logged(exchange, "takes only TLS")


def test_a_client_that_does_not_trust_the_certificate_is_in_the_log(exchange):
    with pytest.raises(ssl.SSLCertVerificationError):
        connect(exchange, "WARY", trustme.CA())
    is_logged(exchange, "TLS failed: tlsv1 alert unknown ca; the client must trust the certificate")


def test_so_is_one_that_leaves_without_an_alert(exchange):
    connect(exchange, "SILENT").socket.shutdown(socket.SHUT_WR)
    is_logged(exchange, "the client closed the connection during TLS")


def test_files_that_cannot_serve_are_named(tmp_path):
    files = write_certificate(tmp_path)
    AUTHORITY.issue_cert("other").private_key_pem.write_to_path(tmp_path / "other.pem")
    for change, cause in [
        ({"tls_key": str(tmp_path / "none.pem")}, "fix.tls_key: there is no file"),
        ({"tls_key": str(tmp_path / "other.pem")}, "key values mismatch"),
        ({"tls_key": None}, "its own private key"),
        ({"tls_certificate": None}, "tls_key needs tls_certificate"),
    ]:
        with pytest.raises(UserError, match=cause):
            tls_context(validate({"fix": files | change}, "test"))


def test_the_files_are_found_beside_the_settings_file(tmp_path):
    write_certificate(tmp_path)
    (tmp_path / "tls.toml").write_text('[fix]\ntls_certificate = "certificate.pem"\ntls_key = "key.pem"\n')
    assert tls_context(load(tmp_path / "tls.toml", {})) is not None
