"""One message of every type, with its text written out field by field from the layout tables."""

from decimal import Decimal as D  # noqa: N817

from boxsim_feed import messages as m
from boxsim_feed.wire import tcp_messages as tcp

CALL, PUT, SPREAD = "XYZ301220C00050000", "AB310117P00007500", "XYZ_SPREAD_7"
_CALL, _PUT, _SPREAD = "Q|XYZ   L 000500023020", "Q|AB    M 000075023117", "Q|" + SPREAD.ljust(30)


def wire(text):
    """The bars only show where fields end."""
    return f"\x02{text.replace('|', '')}\x03".encode()


# Each: the message, its size without STX and ETX as the guide states it, and its text.
MULTICAST = [
    (
        m.OptionTrade(1, CALL, 25, D("2.10"), D("-0.15"), " ", "100102", "W"),
        76,
        f"000000001|C |{_CALL}|00000025|0002102|-0000152| |     |100102|0000000| |W",
    ),
    (
        m.ComplexTrade(2, SPREAD, 3, D("-1.05"), D("0.20"), "i", "154500", "P"),
        79,
        f"000000002|CS|{_SPREAD}|00000003|-0001052|+0000202|i|     |154500|P",
    ),
    (
        m.OptionTradeCancel(3, PUT, 9, D("0.05"), "A", "110000", " "),
        68,
        f"000000003|I |{_PUT}|00000009|0000052|A|     |110000|0000000| | ",
    ),
    (
        m.ComplexTradeCancel(4, SPREAD, 7, D("0.40"), " ", "110001", "P"),
        71,
        f"000000004|IS|{_SPREAD}|00000007|+0000402| |     |110001|P",
    ),
    (m.RequestForQuote(5, PUT, 150), 40, f"000000005|D |{_PUT}|00000150"),
    (
        m.OptionQuote(6, CALL, D("2.00"), 120_500, None, 8, "Y", 4, 6),
        68,
        f"000000006|F |{_CALL}|0002002|1205C|000OUV0|00008| |Y|00004|00006",
    ),
    (
        m.ComplexQuote(7, SPREAD, D("-0.30"), 1, D("0.10"), 2, "T", 0, 2),
        79,
        f"000000007|FS|{_SPREAD}|-0000302|00001|+0000102|00002|T|00000|00002",
    ),
    (
        m.OptionDepth(
            8,
            CALL,
            "T",
            (
                m.OptionLevel("1", D("2.00"), 10, 2, D("2.10"), 5, 1),
                m.OptionLevel("2", D("1.95"), 300, 100, D(0), 0, 0),
            ),
        ),
        34 + 29 * 2,
        f"000000008|H |{_CALL}|T|2|1|0002002|00010|02|0002102|00005|01|2|0001952|00300|1C|0000000|00000|00",
    ),
    (
        m.ComplexDepth(9, SPREAD, "H", (m.ComplexLevel("A", D("-0.30"), 11, 3, D("0.10"), 12, 4),)),
        44 + 31,
        f"000000009|HS|{_SPREAD}|H|1|A|-0000302|00011|03|+0000102|00012|04",
    ),
    (
        m.OptionKeys(
            10, PUT, "USD", 5000, 1, D("999.99"), D("0.01"), "0000T1", "2", "A", "OE", "0B", "00C4", PUT, "U", "ABC"
        ),
        119,
        f"000000010|J |{_PUT}|USD|005000|000001|0999992|0000012|0000T1|2|A|OE|0B|00C4|{PUT:<30}|U |ABC       ",
    ),
    (
        m.ComplexKeys(
            *(11, SPREAD, 30, "L", 20, 900, 1, D("50.00"), D("-50.00"), "000001", "2", "d1", "0007", "SEVEN", "C"),
            (m.StrategyLeg("+", 1, CALL), m.StrategyLeg("-", 3, PUT)),
        ),
        123 + 39 * 2,
        f"000000011|JS|{_SPREAD}|30|L|20|000900|000001|+0050002|-0050002|000001|2|  |d1|0007|{'SEVEN':<30}|C|02"
        f"|+|00000001|{CALL:<30}|-|00000003|{PUT:<30}",
    ),
    (
        m.OptionSummary(
            *(12, CALL, D("2.00"), 10, D("2.10"), 20, D("2.05"), "-", 777, D("0.25")),
            *(D("1.90"), D("2.30"), D("1.85"), "U", "XYZ", D("1.80")),
        ),
        127,
        f"000000012|N |{_CALL}|0002002|00010|0002102|00020|0002052|0000000|-|00000777|+0000252"
        "|0001902|0002302|0001852|U |XYZ       |0001802",
    ),
    (
        m.ComplexSummary(
            13, SPREAD, D("-0.30"), 1, D("0.10"), 2, D("0.05"), D("-0.10"), D("0.15"), D("-0.20"), D("0.01"), 44
        ),
        116,
        f"000000013|NS|{_SPREAD}|-0000302|00001|+0000102|00002|+0000052|-0000102|+0000152|-0000202|+0000012|00000044",
    ),
    (
        m.OptionAuctionStart(14, CALL, 31, D("2.04"), 50, "S", "10000010", "0010", 1, "00040.00", "G"),
        84,
        f"000000014|M |{_CALL}|000031|0002042|00000050|S|10000010|0010|00000001|00040.00|G| ",
    ),
    (
        m.ComplexAuctionStart(15, SPREAD, 32, D("-0.04"), 500, "B", "10000100", "0100", 2, "00000.00", "B"),
        94,
        f"000000015|MS|{_SPREAD}|000032|-0000042|00000500|B|10000100|0100|00000002|00000.00|B",
    ),
    (
        m.OptionOrder(16, CALL, "B", "P", D("2.08"), 6, 4321, 0, "6", "10000100", "F", "0012", "0345"),
        80,
        f"000000016|O |{_CALL}|B|P|0002082|00000006|004321|000000|6| |10000100|F|0012|0345",
    ),
    (
        m.ComplexOrder(17, SPREAD, "S", "A", D("-0.08"), 7, 4322, 33, "8", "00000000", "G", "0000", "0000"),
        91,
        f"000000017|OS|{_SPREAD}|S|A|-0000082|00000007|004322|000033|8| |00000000|G|0000|0000",
    ),
    (m.OptionDeletion(18, CALL, 1, 4321, "B", 0, "F"), 47, f"000000018|T |{_CALL}|1|004321|B|000000|F"),
    (m.ComplexDeletion(19, SPREAD, 3, 0, " ", 33, "G"), 57, f"000000019|TS|{_SPREAD}|3|000000| |000033|G"),
    (m.GroupStatus(20, "XYZ", "H"), 19, "000000020|GR|Q|XYZ   |H"),
    (m.ComplexGroupStatus(21, "d1", "T"), 15, "000000021|GS|Q|d1|T"),
    (m.GroupOpeningTime(22, "AB", "O", "093000"), 25, "000000022|GC|Q|AB    |O|093000"),
    (m.Bulletin(23, "2", "XYZ is halted", 1), 93, f"000000023|L | |2|{'XYZ is halted':<79}|1"),
    (m.OptionSummariesFollow(24, "Q"), 12, "000000024|Q |Q"),
    (m.ComplexSummariesFollow(25, "Q"), 12, "000000025|QS|Q"),
    (m.Timestamp(26, "100001250"), 20, "000000026|Z |100001250"),
    (m.Heartbeat(26, "100101"), 17, "000000026|V |100101"),
    (m.EndOfSales(27, "161500"), 18, "000000027|S | |161500"),
    (m.EndOfTransmission(999_999_999, "175500"), 18, "999999999|U |Q|175500"),
]

