"""Names in the control API that could be taken for another's."""

from tests.support.pit import CALL


def test_a_quote_is_found_though_another_participants_order_has_its_id(live):
    live.log_on("A").order("1", 1, 1, "1.00")
    maker = live.log_on("MM1")
    maker.send("S", f"117=1|55={CALL}|132=2.00|133=2.10|134=5|135=5|")
    maker.read()
    sides = live.call("GET", "/orders?participant=MM1&cl_ord_id=1")
    assert [(side["side"], side["price"]) for side in sides] == [("buy", "2.00"), ("sell", "2.10")]


def test_box_is_no_away_market(live):
    answer = live.http.put(f"/away/BOX/quotes/{CALL}", json={"bid": "2.00", "bid_size": 10})
    assert answer.status_code == 409
    assert answer.json()["detail"].startswith("BOX is this exchange")
    assert live.call("GET", f"/nbbo/{CALL}")["away"] == {}
