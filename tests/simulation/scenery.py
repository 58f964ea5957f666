"""What a seed decides before the first step: the settings, who speaks which dialect, and which actions it favours."""

MAKERS = ("MM1", "MM2")
TRADERS = ("A", "B", "DESK", *MAKERS)
FIRMS = {"A": "A", "B": "B", "DESK": "FIRM", "MM1": "FIRM", "MM2": "MM2"}
DIRECTED_FROM = {"MM1": ["*"], "MM2": ["A", "DESK"]}
# Each firm has a drop copy that is always logged on. It tells the auditor what happens while a trader is away.
WITNESSES = {f"COPY-{firm}": firm for firm in dict.fromkeys(FIRMS.values())}
DIALECTS = ("fix42", "fix44", "box")
VENUES = ("CBOE", "ISE")
LATENCIES_MS = (0, 300, 1500, 2500)
LONGEST_HOLD_MS = 500  # of a trap

# The eve of each amendment, and a date after all of them.
_DATES = ("2012-11-26", "2013-02-20", "2013-03-19", "2013-05-05", "2013-09-15", *["2013-12-31"] * 5)
_DAYS = ("2030-06-03", "2030-06-03", "2030-06-07")  # a Monday and a Friday
_HOURS = ("06:59:58", "09:29:50", "10:00:00", "10:00:00", "15:59:30")
_STEADY = ("wait", "recover", "log_on")  # with too few of these, most requests are only refused


def settings(random):
    pick = random.choice
    day = pick(_DAYS)
    traders = [{"comp_id": name, "firm": firm} for name, firm in FIRMS.items()]
    for each in traders:
        if each["comp_id"] in MAKERS:
            each.update(role="market_maker", accepts_directed_from=DIRECTED_FROM[each["comp_id"]])
    witnesses = [{"comp_id": name, "firm": firm, "role": "drop_copy"} for name, firm in WITNESSES.items()]
    tomorrow = f"{day[:-1]}{int(day[-1]) + 1}"
    return {
        "clock": {"mode": "manual", "start": f"{day}T{pick(_HOURS)}", "schedule": pick(("always_open", "trading_day"))},
        "rules": {
            "as_of": pick(_DATES),
            "pip_ms": pick((100, 1000)),
            "pip_customers_first": pick((True, False)),
            "facilitation_minimum": pick((5, 5, 50)),
            "solicitation_minimum": pick((10, 10, 500)),
            "opening_range_cents": pick((0, 0, 0, 8)),
            "limit_state_ms": pick((1500, 15_000)),
            "trading_pause_ms": pick((2000, 300_000)),
            "complex_exposure_ms": pick((100, 1000)),
            "max_strategies": 8,
        },
        "retention": {"finished_orders": pick((100, 200_000)), "trades": pick((100, 100_000))},
        "feed": {"lines": pick((["top", "depth", "auction"], ["top", "depth"])), "retransmit_history": 1000},
        "listing": {"on_demand": pick((True, False))},
        "participants": traders + witnesses,
        "classes": [
            {
                "root": "XYZ",
                "underlying": "XYZ",
                "ticks": pick(("penny", "penny_all")),
                "expiries": ["2030-12-20"],
                "strikes": [45, 50],
            },
            {
                "root": "ABC",
                "underlying": pick(("ABC", "XYZ")),
                "ticks": "standard",
                "expiries": [pick((tomorrow, "2030-12-20"))],
                "strikes": [20],
                "close": "16:15:00",
            },
        ],
    }


def dialects(random, allowed):
    """A witness needs the away venue of a fill, which only the stock dialects give."""
    stock = [each for each in allowed if each != "box"] or ["fix42"]
    return {name: random.choice(allowed) for name in TRADERS} | {name: random.choice(stock) for name in WITNESSES}


def favour(random, weights):
    """An even mix would never build up the states that need many actions of one kind and none of another."""
    factors = {name: random.choice((1, 2) if name in _STEADY else (0.1, 1, 1, 1, 3)) for name in weights}
    return {name: weight * factors[name] for name, weight in weights.items()}
