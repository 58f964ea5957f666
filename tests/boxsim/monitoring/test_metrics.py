from prometheus_client.parser import text_string_to_metric_families

from tests.boxsim.console.test_feed_socket import open_socket
from tests.support import fix


def scrape(live):
    families = text_string_to_metric_families(live.http.get(f"{live.url}/metrics").text)
    samples = (sample for family in families for sample in family.samples)
    return {" ".join([each.name.removeprefix("boxsim_"), *each.labels.values()]): each.value for each in samples}


def test_metrics_count_what_a_client_did(live):
    before = scrape(live)
    client = live.log_on("A")
    client.order("rests", 1, 10, "2.00")
    client.order("empty", 1, 0, "2.00")
    for kind, body in (("F", fix.cancel("c", "unknown")), ("D", "11=malformed")):
        client.send(kind, body)
        client.read()
    after = scrape(live)
    change = {name: after[name] - before[name] for name in after}
    timed = ("fix_batch", "process_")
    assert {name: by for name, by in change.items() if by and not name.startswith(timed)} == {
        "fix_messages_total in": 5,
        "fix_messages_total out": 5,
        "fix_logons_total": 1,
        "fix_connections logged_on": 1,
        "rejects_total order": 1,
        "rejects_total cancel": 1,
        "rejects_total message": 1,
        "orders resting": 1,
        "orders rejected": 1,
        "orders_entered_total": 2,
        "feed_messages_total top": 1,
        "feed_messages_total depth": 1,
    }
    assert change["fix_batch_seconds_count"] >= 5
    assert change["fix_batch_seconds_sum"] > 0


def test_the_feed_has_a_websocket_outlet_only_while_somebody_listens(live):
    with open_socket(live, "feed=all"), open_socket(live, "page"):
        assert scrape(live)["feed_websockets"] == 1
    assert any(scrape(live)["feed_websockets"] == 0 for _ in range(1_000))
