"""BOX's dialect: what a client must send, may send and may not."""

import pytest

from boxsim_engine.commands.day import SetClassPhase
from boxsim_engine.commands.market import SetAwayLatency
from tests.gateway.box_page.rig import (
    SERIES,
    SPREAD,
    TIME,
    about,
    auction,
    changed,
    complex_order,
    is_refused,
    leg,
    legs,
    order,
    story,
)

BROKER_DEALERS = "FVWXYZ"
CAPACITIES = "CTM" + BROKER_DEALERS


def live(client):
    return sorted(report[11] for report in client.send("AF") if report.get(442) != "2")


@pytest.mark.parametrize("tag", [11, 167, 55, 201, 202, 200, 205, 54, 38, 40, 47, 77])
def test_an_order_needs_each_required_tag(firm, tag):
    answers = firm.send("D", changed(order("a"), f"{tag}="))
    assert is_refused(answers) and str(tag) in answers[0][58]
    assert live(firm) == []


def test_an_order_may_have_every_optional_tag_and_gets_them_back(firm):
    optional = "1=ACCOUNT|58=my text|76=GIVE|439=CMTA|432=20300701|7906=3"
    (report,) = firm.enter("a", changes=f"59=6|{TIME}|{optional}")
    assert report.pick(150, 1, 58, 76, 439, 432, 7906) == f"150=0|{optional}"


@pytest.mark.parametrize(
    "changes", ["40=K|44=", "40=3", "40=4", "59=2", "59=4", "59=5", "59=6", "47=A", "47=I", "77=1"]
)
def test_values_that_box_does_not_have_are_refused(firm, changes):
    assert is_refused(firm.enter("a", changes=changes))
    assert live(firm) == []


@pytest.mark.parametrize("changes", ["59=0", "59=1", "59=W", "59=6|432=20300701", "77=C", "44=2.000000|202=50.000000"])
def test_values_that_box_has_are_taken(firm, changes):
    assert story(firm.enter("a", changes=changes)) == "0/0"


@pytest.mark.parametrize("changes", ["44=2.0000000", "202=50.0000000"])
def test_a_price_or_strike_has_six_decimals_at_most(firm, changes):
    assert is_refused(firm.enter("a", changes=changes))


@pytest.mark.parametrize(("kind", "fills", "rests"), [("V", ["2.000", "2.050"], []), ("1", ["2.000"], ["buy"])])
def test_a_market_order_walks_the_book_and_a_box_top_order_stops_at_its_first_price(floor, firm, kind, fills, rests):
    other = floor.box("OTHER")
    other.enter("s1", 2, 2, "2.00"), other.enter("s2", 2, 2, "2.05")
    reports = firm.enter("buy", 1, 3, changes=f"40={kind}|44=")
    assert [report[31] for report in reports if report[32] != "0"] == fills
    assert {report[40] for report in reports} == {kind}
    assert live(firm) == rests


def test_a_market_on_opening_order_takes_the_opening_price(floor, firm):
    floor.run(SetClassPhase("XYZ", "pre_opening"))
    floor.box("OTHER").enter("s", 2, 10, "2.05")
    assert story(firm.enter("moo", changes="40=O|44=")) == "0/0"
    floor.run(SetClassPhase("XYZ", "trading"))
    assert firm.read()[-1].pick(150, 40, 31, 828) == "150=2|40=O|31=2.050|828=O"


@pytest.mark.parametrize(("capacity", "has_priority"), [(each, each == "C") for each in CAPACITIES])
def test_only_a_public_customers_size_is_shown_as_such(floor, capacity, has_priority):
    assert story(floor.box("MM1").enter("a", changes=f"47={capacity}")) == "0/0"
    assert floor.feed()[-1].customer_bid_size == 10 * has_priority


