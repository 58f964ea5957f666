"""A world for written steps: a Monday morning under the default rules, with every client in one dialect."""

from tests.simulation.world import World

C45, C50 = "XYZ301220C00045000", "XYZ301220C00050000"
_MORNING = {
    "clock": {"mode": "manual", "start": "2030-06-03T10:00:00", "schedule": "trading_day"},
    "rules": {
        "as_of": "2013-12-31",
        "pip_ms": 100,
        "complex_exposure_ms": 1000,
        "limit_state_ms": 15_000,
        "trading_pause_ms": 300_000,
    },
    "retention": {"finished_orders": 1000},
    "classes": [
        {"root": "XYZ", "underlying": "XYZ", "ticks": "penny", "expiries": ["2030-12-20"], "strikes": [45, 50]}
    ],
}


class Scripted(World):
    def __init__(self, dialect="fix42"):
        super().__init__(0, (dialect,), changes=_MORNING)