TCP = [
    (
        tcp.Login(1, "000000000000USER", "secret          ", "093000", "C7"),
        51,
        "000000001|LI|000000000000USER|secret          |093000|C7",
    ),
    (tcp.LoginAccepted(0), 11, "000000000|KI"),
    (tcp.Request(2, "11", 2, 9), 31, "000000002|RT|11|000000002|000000009"),
    (tcp.ExtendedRequest(3, "1P", 5, 1_000_000_006), 33, "000000003|RX|1P|0000000005|1000000006"),
    (tcp.CatchUpRequest(4, "15", 7, 20), 29, "000000004|RC|15|0000000007|000020"),
    (tcp.ReplayBegins(0), 11, "000000000|RB"),
    (
        tcp.LineStatus(0, (tcp.LastSent("11", 70), tcp.LastSent("15", 1_000_000_001))),
        12 + 12 * 2,
        "000000000|RL|2|11|0000000070|15|1000000001",
    ),
    (
        tcp.RunStatus(0, "0123456789abcdef", 1, 7, 70, 3),
        57,
        "000000000|RS|0123456789abcdef|1|0000000007|0000000070|000000003",
    ),
    (tcp.ReplayEnds(0), 11, "000000000|RE"),
    (tcp.Error(0, 5, "no"), 95, f"000000000|ER|0005|{'no':<80}"),
    (tcp.Logout(5), 11, "000000005|LO"),
    (tcp.LogoutAccepted(0), 11, "000000000|KO"),
]
