"""One small chain, written in the ways that people have it."""

import gzip
import re
from datetime import date
from pathlib import Path

import pytest

from boxsim.chains.reading import ChainFile
from boxsim.chains.titles import read_title
from boxsim.settings.listing import COLUMNS, Reading
from boxsim.user_input.errors import UserError

CALL, PUT = "QQQ301220C00502500", "QQQ301220P00502500"
MARKET = {CALL: (1020, 10, 1030, 10), PUT: (0, 0, 1145, 10)}
PLAIN = "root,expiry,right,strike,bid,ask\nQQQ,2030-12-20,C,502.5,10.20,10.30\nQQQ,2030-12-20,P,502.5,0,11.45\n"
GERMAN = PLAIN.replace(",", ";").replace(".", ",").replace("2030-12-20", "20.12.2030")
SAME = {
    "plain": PLAIN,
    "title and empty rows": "Options on QQQ\nExported 3 June 2030\n\n" + PLAIN.replace("\n", "\n,,,,,\n"),
    "repeated titles": PLAIN.replace("10.30\n", "10.30\nroot,expiry,right,strike,bid,ask\n"),
    "decimal commas": GERMAN,
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "aligned": PLAIN.replace(",", "    "),
    "utf-16": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "windows-1252": ("Börse\n" + GERMAN).encode("cp1252"),
    "gzip": gzip.compress(PLAIN.encode()),
    "float noise and currency": PLAIN.replace("10.30", "10.300000000000001").replace("10.20", "$10.20"),
    "empty price": PLAIN.replace(",0,", ",,"),
    **{day: PLAIN.replace("2030-12-20", day) for day in ("12/20/2030", "20301220", "Fri Dec 20 2030", "47837")},
    "symbols, and times of trades": "n,contract,lastTradeDate,Offer,Bid\n"
    "0,QQQ   301220C00502500,2030-06-03 13:00:00,10.3,10.2\n1,qqq301220p00502500,2030-05-01 14:00:00,11.45,0.0\n",
    "side by side": "Ticker,Exp,Call Bid,Call Ask,Strike,Put Bid,Put Ask\nQQQ,2030-12-20,10.2,10.3,502.5,-,11.45\n",
    "side by side with symbols": f"Calls,Bid,Ask,Strike,Puts,Bid,Ask\n{CALL},10.2,10.3,502.50,{PUT},0,11.45\n",
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        """The quotes without their lines. The notes are left in `read.notes`."""
        (path := tmp_path / "chain.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        read.notes = []
        with ChainFile(path, Reading(**options), 3, read.notes.append) as chain:
            quotes = [(time, *rest) for time, _, *rest in chain.quotes()]
        read.series = list(chain.found.series)
        return quotes

    return read


@pytest.mark.parametrize("way", SAME)
def test_every_way_of_writing_it_gives_the_same_market(read, way):
    assert read(SAME[way]) == [(0, symbol, "", *prices) for symbol, prices in MARKET.items()]


def test_a_list_of_symbols_has_series_and_no_quotes(read):
    assert (read(f"# mine\nQQQ   301220C00502500\n\n{PUT.lower()}, {CALL}\n"), read.series) == ([], [CALL, PUT])


def test_an_ambiguous_date_is_settled_by_an_option_or_another_row_and_never_by_a_guess(read):
    text = "root,expiry,right,strike\nQQQ,03/04/2031,C,500\n"
    with pytest.raises(UserError, match=r"chain\.csv: line 2: .*4 March 2031 or 3 April 2031.*--date-order"):
        read(text)
    for more, options, day in (
        ("", {"date_order": "dmy"}, "310403"),
        ("QQQ,06/20/2031,C,500\n", {}, "310304"),
        ("QQQ,20/06/2031,C,500\n", {}, "310403"),
    ):
        read(text + more, **options)
        assert (read.series[0], read.notes) == (f"QQQ{day}C00500000", [])
    read(text.replace("/", "."))
    assert (read.series, "read as 3 April 2031" in read.notes[0]) == (["QQQ310403C00500000"], True)


def test_an_ambiguous_number_needs_its_option(read):
    text = "root;expiry;right;strike\nSPX;2030-12-20;C;1,250\n"
    with pytest.raises(UserError, match=r"line 2: the strike '1,250' may be .*--decimal-mark"):
        read(text)
    for mark, strike in (("point", "01250000"), ("comma", "00001250")):
        read(text, decimal_mark=mark)
        assert read.series == [f"SPX301220C{strike}"]


def test_options_give_what_the_file_lacks(read):
    text = "Art,Basispreis,bid,ask\nCall,502500,10.2,10.3\n"
    given = {"columns": ["strike=Basispreis"], "strike_unit": "thousandths"}
    with pytest.raises(UserError, match=r"line 1: .*none has the root or the expiry"):
        read(text, **given)
    assert read(text, root="QQQ", expiry=date(2030, 12, 20), **given) == [(0, CALL, "", *MARKET[CALL])]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",C,", ",X,", "the right 'X'"),
        ("2030-12-20,C", "2030-02-30,C", "the expiry '2030-02-30'"),
        ("C,502.5", "C,", "the strike is missing"),
        ("10.20", "10.205", "fraction of a cent"),
        ("10.20", "10.40", "the bid 10.40 is above the ask 10.30"),
        ("10.30", "10000", "not from 0 to 9999.99"),
        ("10.30", "1,030.00", "it has 7 cells"),
    ],
)
def test_a_bad_row_is_named_with_its_line_and_cause(read, old, new, cause):
    with pytest.raises(UserError, match=rf"chain\.csv: line 2: .*{re.escape(cause)}"):
        read(PLAIN.replace(old, new))
    assert read(PLAIN.replace(old, new), skip_bad_rows=True) == [(0, PUT, "", *MARKET[PUT])]
    assert cause in read.notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no series found"),
        ('[{"strike": 1}]', "this is JSON"),
        (f"symbol,strike\n{CALL},505\n", f"line 2: the strike '505' is not that of {CALL}"),
        (f"{CALL}\n{PUT[:-1]}\n", "line 2: .* is not an OSI symbol"),
        ("\n".join(f"QQQ301220C0050{n}000" for n in range(4)), "line 4: here the file passes 3 series"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(read, content, cause):
    with pytest.raises(UserError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "later", ["2030-06-03 14:30:00", "June 3 2030 2:30 PM", "2030-06-03T18:30:00Z", "1906741800", "1906741800000"]
)
def test_a_time_without_a_zone_is_new_yorks(read, later):
    first, second = read(f"time,symbol,bid,ask\n2030-06-03 14:29:59.750,{CALL},1,2\n{later},{CALL},1,2\n")
    assert second[0] - first[0] == 250_000


def test_fractions_of_a_second_count_to_the_microsecond(read):
    times = ("00.5", "00.25", "00.000001999", "01.25", "01", "00.75", "00.75Z")
    quotes = read("time,symbol,bid\n" + "".join(f"2030-06-03 10:00:{each},{CALL},1\n" for each in times))
    since_ten = [quote[0] - quotes[0][0] + 500_000 for quote in quotes]
    assert since_ten == [500_000, 250_000, 1, 1_250_000, 1_000_000, 750_000, 750_000 - 4 * 3600 * 10**6]


def test_the_manuals_titles_have_their_meanings():
    page = (Path(__file__).parents[3] / "docs/chains.md").read_text("utf-8")
    rows = dict(re.findall(r"^\| `(\w+)` \| ([^|]+) \|$", page, re.M))
    assert set(rows) == set(COLUMNS)
    titles = {title: meaning for meaning, text in rows.items() for title in re.findall(r"`(\w+)`", text)}
    assert {title: read_title(title).meaning for title in titles} == titles