@pytest.mark.parametrize("mark", ["18=f", "7906=4"])
def test_an_iso_trades_through_the_away_market(floor, firm, mark):
    floor.box("OTHER").enter("s", 2, 10, "2.20")
    floor.away()
    reports = firm.enter("a", 1, 10, "2.20", mark)
    assert (story(reports), reports[-1].pick(31, 18, 7906)) == ("0/0 2/2R", f"31=2.200|{mark}")


@pytest.mark.parametrize("handling", "134")
def test_an_iso_mark_beside_7906_is_rejected_by_a_report(firm, handling):
    assert story(firm.enter("a", changes=f"18=f|7906={handling}")) == "8/8"


def test_f_is_the_only_exec_inst(firm):
    assert is_refused(firm.enter("a", changes="18=1"))


def test_an_order_with_no_filter_trades_through_the_away_market_and_rests(floor):
    floor.box("OTHER").enter("s", 2, 4, "2.20", "7906=3")
    floor.away()
    maker = floor.box("MM1")
    assert story(maker.enter("a", 1, 10, "2.20", "47=M|7906=2")) == "0/0 1/1R"
    assert live(maker) == ["a"]


@pytest.mark.parametrize(("tag", "most"), [(1, 12), (58, 18), (11, 50)])
def test_the_lengths_in_an_order(firm, tag, most):
    assert story(firm.enter("a", changes=f"{tag}={'x' * most}")) == "0/0"
    assert is_refused(firm.enter("b", changes=f"{tag}={'y' * (most + 1)}"))


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        ("R", f"131=<>|146=1|{SERIES}"),
        ("c", "320=<>|321=2"),
        ("AF", "584=<>|585=7"),
        ("AB", complex_order("s", its_legs=legs(leg("<>", 50, 1), leg("high", 55, 2)))),
    ],
    ids=["131", "320", "584", "654"],
)
def test_the_lengths_of_other_ids(firm, kind, body):
    firm.enter("a")
    assert is_refused(firm.send(kind, body.replace("<>", "x" * 51)))
    assert not is_refused(answers := firm.send(kind, body.replace("<>", "x" * 50))) and answers


def test_the_length_of_an_original_id(firm):
    firm.enter("x" * 50)
    assert is_refused(firm.cancel("c1", "x" * 51))
    assert story(firm.cancel("c2", "x" * 50)) == "4/4"


@pytest.mark.parametrize("tag", [11, 58])
@pytest.mark.parametrize("character", "%,;#\t\xe9")
def test_ids_and_texts_are_printable_ascii_without_four_marks(firm, tag, character):
    assert is_refused(firm.enter("a", changes=f"{tag}=x{character}y"))
    assert story(firm.enter("b", changes=f"{tag}=x y~!$/-")) == "0/0"


def taken(send, capacity):
    """The values of 7906 that are not refused. A status of 8 or a reject of any kind is a refusal."""
    return "".join(value for value in "1234" if not is_refused(send(value, f"47={capacity}|7906={value}")))


def allowed(capacity, customer, broker_dealer, maker):
    return customer if capacity in "CT" else maker if capacity == "M" else broker_dealer


@pytest.mark.parametrize("capacity", CAPACITIES)
def test_7906_in_an_order_and_a_replace(floor, capacity):
    client = floor.box("MM1")

    def replace(name, changes):
        client.enter(f"old{name}", changes=f"47={capacity}")
        return client.replace(f"old{name}", f"new{name}", size=5, changes=changes)

    expected = allowed(capacity, "134", "34", "234")
    assert taken(lambda name, changes: client.enter(name, changes=changes), capacity) == expected
    assert taken(replace, capacity) == expected


@pytest.mark.parametrize("capacity", CAPACITIES)
def test_7906_in_a_directed_order(floor, firm, capacity):
    floor.box("MM1")
    floor.away()
    directed = taken(lambda name, changes: firm.enter(name, price="2.10", changes=f"{changes}|7901=MM1"), capacity)
    assert set(directed) <= set(allowed(capacity, "13", "3", "23"))
    assert capacity not in "CT" or directed == "13"  # SR-BOX-2013-08 lets only a customer's order be directed


