from tests.support.makers import MakersPit
from tests.support.strategies import VERTICAL


def test_at_the_limit_of_live_orders_no_new_one_is_taken_by_any_way_until_one_ends():
    pit = MakersPit(max_live_orders=2)
    pit.buy("a", 1, "2.00")
    assert pit.buy("b", 1, "2.00")[0] == "b accepted"
    assert pit.buy("c", 1, "2.00") == ["c rejected [7110]"]
    assert pit.why("c") == "the limit of 2 live orders is reached; see retention.live_orders"
    assert pit.buy("spread", 1, "1.00", legs=VERTICAL) == ["spread rejected [7110]"]
    assert pit.auction("pip", 1, "2.05") == ["agency rejected [7110]", "contra rejected [7110]"]
    assert pit.replace("a", "a2", price="2.01")[0] == "a2 replaced"
    pit.cancel("b")
    assert pit.buy("d", 1, "2.00")[0] == "d accepted"


def test_a_replace_cannot_direct_an_order():
    pit = MakersPit()
    pit.buy("a", 1, "2.00")
    why = "a refused: a replace cannot direct an order; cancel it and send a new one"
    assert pit.replace("a", "a2", directed_to="MM1")[-1] == why
