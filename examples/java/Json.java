import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads the exchange's answers, since the JDK has no JSON. In a project of your own, use Jackson or Gson. */
public record Json(Object value) {
    // A string, a bracket, or a number or word. The exchange's JSON is well formed, so separators can be skipped.
    private static final Pattern TOKEN = Pattern.compile("\"(?:[^\"\\\\]++|\\\\.)*+\"|[\\[\\]{}]|[\\w.+-]+");
    private static final Pattern ESCAPE = Pattern.compile("\\\\(?:u(....)|(.))");

    public static Json parse(String text) {
        Matcher tokens = TOKEN.matcher(text);
        return read(next(tokens), tokens);
    }

    public Json at(String key) {
        if (value instanceof Map<?, ?> members && members.get(key) instanceof Json member) {
            return member;
        }
        throw new AssertionError("no " + key + " in " + this);
    }

    public Json at(int index) {
        return (Json) ((List<?>) value).get(index);
    }

    @Override
    public String toString() {
        return String.valueOf(value);
    }

    private static Json read(String token, Matcher tokens) {
        if (token.equals("{")) {
            var members = new LinkedHashMap<String, Json>();
            for (String key = next(tokens); !key.equals("}"); key = next(tokens)) {
                members.put(unquote(key), read(next(tokens), tokens));
            }
            return new Json(members);
        }
        if (token.equals("[")) {
            var items = new ArrayList<Json>();
            for (String item = next(tokens); !item.equals("]"); item = next(tokens)) {
                items.add(read(item, tokens));
            }
            return new Json(items);
        }
        return new Json(token.startsWith("\"") ? unquote(token) : token);
    }

    private static String next(Matcher tokens) {
        if (!tokens.find()) {
            throw new IllegalArgumentException("the JSON ends too soon");
        }
        return tokens.group();
    }

    private static String unquote(String token) {
        return ESCAPE.matcher(token.substring(1, token.length() - 1)).replaceAll(escape -> {
            char meant = escape.group(1) != null
                    ? (char) Integer.parseInt(escape.group(1), 16)
                    : "\"\\/\b\f\n\r\t".charAt("\"\\/bfnrt".indexOf(escape.group(2)));
            return Matcher.quoteReplacement(String.valueOf(meant));
        });
    }
}