@pytest.mark.parametrize("capacity", CAPACITIES)
def test_7906_in_a_complex_order_or_on_an_auctions_side(floor, capacity):
    client = floor.box("MM1")

    def facilitate(more):
        def send(name, changes):
            floor.advance(2000), client.read()
            sides = {"broker": f"11=b{more[-1]}{name}|{changes}", "agency": f"11=a{more[-1]}{name}|7906={more[-1]}"}
            return client.send("PI", auction(50, changes=more.rpartition(" ")[0], **sides))

        return send

    assert taken(lambda name, changes: client.send("AB", complex_order(name, changes=changes)), capacity) == "3"
    floor.away()
    assert taken(facilitate("9383=C 3"), capacity) == "3"
    assert taken(facilitate("9383=C|7388=2 2"), capacity) == "2"


def test_a_complex_order_may_skip_its_exposure(floor, firm):
    floor.price_the_legs()
    assert story(firm.send("AB", complex_order("shown", price="2.20"))) == "0/P"
    assert "P" not in story(firm.send("AB", complex_order("hidden", price="2.20", changes="7906=6")))


@pytest.mark.parametrize("changes", ["40=O|44=", "59=1", "59=6|432=20300701", "18=f"])
def test_what_is_for_a_series_only(floor, firm, changes):
    symbol = firm.send("AB", complex_order("s"))[0][55]
    in_strategy = f"11=t|167=MLEG|55={symbol}|54=1|38=1|40=2|44=1.00|47=F|77=O"
    assert is_refused(firm.send("D", changed(in_strategy, changes)))
    assert is_refused(firm.send("AB", complex_order("u", changes=changes)))


def test_an_order_in_a_listed_strategy_has_one_position_letter_and_no_series_fields(firm):
    symbol = firm.send("AB", complex_order("s"))[0][55]

    def enter(name, changes):
        return firm.send("D", changed(f"11={name}|167=MLEG|55={symbol}|54=1|38=1|40=2|44=1.00|47=F|77=O", changes))

    letters = "OC12345678ABDEFGHIJKLMNP"
    assert [enter(f"good{each}", f"77={each}")[0].pick(150, 77) for each in letters] == [
        f"150=0|77={x}" for x in letters
    ]
    for number, changes in enumerate(["77=0", "77=9", "77=Q", "77=OO", "201=1", "202=50", "200=203012", "205=20"]):
        assert is_refused(enter(f"bad{number}", changes)), changes


@pytest.mark.parametrize(
    "its_legs",
    [
        legs(leg("a", 50, 1)),
        legs(*(leg(n, strike, 1) for n, strike in enumerate((45, 50, 55, 45, 50)))),
        legs(leg("a", 50, 1, 100), leg("b", 55, 2, 100)),
        legs(leg("a", 50, 1, 0), leg("b", 55, 2)),
        legs(leg("a", 50, 1, position=""), leg("b", 55, 2, position="")),
        *(legs(changed(leg("a", 50, 1), f"{tag}="), leg("b", 55, 2)) for tag in (654, 600, 608, 611, 612, 623, 624)),
        legs(changed(leg("a", 50, 1), "608=OX"), leg("b", 55, 2)),
    ],
)
def test_legs_are_two_to_four_each_with_its_required_tags(firm, its_legs):
    assert is_refused(firm.send("AB", complex_order("s", its_legs=its_legs)))
    assert live(firm) == []


@pytest.mark.parametrize("tag", [11, 167, 54, 38, 40, 47])
def test_a_complex_order_needs_each_required_tag(firm, tag):
    assert is_refused(firm.send("AB", complex_order("s", changes=f"{tag}=")))


