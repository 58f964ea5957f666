"""Auctions are started, and an Executing Participant answers a Directed Order. A response is a NewOrder."""

from typing import Literal

from boxsim_engine.commands import Command
from boxsim_engine.commands.orders import NewOrder

AuctionKind = Literal["pip", "facilitation", "solicitation"]


class StartAuction(Command, frozen=True):
    """The contra order's price is the start price."""

    kind: AuctionKind
    agency: NewOrder
    contra: NewOrder
    auto_match: bool = False
    auto_match_limit: int | None = None
    surrender: int = 0
    contingent: bool = False  # a Facilitation or Solicitation that is not held to the away markets' quotes


class ImprovePip(Command, frozen=True):
    """Give the Primary Improvement Order a better price, under its own ClOrdID or a new one."""

    auction_number: int
    contra: NewOrder
    agency_cl_ord_id: str = ""  # checked against the PIP Order if given


class CrossCustomerOrders(Command, frozen=True):
    """Two Public Customers' orders trade with each other at once, or are cancelled."""

    agency: NewOrder
    contra: NewOrder


class AuctionDirectedOrder(Command, frozen=True):
    """Start a PIP. A series, side, size or price that the contra order leaves empty follows from the order."""

    order_id: int
    contra: NewOrder
    auto_match: bool = False
    auto_match_limit: int | None = None
    surrender: int = 0


class ReleaseDirectedOrder(Command, frozen=True):
    """Send the order to the book. A price or size amends the guarantee, also during the exposure."""

    participant: str
    order_id: int
    price: int | None = None
    size: int | None = None
