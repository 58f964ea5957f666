"""A QuickFIX initiator with validation on lives through an order's day, in each dialect and over TLS."""

import pytest
import trustme

from tests.support import fix
from tests.support.live import LiveExchange
from tests.support.quickfix_client import DIALECTS, QuickFixClient

SERIES_44 = "55=XYZ|461=OCXXXX|541=20301220|202=50"
# The series, and what else an order needs.
TERMS = {"fix42": (fix.SERIES, "21=1"), "fix44": (SERIES_44, "59=0"), "box": (fix.SERIES, "47=C|77=O")}
# ExecType, OrdStatus and ExecTransType of each report, from the order state tables of FIX 4.2 and 4.4, and BOX's own.
EXPECTED = {
    "fix42": ["0 0 0", "1 1 0", "5 1 0", "1 1 0", "1 1 1", "4 4 0"],
    "fix44": ["0 0", "F 1", "5 1", "F 1", "H 1", "4 4"],
    "box": ["0 0 0", "1 1 0", "5 1 0", "1 1 0", "1 1 1", "4 4 0"],
}


def an_orders_day(exchange, client, comp_id, dialect):
    series, needed = TERMS[dialect]

    def sell(size):
        exchange.call(
            "POST", "/house/orders", {"series": "XYZ301220C00050000", "side": "sell", "size": size, "price": "2.00"}
        )
        return client.read()

    reports = [client.order("a", 1, 10, "2.00", needed, series), sell(3)]
    client.send("G", "41=a|" + fix.order("b", 1, 12, "2.01", needed, series))
    reports.append(client.read())
    # QuickFIX drops the damaged fill, finds the gap at the bust, and asks for both.
    exchange.call("POST", "/faults", {"kind": "garble", "participant": comp_id})
    exchange.call("POST", "/house/orders", {"series": "XYZ301220C00050000", "side": "sell", "size": 2, "price": "2.00"})
    exchange.call("POST", "/trades/1/bust")
    reports += [client.read(), client.read()]
    client.send("F", f"11=c|41=b|{series}|54=1|38=9|60=20300603-14:00:00")
    reports.append(client.read())

    assert [" ".join(each[tag] for tag in (150, 39, 20) if tag in each) for each in reports] == EXPECTED[dialect]
    assert [(int(each[14]), int(each[32])) for each in reports] == [(0, 0), (3, 3), (3, 0), (5, 2), (2, 3), (2, 0)]
    assert (reports[3][43], reports[4][19]) == ("Y", reports[1][17])
    assert not client.rejects


@pytest.mark.parametrize(
    ("dialect", "stock"), [("fix42", True), ("fix44", True), *((each, False) for each in DIALECTS)]
)
def test_it_trades_replaces_recovers_a_gap_takes_a_bust_and_cancels(live, tmp_path, dialect, stock):
    comp_id = f"{dialect}{stock}"
    an_orders_day(live, QuickFixClient(live, tmp_path, comp_id, stock, dialect=dialect), comp_id, dialect)


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("tls"), trustme.CA()
    certificate = authority.issue_cert("127.0.0.1")
    authority.cert_pem.write_to_path(folder / "authority.pem")
    certificate.cert_chain_pems[0].write_to_path(folder / "certificate.pem")
    certificate.private_key_pem.write_to_path(folder / "key.pem")
    tls = {"tls_certificate": str(folder / "certificate.pem"), "tls_key": str(folder / "key.pem")}
    with LiveExchange(folder, fix=tls) as exchange:
        yield exchange, folder / "authority.pem"


@pytest.mark.parametrize("dialect", DIALECTS)
def test_the_same_over_tls(secure, tmp_path, dialect):
    exchange, authority = secure
    exchange.call("POST", "/reset")
    client = QuickFixClient(exchange, tmp_path, f"tls{dialect}", dialect=dialect, authority=authority)
    try:
        an_orders_day(exchange, client, f"tls{dialect}", dialect)
    finally:
        exchange.close_clients()