def test_a_complex_order_is_replaced_with_the_same_legs_and_no_7906(firm):
    order_id = firm.send("AB", complex_order("s"))[0][37]
    other_legs = legs(leg("low", 45, 1), leg("high", 55, 2))
    assert is_refused(firm.send("AC", complex_order("t", changes="41=s", its_legs=other_legs)))
    assert story(firm.send("AC", complex_order("u", changes="41=s|7906=3"))) == "35=3"
    assert story(firm.send("AC", complex_order("v"))) == "35=3"
    (replaced,) = firm.send("AC", complex_order("w", size=3, changes=f"41=s|37={order_id}"))
    assert replaced.pick(150, 39, 11, 41, 38, 442) == "150=5|39=5|11=w|41=s|38=3|442=3"


def test_a_complex_order_is_cancelled_by_its_legs_or_by_its_symbol(firm):
    symbol = firm.send("AB", complex_order("s"))[0][55]
    firm.send("AB", complex_order("t"))
    assert story(firm.send("F", f"11=c1|41=s|54=1|167=MLEG|{SPREAD}")) == "4/4"
    assert story(firm.send("F", f"11=c2|41=t|54=1|167=MLEG|55={symbol}")) == "4/4"


@pytest.mark.parametrize("changes", ["41=", "60=", "47=", "18=f", "54=2", "202=55"])
def test_a_replace_needs_41_and_60_has_no_18_and_keeps_series_and_side(firm, changes):
    firm.enter("a")
    assert is_refused(firm.send("G", changed(f"41=a|{order('b', size=5)}|{TIME}", changes)))
    assert live(firm) == ["a"]


def test_a_replace_states_the_total_keeps_77_and_is_for_the_day(floor, firm):
    order_id = firm.enter("a", changes="77=C|59=1")[0][37]
    floor.box("OTHER").enter("s", 2, 4)
    firm.read()
    (report,) = firm.replace("a", "b", size=7, changes=f"77=|37={order_id}")
    assert report.pick(38, 14, 151, 77, 59) == "38=7|14=4|151=3|77=C|59=0"


@pytest.mark.parametrize("tag", [11, 41, 54])
def test_a_cancel_needs_only_three_tags_beside_the_series(firm, tag):
    order_id = firm.enter("a")[0][37]
    whole = f"11=c|41=a|54=1|{SERIES}|37={order_id}|38=10|{TIME}|58=enough"
    assert story(firm.send("F", changed(whole, f"{tag}="))) == "35=3"
    assert story(firm.send("F", whole)) == "4/4"


@pytest.mark.parametrize("capacity", "CF")
def test_a_fill_and_kill_order_is_never_exposed_or_routed(floor, firm, capacity):
    floor.away()
    floor.run(SetAwayLatency("CBOE", 0))
    reports = firm.enter("a", price="2.10", changes=f"59=3|47={capacity}|7906={1 if capacity == 'C' else 3}")
    floor.advance(2000)
    assert story(reports + firm.read()) == "4/4"


@pytest.mark.parametrize("name", ["MM1", "0042"])
def test_the_executing_participant_is_a_comp_id_or_a_firm(floor, firm, name):
    maker = floor.box("MM1")
    floor.away()
    assert story(firm.enter("d", price="2.10", changes=f"47=C|7901={name}")) == "0/Q"
    assert story(maker.read()) == "35=UD"


def test_a_request_for_quote_goes_out_on_the_feed(floor, firm):
    (answer,) = firm.send("R", f"131=r|146=1|{SERIES}|38=25")
    assert answer.pick(35, 131, 297) == "35=b|131=r|297=0"
    assert [(each.type, each.symbol, each.size) for each in floor.feed()] == [("D", "XYZ301220C00050000", 25)]


def test_a_request_for_quote_names_one_listed_series(floor, firm):
    (answer,) = firm.send("R", f"131=r|146=1|{changed(SERIES, '202=51')}")
    assert answer.pick(35, 131, 297) == "35=b|131=r|297=5" and 300 in answer
    assert is_refused(firm.send("R", f"131=s|146=2|{SERIES}|{SERIES}"))
    assert floor.feed() == []


