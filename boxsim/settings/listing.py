"""The section about series that are listed by name, from files or on demand."""

from pathlib import Path
from typing import Annotated, Any, Final, Literal

from pydantic import AfterValidator, Field, StringConstraints

from boxsim.settings.base import Section
from boxsim.settings.market import Day, Root
from boxsim_engine.terms.series import ListingRules, parse_symbol, strike_fault
from boxsim_engine.terms.vocabulary import TickTable

DateOrder = Literal["mdy", "dmy", "ymd"]
DecimalMark = Literal["point", "comma"]
# The feed numbers the instruments of a class with four letters or digits, and strategies need numbers too.
MOST_SERIES: Final = 1_500_000
# What a column of a chain file can mean.
COLUMNS: Final = (
    *("series", "root", "underlying", "underlying_price", "expiry", "right", "strike"),
    *("bid", "bid_size", "ask", "ask_size", "venue", "date", "time"),
)


def _listable(symbol: str) -> str:
    series = parse_symbol(symbol)
    if series is None:
        raise ValueError("should be an OSI symbol, like XYZ301220C00050000")
    if fault := strike_fault(series.strike_mills):
        raise ValueError(fault)
    return series.symbol


def _names_a_column(text: str) -> str:
    meaning, _, column = (part.strip() for part in text.partition("="))
    if meaning.lower() not in (*COLUMNS, "ignore") or not column:
        raise ValueError(f"should be like strike=Basispreis, and begin with one of {', '.join(COLUMNS)} or ignore")
    return f"{meaning.lower()}={column}"


Symbol = Annotated[str, AfterValidator(_listable)]


class Reading(Section):
    """What a chain file may leave open."""

    date_order: DateOrder | None = Field(
        None, description="How to read a date like 03/04/2031. Unset: as the file's other dates show."
    )
    decimal_mark: DecimalMark | None = Field(
        None, description="How to read a number like 1,250. Unset: as the file's other numbers show."
    )
    strike_unit: Literal["dollars", "thousandths"] | None = Field(
        None, description="How to read a strike like 12500. Unset: as the file's strikes and titles show."
    )
    root: Root | None = Field(None, description="The root, for a file that has none.")
    expiry: Day | None = Field(None, description="The expiry, for a file that has none.")
    columns: list[Annotated[str, AfterValidator(_names_a_column)]] = Field(
        [], description="Columns that are not found by themselves, by title or number, like `strike=Basispreis`."
    )
    skip_bad_rows: bool = Field(False, description="Report a bad row and go on. Otherwise it stops the start.")


class Listing(Reading):
    files: list[Annotated[str, StringConstraints(min_length=1)]] = Field(
        [], description="Chain files, relative to the settings file. With them the default classes are not listed."
    )
    series: list[Symbol] = Field([], description="OSI symbols. With them the default classes are not listed.")
    on_demand: bool = Field(False, description="List a series when an order, quote or away quote first names it.")
    ticks: TickTable = Field(
        ListingRules.ticks, description="The increments of a class that is made from a file, in bulk or on demand."
    )
    max_series: int = Field(
        ListingRules.max_series, ge=1, le=MOST_SERIES, description="The most series that can be listed at once."
    )

    def for_engine(self) -> ListingRules:
        series = tuple(filter(None, map(parse_symbol, dict.fromkeys(self.series))))
        return ListingRules(series, self.on_demand, self.ticks, self.max_series)


def anchor_files(values: dict[str, Any], folder: Path) -> None:
    """Make `listing.files`, in settings that are not validated yet, relative to this folder."""
    section = values.get("listing")
    if isinstance(section, dict) and isinstance(files := section.get("files"), list):
        section["files"] = [
            str(folder.absolute() / each.strip()) if isinstance(each, str) and each.strip()[:1] not in "~" else each
            for each in files
        ]
