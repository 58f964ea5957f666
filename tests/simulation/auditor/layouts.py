"""Splits FIX bytes into messages, and holds each against the dictionary that `boxsim dictionary` prints."""

import re
from xml.etree import ElementTree

from tests.simulation.auditor.expectations import expect, fail

_FRAME = re.compile(rb"8=FIX\.4\.[24]\x019=(\d+)\x01")
_FIELD = re.compile(r"(\d+)=([^\x01]*)\x01")
_MOST_KEPT = 50_000
_UNSHOWN = ("8", "9", "10", "34", "49", "52", "56", "60")
_FORMS = {
    **dict.fromkeys(("INT", "LENGTH", "SEQNUM", "NUMINGROUP", "DAYOFMONTH"), r"-?\d+"),
    **dict.fromkeys(("FLOAT", "PRICE", "QTY", "AMT", "PRICEOFFSET"), r"-?\d+(?:\.\d+)?"),
    "UTCTIMESTAMP": r"\d{8}-\d\d:\d\d:\d\d(?:\.\d{3})?",
    "LOCALMKTDATE": r"\d{8}",
    "MONTHYEAR": r"\d{6}(?:\d\d)?",
    "BOOLEAN": "[YN]",
    "CHAR": "[!-~]",
}


class Message(dict):
    """Tags to values, both as text. A repeated tag has its last value here."""

    __slots__ = ("text",)

    def pairs(self):
        return _FIELD.findall(self.text)

    def __repr__(self):
        return "|".join(f"{tag}={value}" for tag, value in self.pairs() if tag not in _UNSHOWN)


class _Fields(dict):
    """Each field that has been seen, as its tag and value. One with a bad value is kept whole, with no tag."""

    def __init__(self, forms):
        self._forms = forms

    def __missing__(self, field):
        if len(self) >= _MOST_KEPT:
            self.clear()
        tag, _, value = field.partition("=")
        self[field] = (tag, value) if re.fullmatch(self._forms.get(tag, ".*"), value) else ("", field)
        return self[field]


class Dictionary:
    def __init__(self, xml):
        root = ElementTree.fromstring(xml)
        fields = root.find("fields")
        self._tags = {each.get("name"): each.get("number") for each in fields}
        self._fields = _Fields({each.get("number"): _form(each) for each in fields})
        self._components = {each.get("name"): each for each in root.iterfind("components/component")}
        header, trailer = (self._layout(root.find(name)) for name in ("header", "trailer"))
        self._messages = {each.get("msgtype"): (header, self._layout(each), trailer) for each in root.find("messages")}
        self._shapes = {}  # by MsgType and sequence of tags that fits: the groups' counts, by position

    def _layout(self, parent, is_present=True):
        """By tag: whether it is required, and a group's own layout."""
        members = {}
        for each in parent:
            is_required = is_present and each.get("required") == "Y"
            if each.tag == "component":
                members |= self._layout(self._components[each.get("name")], is_required)
            else:
                members[self._tags[each.get("name")]] = (
                    is_required,
                    self._layout(each) if each.tag == "group" else None,
                )
        return members

    def read(self, data):
        messages, at = [], 0
        while at < len(data):
            frame = _FRAME.match(data, at)
            end = frame.end() + int(frame[1]) if frame else at
            if not frame or data[end : end + 7] != b"10=%03d\x01" % (sum(data[at:end]) % 256):
                fail("FIX layout: a wrong length or checksum", data[at:])
            messages.append(self._message(data[at : end + 7].decode("latin-1")))
            at = end + 7
        return messages

    def _message(self, text):
        pairs = list(map(self._fields.__getitem__, text[:-1].split("\x01")))
        message = Message(pairs)
        message.text = text
        tags = tuple(message) if len(message) == len(pairs) else tuple(tag for tag, _ in pairs)
        if "" in message:
            fail("FIX layout: a value is not in the dictionary", message[""], message)
        counts = self._shapes.get((message["35"], tags))
        if counts is None:
            counts = self._shapes[message["35"], tags] = self._fit(message, tags)
        for at, count in counts.items():
            expect(pairs[at][1] == str(count), "FIX layout: a group has a wrong count", tags[at], message)
        return message

    def _fit(self, message, tags):
        expect(message["35"] in self._messages, "FIX layout: a message is not in the dictionary", message)
        counts, at = {}, 0
        known = {tag for layout in self._messages[message["35"]] for tag in _tags_of(layout)}
        expect(known.issuperset(tags), "FIX layout: a tag is not in its message", set(tags) - known, message)
        for layout in self._messages[message["35"]]:
            at = _walk(layout, tags, counts, at, message)
        expect(at == len(tags), "FIX layout: a tag is out of place", tags[at:][:1], message)
        return counts


def _form(field):
    return "|".join(re.escape(each.get("enum")) for each in field) or _FORMS.get(field.get("type"), "[^\x01]+")


def _tags_of(layout):
    for tag, (_, group) in layout.items():
        yield tag
        yield from _tags_of(group or {})


def _walk(layout, tags, counts, at, message):
    """Gives the position after the fields of this layout, and puts each group's true count in `counts`."""
    seen = set()
    while at < len(tags) and tags[at] in layout and tags[at] not in seen:
        seen.add(tags[at])
        counter, group, count = at, layout[tags[at]][1], 0
        at += 1
        if group:
            while tags[at] == next(iter(group)):
                at, count = _walk(group, tags, counts, at, message), count + 1
            counts[counter] = count
    missing = [tag for tag, (is_required, _) in layout.items() if is_required and tag not in seen]
    expect(not missing, "FIX layout: a required tag is missing or late", missing, message)
    return at
