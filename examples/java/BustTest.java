/** Does the client take a busted trade out of its position? In JUnit, this is the body of a test method. */
public final class BustTest {
    private static final String SERIES = "XYZ301220C00050000";

    public static void main(String[] arguments) throws Exception {
        try (var exchange = new Exchange();
                var trader = new Trader("MINE", Integer.parseInt(exchange.status.at("fix").at("port").toString()))) {
            trader.buy("first", SERIES, 10, "2.10");
            Json order = exchange.get("/wait/order?participant=MINE&state=resting");

            exchange.post("/orders/" + order.at("order_id") + "/fills", "{\"size\": 3}");
            exchange.post("/orders/" + order.at("order_id") + "/fills", "{\"size\": 7}");
            exchange.get("/wait/message?participant=MINE&field=150=2");
            assertEquals("2.10", exchange.get("/wait/feed?kind=trade&field=volume=7").at("price").toString());
            assertEquals(10, trader.position());

            exchange.post("/trades/" + exchange.get("/trades").at(0).at("trade_id") + "/bust", "");
            assertEquals(7, trader.position());
        }
        System.out.println("BustTest passed");
    }

    private static void assertEquals(Object expected, Object actual) {
        if (!expected.equals(actual)) {
            throw new AssertionError("expected " + expected + ", but got " + actual);
        }
    }
}
