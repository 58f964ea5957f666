"""The section about the trading rules. Its keys are the fields of the engine's `Rules`."""

from pydantic import Field

from boxsim.settings.base import Section
from boxsim.settings.market import Day
from boxsim_engine import config


class Rules(Section):
    as_of: Day = Field(config.Rules.as_of, description="The amendments released by this date are in force.")
    nbbo_exposure_ms: int = Field(config.Rules.nbbo_exposure_ms, ge=1, le=1000, description="Rule 7130(b).")

    def for_engine(self) -> config.Rules:
        return config.Rules(**dict(self))
