"""Our layouts beside QuickFIX's FIX42.xml and FIX44.xml."""

from functools import cache
from typing import NamedTuple
from xml.etree import ElementTree

import pytest

from boxsim_gateway.dialects.messages import DICTIONARIES
from tests.support import fix
from tests.support.quickfix_client import STOCK_DICTIONARIES, quickfix, validate_as_stock

pytestmark = pytest.mark.skipif(not STOCK_DICTIONARIES.exists(), reason="this QuickFIX package has no dictionaries")


class Member(NamedTuple):
    values: set[str]
    is_required: bool
    group: dict | None


@cache
def stock_layouts(dialect):
    """By MsgType, and then by tag."""
    root = ElementTree.parse(STOCK_DICTIONARIES / f"{dialect.upper()}.xml").getroot()
    fields = {each.get("name"): each for each in root.find("fields")}
    components = {each.get("name"): each for each in root.iterfind("components/component")}

    def members(element, is_required=True):
        for each in element:
            required = is_required and each.get("required") == "Y"
            if each.tag == "component":
                yield from members(components[each.get("name")], required)
            else:
                field, group = fields[each.get("name")], dict(members(each)) if each.tag == "group" else None
                yield int(field.get("number")), Member({value.get("enum") for value in field}, required, group)

    messages = {each.get("msgtype"): dict(members(each)) for each in root.find("messages")}
    return messages | {"header": dict(members(root.find("header")))}


def side_by_side(dialect, direction):
    """Each stock layout, of a message or a group, with ours."""

    def walk(name, stock, ours):
        yield name, stock, ours
        for tag, member in stock.items():
            if member.group and ours.members.get(tag):
                yield from walk(f"{name}/{tag}", member.group, ours.members[tag])

    dictionary = DICTIONARIES[dialect]
    yield from walk("header", stock_layouts(dialect)["header"], dictionary.header)
    for code, kind in dictionary.messages.items():
        if code in stock_layouts(dialect) and kind.direction in (direction, "both"):
            yield from walk(code, stock_layouts(dialect)[code], kind.body)


def test_every_stock_field_and_value_is_legal_on_the_messages_that_we_take(dialect):
    fields, faults = DICTIONARIES[dialect].fields, []
    for name, stock, ours in side_by_side(dialect, "in"):
        for tag, member in stock.items():
            if tag not in ours.members:
                faults.append(f"{name} lacks {tag}")
            elif fields[tag].values and not member.values <= set(fields[tag].values):
                faults.append(f"{tag} lacks {member.values - set(fields[tag].values)}")
        if "/" in name and next(iter(stock)) != next(iter(ours.members)):
            faults.append(f"{name} begins otherwise")
    assert faults == []


def test_what_we_send_has_every_required_field_and_its_groups_in_stock_order(dialect):
    """QuickFIX/J checks the order inside a group, which QuickFIX does not."""
    for name, stock, ours in side_by_side(dialect, "out"):
        assert [tag for tag, member in stock.items() if member.is_required and tag not in ours.members] == [], name
        if "/" in name:
            assert [tag for tag in stock if tag in ours.members] == list(ours.members), name


def test_no_stock_message_of_fix44_can_have_another_tag():
    for name, stock, ours in side_by_side("fix44", "out"):
        assert set(ours.members) <= set(stock), name


def test_the_validation_that_other_tests_rely_on_can_fail(wire):
    (report,) = wire.log_on("A").send("D", fix.order("1", 1, 1, "2.00", "7906=1"))
    with pytest.raises((quickfix.FIXException, RuntimeError)):
        validate_as_stock(report)