def test_mass_status_reports_every_live_order_and_is_silent_without_one(floor, firm):
    assert firm.send("AF", "584=m|585=7") == []
    firm.enter("rests", price="1.00"), firm.enter("part"), firm.enter("gone", price="0.50"), firm.cancel("c", "gone")
    floor.box("OTHER").enter("s", 2, 4)
    firm.read()
    reports = firm.send("AF", "584=m|585=7")
    assert [about(reports, name)[0].pick(20, 17, 150, 39, 31, 32) for name in ("rests", "part")] == [
        "20=3|17=0|150=0|39=0|31=0.000|32=0",
        "20=3|17=0|150=1|39=1|31=0.000|32=0",
    ]
    assert len(reports) == 2 and is_refused(firm.send("AF", "584=m|585=1"))


def definition(*parts, name="d"):
    """Each leg is a strike, a ratio, a side and 315."""
    text = "".join(
        f"|311=XYZ|310=OPT|313=203012|314=20|315={right}|316={strike}|319={ratio}|54={side}"
        for strike, ratio, side, right in parts
    )
    return f"320={name}|321=1|167=MLEG|146={len(parts)}{text}"


def values(message, tag):
    return [value for each, value in message.pairs if each == tag]


def test_a_strategy_is_defined_as_asked(floor, firm):
    (answer,) = firm.send("c", definition((50, 1, 1, 1), (55, 1, 2, 0)))
    assert answer.pick(35, 320, 323, 167, 22, 146) == "35=d|320=d|323=1|167=MLEG|22=8|146=2"
    assert len(answer[48]) == 12 and 322 in answer
    keys = next(message for message in floor.feed() if message.type == "JS")
    assert keys.symbol == answer[55]
    assert sorted(each.symbol for each in keys.legs) == ["XYZ301220C00050000", "XYZ301220P00055000"]


def test_ratios_are_reduced_and_the_answer_says_so(firm):
    (answer,) = firm.send("c", definition((50, 10, 1, 1), (55, 20, 2, 1)))
    assert (answer[323], values(answer, 319)) == ("2", ["1", "2"])


def test_every_instrument_is_listed_in_a_message_of_its_own(floor, firm):
    symbol = firm.send("c", definition((50, 1, 1, 1), (55, 1, 2, 1)))[0][55]
    answers = firm.send("c", "320=all|321=2")
    series = [each for each in answers if each[167] == "OPT"]
    assert len(series) == 36 and [each[55] for each in answers if each[167] == "MLEG"] == [symbol]
    assert len({each[48] for each in answers}) == len({each[322] for each in answers}) == 37
    assert {(each[35], each[320], each[22], len(each[48])) for each in answers} == {("d", "all", "8", 12)}
    assert "55=ABC|201=0|202=22.5|200=203106|205=20" in [each.pick(55, 201, 202, 200, 205) for each in series]


@pytest.mark.parametrize("body", ["320=d", "320=d|321=0", "320=d|321=3", "320=d|321=1"])
def test_other_security_requests_are_refused(firm, body):
    assert is_refused(firm.send("c", body))


UNLISTED_LEG = legs(leg("a", 50, 1), leg("b", 51, 2))


@pytest.mark.parametrize(
    ("kind", "body", "name"),
    [
        ("c", definition((50, 1, 1, 1), (51, 1, 2, 1), name="mine"), "mine"),
        ("AB", complex_order("mine", its_legs=UNLISTED_LEG), "mine"),
        ("PI", f"167=MLEG|{SPREAD}|54=1|38=5|44=2.00|7904=2|11=b|47=F|77=O|11=a|47=C|77=O", None),
    ],
    ids=["c", "AB", "PI"],
)
def test_a_strategy_that_cannot_be_made_or_auctioned_gets_a_business_reject(firm, kind, body, name):
    (reject,) = firm.send(kind, body)
    assert reject.pick(35, 45, 372, 380) == f"35=j|45=2|372={kind}|380=2" and reject[58]
    assert reject[379] == name if name else "2013" in reject[58]
