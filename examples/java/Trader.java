import java.io.BufferedInputStream;
import java.io.IOException;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.HashMap;
import java.util.Map;
import java.util.Scanner;

/** Stands in for your own FIX client: it buys, and keeps a position. It has no heartbeats and no resends. */
public final class Trader implements AutoCloseable {
    private static final String SEPARATOR = "\u0001";
    private static final DateTimeFormatter TIME = DateTimeFormatter.ofPattern("yyyyMMdd-HH:mm:ss");

    private final String compId;
    private final Socket socket;
    private final Scanner fields;
    private final Map<String, Integer> fills = new HashMap<>();
    private int nextNumber = 1;

    public Trader(String compId, int port) throws IOException {
        this.compId = compId;
        socket = new Socket("127.0.0.1", port);
        socket.setSoTimeout(20_000);
        fields = new Scanner(new BufferedInputStream(socket.getInputStream()), StandardCharsets.ISO_8859_1);
        fields.useDelimiter(SEPARATOR);
        send("A", "98=0|108=0|141=Y|");
        read();
    }

    public void buy(String clOrdId, String series, int size, String price) throws IOException {
        send("D", "11=%s|21=1|55=%s|54=1|38=%d|40=2|44=%s|60=%s|".formatted(clOrdId, series, size, price, now()));
    }

    /** The contracts held, once every report so far has been read. A TestRequest's answer marks that point. */
    public int position() throws IOException {
        send("1", "112=position|");
        for (Map<String, String> message = read(); !message.containsKey("112"); message = read()) {
            if ("1".equals(message.get("20"))) {
                fills.remove(message.get("19")); // a bust names the fill that it takes back
            } else if (message.containsKey("32")) {
                fills.put(message.get("17"), Integer.parseInt(message.get("32")));
            }
        }
        return fills.values().stream().mapToInt(size -> size).sum();
    }

    private void send(String type, String body) throws IOException {
        String rest = "35=%s|49=%s|56=BOX|34=%d|52=%s|%s".formatted(type, compId, nextNumber++, now(), body);
        String message = ("8=FIX.4.2|9=" + rest.length() + "|" + rest).replace("|", SEPARATOR);
        message += "10=%03d%s".formatted(message.chars().sum() % 256, SEPARATOR);
        socket.getOutputStream().write(message.getBytes(StandardCharsets.ISO_8859_1));
    }

    private Map<String, String> read() {
        var message = new HashMap<String, String>();
        while (!message.containsKey("10")) {
            String[] field = fields.next().split("=", 2);
            message.put(field[0], field[1]);
        }
        return message;
    }

    private static String now() {
        return LocalDateTime.now(ZoneOffset.UTC).format(TIME);
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
