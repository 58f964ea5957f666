"""What a client wants repeated. The engine carries it unread, and a report takes each part as it is."""

from typing import Final

from boxsim_engine.commands.orders import NewOrder
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.parser import split

# An order's echo is stored, so these positions never change. After the first, each part is fields ready to send.
Echo = tuple[str, ...]
DIALECT: Final = 0  # the name of the dialect that wrote it
ROUTE: Final = 1  # for the header
INSTRUMENT: Final = 2  # empty to have it written from the order's symbol
REPEATED: Final = 3
TEXT: Final = 4  # apart, so that a reason can take its place
AS_SENT: Final = 5  # the side, size, type and price of an order that could not be put into terms
PARTS: Final = 6  # a dialect may add more

TERMS_TAGS: Final = (54, 38, 40, 44)


def echoed_fields(terms: NewOrder) -> Fields:
    """For a report in another dialect than the order's. Release 0.1 stored all the fields in `memo`."""
    return dict(split("".join(terms.echo[INSTRUMENT:AS_SENT]) or terms.memo))


def with_note(note: str, text: str) -> str:
    """A question's id, with something about the question that its answer needs and the engine does not."""
    return f"\x01{note}\x01{text}" if note else text


def note_and_text(noted: str) -> tuple[str, str]:
    if not noted.startswith("\x01"):
        return "", noted
    note, _, text = noted[1:].partition("\x01")
    return note, text
