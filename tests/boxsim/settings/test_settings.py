import codecs
import socket
from datetime import date, time

import pytest
from structlog.testing import capture_logs

from boxsim.settings.for_engine import engine_config
from boxsim.settings.for_gateway import gateway_config
from boxsim.settings.loading import load
from boxsim.settings.model import Settings
from boxsim.user_input.errors import UserError
from tests.support.forked import ForkedCommand
from tests.support.live import TIMEOUT_S, environment

SAMPLE = """\
# Réglages
[fix]
port = 9001
comp_id = "1234"
allow_unlisted = false

[clock]
mode = "manual"
start = 2030-06-03T10:00:00

[reviews]
next_day_deadline = 08:45:00

[[participants]]
comp_id = "MM1"
role = "market_maker"

[[classes]]
root = "XYZ"
expiries = [2030-12-20]
strikes = [45, 52.5]
"""
CLASS = '[[classes]]\nroot = "XYZ"\nexpiries = [2030-12-20]\nstrikes = [50]\n'


@pytest.fixture
def settings(tmp_path, monkeypatch):
    """Loads box.toml with this content, and these variables without their prefix."""
    monkeypatch.chdir(tmp_path)

    def read(content="", **variables):
        path = (tmp_path / "box.toml").relative_to(tmp_path)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, {f"BOXSIM_{name}": text for name, text in variables.items()})

    return read


@pytest.fixture
def mistake(settings):
    def read(content="", **variables):
        with pytest.raises(UserError) as raised:
            settings(content, **variables)
        return str(raised.value)

    return read


@pytest.fixture
def serve(tmp_path):
    def run(*arguments, **sections):
        process = ForkedCommand(["serve", *arguments], environment(**sections), tmp_path / "log")
        with process.stdout:
            return process.wait(TIMEOUT_S), process.stdout.read(), (tmp_path / "log").read_text()

    return run


def test_the_sample_means_what_it_says(settings):
    loaded = settings(SAMPLE)
    config = engine_config(loaded)
    assert (loaded.fix.port, loaded.fix.allow_unlisted, loaded.http.port) == (9001, False, 9880)
    assert (config.classes[0].expiries, config.classes[0].strikes_mills) == ((date(2030, 12, 20),), (45_000, 52_500))
    assert (config.participants[0].role, config.reviews.next_day_deadline) == ("market_maker", time(8, 45))


def test_an_empty_file_gives_the_defaults(settings):
    assert settings("") == load(None, {})


SAVED_AS = {
    "byte-order mark": SAMPLE.encode("utf-8-sig"),
    "two byte-order marks": codecs.BOM_UTF8 + SAMPLE.encode("utf-8-sig"),
    "CRLF": SAMPLE.replace("\n", "\r\n"),
    "CR": SAMPLE.replace("\n", "\r"),
    "Ctrl-Z": SAMPLE + "\x1a",
    "UTF-16": SAMPLE.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + SAMPLE.encode("utf-16-be"),
    "UTF-16 without a mark": SAMPLE.encode("utf-16-le"),
    "UTF-32": SAMPLE.encode("utf-32"),
}


@pytest.mark.parametrize("how", SAVED_AS)
def test_a_file_loads_the_same_however_it_was_saved(settings, how):
    assert settings(SAVED_AS[how]) == settings(SAMPLE)


@pytest.mark.parametrize(
    ("plain", "typed"),
    [
        ("9001", '" 9001 "'),
        ("9001", "9001.0"),
        ('"1234"', "1234"),
        ("false", '"False "'),
        ("52.5", '"52.50"'),
        ("[2030-12-20]", '["2030-12-20"]'),
        ("2030-06-03T10:00:00", '"2030-06-03 10:00"'),
        ("08:45:00", '"8:45"'),
        ('"manual"', '" MANUAL"'),
        ('"market_maker"', '"Market Maker"'),
        ('"XYZ"', '"xyz"'),
    ],
)
def test_a_value_loads_the_same_however_it_was_typed(settings, plain, typed):
    assert plain in SAMPLE
    assert settings(SAMPLE.replace(plain, typed)) == settings(SAMPLE)


