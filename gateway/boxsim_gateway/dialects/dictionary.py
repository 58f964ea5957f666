"""The dialect as a QuickFIX data dictionary."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from boxsim_gateway.dialects.messages import ADMIN_TYPES, HEADER, MESSAGE_TYPES, TRAILER, Layout
from boxsim_gateway.wire.fields import FIELDS


def quickfix_dictionary() -> str:
    root = Element("fix", type="FIX", major="4", minor="2", servicepack="0")
    _add_members(SubElement(root, "header"), HEADER)
    messages = SubElement(root, "messages")
    for kind in MESSAGE_TYPES.values():
        category = "admin" if kind.code in ADMIN_TYPES else "app"
        _add_members(SubElement(messages, "message", name=kind.name, msgtype=kind.code, msgcat=category), kind.body)
    _add_members(SubElement(root, "trailer"), TRAILER)
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for field in FIELDS.values():
        element = SubElement(fields, "field", number=str(field.tag), name=field.name, type=field.type)
        values = {kind.code: kind.name for kind in MESSAGE_TYPES.values()} if field.tag == 35 else field.values
        for position, (value, name) in enumerate(values.items()):
            SubElement(element, "value", enum=value, description=_constant(name or f"Value{position}"))
    indent(root)
    return tostring(root, encoding="unicode") + "\n"


def _add_members(parent: Element, layout: Layout) -> None:
    for tag, group in layout.members.items():
        required = "Y" if tag in layout.required else "N"
        element = SubElement(parent, "field" if group is None else "group", name=FIELDS[tag].name, required=required)
        if group is not None:
            _add_members(element, group)


def _constant(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z0-9])", "_", name).upper()
