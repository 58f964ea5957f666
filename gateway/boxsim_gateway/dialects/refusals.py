"""The two ways in which a well-formed message can be one that we do not take, and how a reason is worded."""

from typing import Final

# BusinessRejectReason
OTHER: Final = 0
UNKNOWN_ID: Final = 1
UNKNOWN_SECURITY: Final = 2
UNSUPPORTED_TYPE: Final = 3
FIELD_MISSING: Final = 5


class BusinessError(Exception):
    """The message gets a BusinessMessageReject with this BusinessRejectReason."""

    def __init__(self, reason: int, text: str) -> None:
        super().__init__(text)
        self.reason = reason


class TermsError(Exception):
    """The fields make no order, quote or series that we could take. The engine records the refusal."""


class ContradictionError(TermsError):
    """Two fields say different things."""


def reason(text: str, rule: str) -> str:
    return f"{text} (Rule {rule})" if rule[:1].isdigit() else f"{text} ({rule})"