PORT = "fix.port: should be a whole number, at least 0 and at most 65535"
TIME = "should be a time in New York, written like 16:00:00"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[fix]\nprot = 1", "fix.prot is not a setting; did you mean port?"),
        ("[FIX]\nport = 1", "FIX is not a setting; did you mean fix?"),
        ("[fix]\nallow-unlisted = true", "fix.allow-unlisted is not a setting; did you mean allow_unlisted?"),
        (CLASS + "tick = 1", "classes[1].tick is not a setting; did you mean ticks?"),
        ("port = 1", "port is not a setting; it belongs under [fix] or [http] or [feed]"),
        ("[clock]\nas_of = 2013-01-01", "clock.as_of is not a setting; it belongs under [rules]"),
        ('[clock]\n"\\u001b[2J" = 1', "clock.\\x1b[2J is not a setting; the keys here are mode, start, schedule"),
        ("[fix]\nport = 70000", f"{PORT} (it is 70000)"),
        ('[fix]\nport = "many"', f'{PORT} (it is "many")'),
        ("[fix]\nport = 1.5", f"{PORT} (it is 1.5)"),
        ("[fix]\nport = true", "fix.port: should be a number (it is true)"),
        ("[fix]\nlogon_timeout_s = inf", "fix.logon_timeout_s: should be a finite number (it is Infinity)"),
        ('[fix]\nallow_unlisted = "maybe"', 'fix.allow_unlisted: should be true or false (it is "maybe")'),
        ('[fix]\nhost = ""', 'fix.host: should not be empty (it is "")'),
        ("[fix]\nhost = 1.5", 'fix.host: should be text, in "quotes" (it is 1.5)'),
        ('[fix]\ncomp_id = "BÖX"', 'fix.comp_id: should be 1 to 64 printable ASCII characters (it is "BÖX")'),
        ('[clock]\nmode = "Fast"', "clock.mode: should be 'real' or 'manual' (it is \"Fast\")"),
        ('[feed]\nlines = "top"', 'feed.lines: should be a list, in [square brackets] (it is "top")'),
        ('[feed]\nlines = ["top", "x"]', "feed.lines[2]: should be 'top', 'depth' or 'auction' (it is \"x\")"),
        ('[feed]\ninterface = "eth0"', 'feed.interface: should be an IPv4 address, like 127.0.0.1 (it is "eth0")'),
        ('[rules]\nas_of = "1/2/2013"', 'rules.as_of: should be a date, written like 2030-12-20 (it is "1/2/2013")'),
        ("[rules]\nas_of = 20130102", "rules.as_of: should be written like 2030-12-20 (it is 20130102)"),
        (CLASS + "close = 1600", f"classes[1].close: {TIME} (it is 1600)"),
        (CLASS + 'close = "16:00:00Z"', f'classes[1].close: {TIME} (it is "16:00:00Z")'),
        (
            CLASS + "close = 08:00:00",
            "classes[1].close: should be more than 09:30:00 and at most 16:30:00 (it is 08:00:00)",
        ),
        (CLASS.replace("XYZ", "BRK.B"), 'classes[1].root: should be 1 to 6 letters and digits (it is "BRK.B")'),
        (CLASS.replace("[50]", "[50, 0]"), "classes[1].strikes[2]: should be greater than 0 (it is 0)"),
        (CLASS.replace("strikes = [50]", ""), "classes[1].strikes is required"),
        (CLASS * 2, "classes: the root XYZ is listed 2 times"),
        ("[[fix]]\nport = 1", "fix: should be a table, written under [fix]"),
        ('[classes]\nroot = "XYZ"', "classes: should be a list of tables, each written under [[classes]]"),
        ('classes = ["XYZ"]', "classes[1]: should be a list of tables, each written under [[classes]]"),
        (
            "[reviews]\nobvious_minimum = [[1, 0.25]]",
            "reviews.obvious_minimum: the rows' theoretical prices should start at 0 and rise",
        ),
        (
            "[reviews]\nobvious_minimum = [[0, 0.255]]",
            "reviews.obvious_minimum[1][2]: should have no more than 2 decimal places (it is 0.255)",
        ),
        (SAMPLE.encode("cp1252"), "line 1 is not UTF-8 or UTF-16 text; save the file as UTF-8"),
        (codecs.BOM_UTF8 + b"#\n#\n\xe9", "line 3 is not UTF-8 or UTF-16 text; save the file as UTF-8"),
        ("#\n#\n#".encode("utf-16")[:-1], "line 3 is not UTF-8 or UTF-16 text; save the file as UTF-8"),
        pytest.param(
            "a = " + "[" * 5000, "a number is too long, or a value is nested too deeply, to be read", id="nested"
        ),
    ],
)
def test_a_mistake_names_the_file_the_key_and_what_is_allowed(mistake, content, message):
    assert mistake(content) == f"box.toml: {message}"


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("host = localhost", 'text and addresses go in "quotes"'),
        ("host = 127.0.0.1", 'text and addresses go in "quotes"'),
        ("host = \u201clocalhost\u201d", "the character there is a left double quotation mark"),
        ("port =\u00a01", "the character there is a no-break space"),
        ("allow_unlisted = True", "write true and false in lower case"),
        ('host = "C:\\Users"', "put text with a backslash in 'single quotes'"),
        ("[fix]", "a key or [table] can be given only once"),
        ("port: 1", "a line is [table] or key = value"),
        ("```", "remove the Markdown fence"),
    ],
)
def test_bad_toml_names_the_line_and_the_remedy(mistake, line, advice):
    message = mistake(f"[fix]\n{line}\n")
    assert message.startswith("box.toml: not valid TOML: ")
    assert "at line 2" in message
    assert advice in message


