"""What a page wants to see. It is the part of the page's address after the #."""

from pydantic import BaseModel


class Question(BaseModel, frozen=True):
    """A name that matches nothing is no error, since a bookmark may outlive what it named."""

    view: str = ""
    root: str = ""
    expiry: str = ""
    series: str = ""
    find: str = ""  # a strike, or the name of a class, series or strategy
    participant: str = ""
    direction: str = ""
    text: str = ""
    problems: str = ""
    heartbeats: str = ""
    before: str = ""
    order: str = ""
    state: str = ""
    quotes: str = ""


def number(text: str) -> int | None:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 19 else None
