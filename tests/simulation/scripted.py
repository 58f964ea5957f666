"""A world for written steps: a Monday morning under the default rules, with every client in one dialect."""

from tests.simulation.world import World

C45, C50 = "XYZ301220C00045000", "XYZ301220C00050000"
_MORNING = {
    "clock": {"start": "2030-06-03T10:00:00", "schedule": "trading_day"},
    "rules": {"as_of": "2013-12-31", "pip_ms": 100, "complex_exposure_ms": 1000},
}


class Scripted(World):
    def __init__(self, dialect="fix42"):
        super().__init__(1, (dialect,), changes=_MORNING)