def test_every_mistake_is_reported_at_once(mistake):
    assert mistake("[fix]\nport = -1\n[clock]\nmod = 1").splitlines() == [
        f"box.toml: {PORT} (it is -1)",
        "box.toml: clock.mod is not a setting; did you mean mode?",
    ]


@pytest.mark.parametrize(
    "content",
    [
        '[http]\ntoken = "hunter2 x"',
        '[http]\ntokn = "hunter2"',
        "[http]\ntoken = hunter2",
        'http = "hunter2"',
        '[mqtt]\nurl = "ftp://me:hunter2@localhost"',
        '[[participants]]\npassword = "hunter2"',
    ],
)
def test_no_message_shows_a_secret(mistake, content):
    assert "hunter2" not in mistake(content)


def test_a_variable_outranks_the_file_and_leaves_its_other_keys(settings):
    assert settings(SAMPLE, FIX__PORT="9002") == settings(SAMPLE.replace("9001", "9002"))
    assert settings(SAMPLE, FIX='{"port": 9002}') == settings(SAMPLE.replace("9001", "9002"))
    assert settings(SAMPLE, FIX='{"port": 9002}', FIX__PORT="9003").fix.port == 9003


def test_a_list_in_a_variable_is_json_or_words_with_commas(settings):
    loaded = settings(
        SAMPLE, FEED__LINES="Top, depth", PARTICIPANTS='[{"comp_id": "A"}]', REVIEWS__OBVIOUS_MINIMUM="[[0, 0.07]]"
    )
    assert (loaded.feed.lines, [each.comp_id for each in loaded.participants]) == (["top", "depth"], ["A"])
    assert engine_config(loaded).reviews.obvious_minimum == ((0, 7),)


def test_an_empty_variable_unsets_an_optional_key(settings):
    assert settings(SAMPLE, CLOCK__START="").clock.start is None


