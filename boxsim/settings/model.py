"""The settings as a whole."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from pydantic import Field, ValidationInfo, field_validator

from boxsim.settings.base import Section
from boxsim.settings.feed import Feed
from boxsim.settings.fix import Fix
from boxsim.settings.http import Http
from boxsim.settings.listing import Listing
from boxsim.settings.market import DEFAULT_CLASSES, Clock, OptionClass
from boxsim.settings.mqtt import Mqtt
from boxsim.settings.participants import Participant
from boxsim.settings.retention import Retention
from boxsim.settings.reviews import Reviews
from boxsim.settings.rules import Rules
from boxsim.settings.store import Store


class Settings(Section):
    fix: Fix = Field(default_factory=Fix.model_construct)
    http: Http = Field(default_factory=Http.model_construct)
    feed: Feed = Field(default_factory=Feed.model_construct)
    mqtt: Mqtt = Field(default_factory=Mqtt.model_construct)
    clock: Clock = Field(default_factory=Clock.model_construct)
    rules: Rules = Field(default_factory=Rules.model_construct)
    reviews: Reviews = Field(default_factory=Reviews.model_construct)
    retention: Retention = Field(default_factory=Retention.model_construct)
    store: Store = Field(default_factory=Store.model_construct)
    participants: list[Participant] = Field(default_factory=list)
    listing: Listing = Field(default_factory=Listing.model_construct)
    classes: list[OptionClass] = Field(default_factory=list, validate_default=True)

    @field_validator("participants")
    @classmethod
    def _are_distinct_and_copy_a_firm(cls, participants: list[Participant]) -> list[Participant]:
        _refuse_repeats("comp_id", (each.comp_id for each in participants))
        for each in participants:
            if each.role == "drop_copy" and each.firm is None:
                raise ValueError(f"{each.comp_id} is a drop copy, so it needs the `firm` whose reports it gets")
        return participants

    @field_validator("classes", mode="before")
    @classmethod
    def _may_set_only_terms(cls, classes: Any, info: ValidationInfo) -> Any:
        if not isinstance(classes, list):
            return classes
        no_series: dict[str, Any] = {"expiries": [], "strikes": [], "ticks": _listing(info).ticks}
        return [
            no_series | each if isinstance(each, dict) and "strikes" not in each and not each.get("expiries") else each
            for each in classes
        ]

    @field_validator("classes")
    @classmethod
    def _have_distinct_roots(cls, classes: list[OptionClass], info: ValidationInfo) -> list[OptionClass]:
        _refuse_repeats("root", (each.root for each in classes))
        listing = _listing(info)
        return classes if classes or listing.files or listing.series else DEFAULT_CLASSES


def _listing(info: ValidationInfo) -> Listing:
    """The section as validated, or the default one if it has a mistake, which is reported by itself."""
    return info.data.get("listing") or Listing()


def _refuse_repeats(key: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"the {key} {name} is listed {count} times")
