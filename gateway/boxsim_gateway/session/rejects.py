"""The bodies of session-level and business rejects."""

from typing import Final

from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.parser import InvalidError

# OnBehalfOf and DeliverTo swap places in an answer.
_REVERSED_ROUTING: Final = {115: 128, 116: 129, 144: 145, 128: 115, 129: 116, 145: 144}


class BusinessError(Exception):
    """A well-formed message that gets a BusinessMessageReject with this BusinessRejectReason."""

    def __init__(self, reason: int, text: str) -> None:
        super().__init__(text)
        self.reason = reason


def text_field(text: str) -> str:
    return "58=" + text.replace("\x01", " ") + "\x01"


def swapped(fields: Fields, tags: dict[int, int]) -> str:
    return "".join(f"{ours}={fields[theirs]}\x01" for theirs, ours in tags.items() if fields.get(theirs))


def session_reject(fields: Fields, number: int, error: InvalidError) -> str:
    optional = {371: error.tag, 372: fields[35] or None, 373: error.reason}
    details = "".join(f"{tag}={value}\x01" for tag, value in optional.items() if value is not None)
    return f"{swapped(fields, _REVERSED_ROUTING)}45={number}\x01{details}{text_field(str(error))}"


def business_reject(fields: Fields, error: BusinessError) -> str:
    reference = next((f"379={fields[tag]}\x01" for tag in (11, 117, 320, 584, 37) if tag in fields), "")
    return (
        f"{swapped(fields, _REVERSED_ROUTING)}45={int(fields[34])}\x01372={fields[35]}\x01{reference}"
        f"380={error.reason}\x01{text_field(str(error))}"
    )
