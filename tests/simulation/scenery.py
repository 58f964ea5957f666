"""What a seed decides before the first step: the settings, and which actions it favours."""

MAKERS = ("MM1", "MM2")
TRADERS = ("A", "B", "DESK", *MAKERS)
DROP_COPY = "COPY"
FIRM = ("DESK", "MM1")  # whose reports the drop copy gets
VENUES = ("CBOE", "ISE")

# The eve of each amendment, and a date after all of them.
_DATES = ("2012-11-26", "2013-02-20", "2013-03-19", "2013-05-05", "2013-09-15", *["2013-12-31"] * 5)
_STARTS = ("06:59:58", "09:29:50", "10:00:00", "10:00:00", "15:59:30")


def settings(random):
    pick = random.choice
    return {
        "clock": {
            "mode": "manual",
            "start": f"2030-06-03T{pick(_STARTS)}",
            "schedule": pick(("always_open", "trading_day")),
        },
        "rules": {
            "as_of": pick(_DATES),
            "pip_ms": pick((100, 1000)),
            "pip_customers_first": pick((True, False)),
            "facilitation_minimum": pick((5, 5, 50)),
            "solicitation_minimum": pick((10, 10, 500)),
            "opening_range_cents": pick((0, 0, 0, 8)),
            "limit_state_ms": pick((1500, 15_000)),
            "trading_pause_ms": pick((2000, 300_000)),
            "max_strategies": 8,
        },
        "retention": {"finished_orders": pick((100, 200_000)), "trades": pick((100, 100_000))},
        "feed": {"lines": pick((["top", "depth", "auction"], ["top", "depth"], ["top"])), "retransmit_history": 1000},
        "participants": [
            {"comp_id": "MM1", "firm": "FIRM", "role": "market_maker", "accepts_directed_from": ["*"]},
            {"comp_id": "MM2", "role": "market_maker", "accepts_directed_from": ["A", "FIRM"]},
            {"comp_id": "DESK", "firm": "FIRM"},
            {"comp_id": DROP_COPY, "firm": "FIRM", "role": "drop_copy"},
        ],
        "classes": [
            {"root": "XYZ", "ticks": pick(("penny", "penny_all")), "expiries": ["2030-12-20"], "strikes": [45, 50]},
            {
                "root": "ABC",
                "underlying": pick(("ABC", "XYZ")),
                "ticks": "standard",
                "expiries": [pick(("2030-06-04", "2030-12-20"))],
                "strikes": [20],
                "close": "16:15:00",
            },
        ],
    }


def favour(random, weights):
    """An even mix would never build up the states that need many actions of one kind and none of another."""
    return {name: weight * random.choice((0.1, 1, 1, 1, 3)) for name, weight in weights.items()}
