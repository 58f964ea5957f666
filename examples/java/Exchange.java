import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.TimeUnit;

/** A boxsim of the test's own, on free ports and a manual clock. The command boxsim must be on the PATH. */
public final class Exchange implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofSeconds(90);

    private final HttpClient http = HttpClient.newHttpClient();
    private final Path folder = Files.createTempDirectory("boxsim");
    private final Process process;
    /** The addresses, as GET /api/status gives them. */
    public final Json status;

    public Exchange() throws IOException, InterruptedException {
        Path ready = folder.resolve("ready.json");
        var builder = new ProcessBuilder("boxsim", "serve", "--free-ports", "--ready-file", ready.toString());
        builder.environment().put("BOXSIM_CLOCK__MODE", "manual");
        builder.environment().put("BOXSIM_CLOCK__START", "2030-06-03T10:00:00");
        process = builder.redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        Instant deadline = Instant.now().plus(PATIENCE);
        while (!Files.exists(ready)) {
            if (process.waitFor(20, TimeUnit.MILLISECONDS) || Instant.now().isAfter(deadline)) {
                close();
                throw new IOException("boxsim did not start; its log above says why");
            }
        }
        status = Json.parse(Files.readString(ready));
    }

    public Json get(String path) throws IOException, InterruptedException {
        return call("GET", path, "");
    }

    public Json post(String path, String body) throws IOException, InterruptedException {
        return call("POST", path, body);
    }

    /** A refusal, or a wait that runs out, fails the test with the exchange's own reason. */
    public Json call(String method, String path, String body) throws IOException, InterruptedException {
        var address = URI.create("http://127.0.0.1:" + status.at("http").at("port") + "/api" + path);
        var request = HttpRequest.newBuilder(address)
                .header("Content-Type", "application/json")
                .method(method, HttpRequest.BodyPublishers.ofString(body))
                .timeout(PATIENCE)
                .build();
        var answer = http.send(request, HttpResponse.BodyHandlers.ofString());
        Json json = Json.parse(answer.body().isEmpty() ? "null" : answer.body());
        if (answer.statusCode() >= 300) {
            throw new AssertionError(method + " " + path + ": " + answer.statusCode() + " " + json.at("detail"));
        }
        return json;
    }

    @Override
    public void close() throws IOException {
        process.destroy();
        process.onExit().completeOnTimeout(process, 10, TimeUnit.SECONDS).join().destroyForcibly();
        Files.deleteIfExists(folder.resolve("ready.json"));
        Files.delete(folder);
    }
}
