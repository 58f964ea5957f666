"""What the gateway needs from the program around it."""

from datetime import date

from boxsim_engine.commands import Command
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.market import DepthLevel
from boxsim_engine.events.orders import Step, Trade


class Host:
    """The Trading Host, as the gateway sees it."""

    now: int  # market time

    def submit(self, command: Command) -> None:
        """Run a command and hand its events to the gateway's reporters before returning."""
        raise NotImplementedError

    def notice(self, event: str, comp_id: str, reason: str = "") -> None:
        """Something for the log. It has a reason if something went wrong."""
        raise NotImplementedError

    def market_day(self, market_time: int) -> date:
        raise NotImplementedError

    def latest_step(self, participant: str, cl_ord_id: str) -> Step | None:
        """Of the order that has or had this ClOrdID, unless the id is free again."""
        raise NotImplementedError

    def contra_order(self, symbol: str) -> NewOrder | None:
        """The initiator's side of the auction that is running in a series."""
        raise NotImplementedError

    def expiries_in(self, root: str, year: int, month: int) -> list[date]:
        raise NotImplementedError

    def listed(self, name: str) -> list[str]:
        """The series or strategy of this name, or the series of this class."""
        raise NotImplementedError

    def levels(self, symbol: str, side: int, most: int) -> list[DepthLevel]:
        """The priced levels of one side of a book, best first."""
        raise NotImplementedError

    def last_trades(self, symbols: list[str]) -> dict[str, Trade]:
        """The last that stands in each of these, if it has traded today."""
        raise NotImplementedError