def test_variables_that_are_not_settings_are_left_alone(settings):
    assert settings(SAMPLE, URL="x", VERSION="1", FIX_PORT="tcp://boxsim-fix:9878") == settings(SAMPLE)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("FIX__PORT", "x", f': {PORT} (it is "x")'),
        ("FIX", '{"port": -1}', f": {PORT} (it is -1)"),
        ("FIX__PROT", "1", ": fix.prot is not a setting; did you mean port?"),
        ("FIXX__PORT", "1", ": fixx is not a setting; did you mean fix?"),
        ("FIX_PORT", "1", " is not a setting; did you mean BOXSIM_FIX__PORT?"),
        ("PARTICIPANT", "[]", " is not a setting; did you mean BOXSIM_PARTICIPANTS?"),
        ("FIX__PORT__X", "1", ": port is not a table, so it has no x"),
        ("FIX", "9878", ": should be JSON, an object"),
        ("CLASSES", "[1", ": not valid JSON: Expecting ',' delimiter: line 1 column 3 (char 2)"),
        ("CLASSES__0__ROOT", "A", ": classes is a list; set all of it as JSON in BOXSIM_CLASSES"),
        ("PARTICIPANTS", "[{}]", ": participants[1].comp_id is required"),
    ],
)
def test_a_mistake_in_a_variable_names_the_variable(mistake, name, text, message):
    assert mistake(SAMPLE, **{name: text}) == f"BOXSIM_{name}{message}"


def test_a_mistake_in_the_file_is_not_blamed_on_a_variable_for_the_same_table(mistake):
    assert mistake("[fix]\nport = -1", FIX='{"comp_id": "X"}').startswith("box.toml: fix.port")


def test_a_mistake_between_keys_names_every_source(mistake):
    assert mistake('[http]\nhost = "0.0.0.0"', HTTP__PORT="1").startswith("box.toml, BOXSIM_HTTP__PORT: http: ")
    assert mistake(HTTP__HOST="0.0.0.0").startswith("BOXSIM_HTTP__HOST: http: ")


@pytest.mark.parametrize("key", ["retention.trades", "store.snapshot_after_mb", "fix.logon_timeout_s"])
def test_a_number_has_an_upper_limit_however_it_is_written(settings, mistake, key):
    settings(f"{key} = {2**62}")
    for number in (2**64, "1e308", "0x" + "f" * 5000, "9" * 400):
        assert mistake(f"{key} = {number}").startswith(f"box.toml: {key}: ")


def test_the_largest_whole_number_is_that_of_toml(settings, mistake):
    assert settings(f"retention.trades = {2**63 - 1}").retention.trades == 2**63 - 1
    assert "should be at most 9223372036854775807" in mistake(RETENTION__TRADES=str(2**63))


def test_a_path_that_is_no_file_is_named(tmp_path):
    for path in (tmp_path / "missing.toml", tmp_path):
        with pytest.raises(UserError) as raised:
            load(path, {})
        assert str(raised.value).startswith(f"{path}: ")


def test_serve_prints_a_mistake_without_a_traceback(serve, tmp_path):
    path = tmp_path / "box.toml"
    path.write_text("[fix]\nprot = 1\n")
    message = f"Error: {path}: fix.prot is not a setting; did you mean port?\n"
    assert serve("--config", str(path)) == (1, "", message)


@pytest.mark.parametrize(("table", "key"), [("fix", "port"), ("http", "port"), ("feed", "retransmit_port")])
def test_serve_names_a_port_that_is_in_use_and_how_to_choose_another(serve, table, key):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert serve(**{table: {key: port}}) == (
            1,
            "",
            f"Error: {table}.{key}: port {port} on 127.0.0.1 is in use; choose another in the settings or with "
            f"BOXSIM_{table.upper()}__{key.upper()}, or 0 for any free port. "
            "--free-ports takes free ones for everything, and --ready-file FILE lists them\n",
        )


def test_the_tls_files_are_named_relative_to_the_settings_file(tmp_path):
    (tmp_path / "venue.toml").write_text('[fix]\ntls_certificate = "tls/cert.pem"\ntls_key = "/keys/key.pem"\n')
    fix = load(tmp_path / "venue.toml", {}).fix
    assert (fix.tls_certificate, fix.tls_key) == (str(tmp_path / "tls" / "cert.pem"), "/keys/key.pem")


def test_an_empty_password_gets_a_warning_and_no_password_gets_none():
    participants = [{"comp_id": "A", "password": ""}, {"comp_id": "B", "password": "sesame"}, {"comp_id": "C"}]
    with capture_logs() as logged:
        gateway_config(Settings.model_validate({"participants": participants}))
    assert [(each["comp_id"], "password is empty" in each["event"]) for each in logged] == [("A", True)]
