"""A dictionary's layouts, arranged for reading."""

from typing import Any, Final

from mypy_extensions import i64

from boxsim_gateway.wire.fields import FORMS, Field, Fields
from boxsim_gateway.wire.layouts import Dictionary, Layout

MAX_FIELDS: Final = 20_000
MAX_GROUP_ENTRIES: Final = 1_000

# How a value can be seen at once to be good. One that fails this look gets the whole check.
TEXT: Final = 0
LISTED: Final = 1
DECIMAL: Final = 2
WHOLE: Final = 3
TIMESTAMP: Final = 4
PATTERN: Final = 5
DATA: Final = 6
LONGEST_DECIMAL: Final = 20
LONGEST_WHOLE: Final = 9
_LOOKS: Final = {"INT": WHOLE, "LENGTH": WHOLE, "UTCTIMESTAMP": TIMESTAMP, "DATA": DATA}
_USUAL_VALUES: Final = {
    "BOOLEAN": {"Y", "N"},
    "MONTHYEAR": {f"{year}{month:02d}" for year in range(2000, 2100) for month in range(1, 13)},
    "DAYOFMONTH": {f"{day:0{width}d}" for day in range(1, 32) for width in (1, 2)},
}


class Member:
    def __init__(self, field: Field, group: "Table | None") -> None:
        self.field = field
        self.tag: Any = field.tag  # not typed as int, which the compiled build would box anew for every message
        self.group = group
        self.listed: set[str] = set(field.values) or _USUAL_VALUES.get(field.type, set())
        form = FORMS.get(field.type)
        self.matches: Any = None if form is None else form.fullmatch
        # Whether a value that has the form needs no more checking, and is taken as it is written.
        self.goes_by_form = form is not None and not field.values and field.type not in ("INT", "DAYOFMONTH", "DATA")
        self.look: i64 = _look(field, bool(self.listed))


def _look(field: Field, is_listed: bool) -> int:
    form = FORMS.get(field.type)
    if is_listed:
        return LISTED
    if form is None:
        return TEXT
    return DECIMAL if form is FORMS["PRICE"] else _LOOKS.get(field.type, PATTERN)


class Table:
    def __init__(self, layout: Layout, fields: dict[int, Field], is_group: bool = False) -> None:
        self.members = {
            tag: Member(fields[tag], None if group is None else Table(group, fields, True))
            for tag, group in layout.members.items()
        }
        self.by_tag = [self.members.get(tag) for tag in range(max(self.members) + 1)]
        self.required: list[Any] = list(layout.required)
        self.first: i64 = next(iter(self.members))
        self.may_omit_first = layout.may_omit_first
        self.is_group = is_group

    def has(self, tag: i64) -> bool:
        return 0 <= tag < len(self.by_tag) and self.by_tag[tag] is not None

    def lacking(self, fields: Fields) -> int:
        """The first required tag that is missing, or 0."""
        for tag in self.required:
            if tag not in fields:
                return int(tag)
        return 0


class Tables:
    def __init__(self, dictionary: Dictionary) -> None:
        self.header = Table(dictionary.header, dictionary.fields)
        self._dictionary = dictionary
        self._bodies: dict[str, Table] = {}  # each is made when its type first comes

    def body(self, code: str) -> Table | None:
        """With the trailer. None for a type that the dialect does not take."""
        body = self._bodies.get(code)
        if body is None:
            dictionary = self._dictionary
            kind = dictionary.messages.get(code)
            if kind is not None and kind.direction != "out":
                layout = Layout({**kind.body.members, **dictionary.trailer.members}, kind.body.required)
                body = self._bodies[code] = Table(layout, dictionary.fields)
        return body
