"""A dialect as a QuickFIX data dictionary."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from boxsim_gateway.dialects.messages import DICTIONARIES
from boxsim_gateway.wire.fields import Field
from boxsim_gateway.wire.layouts import ADMIN_TYPES, Layout

# QuickFIX has other names for these types from FIX 4.3 on.
_LATER_TYPES = {"UTCDATE": "UTCDATEONLY", "DAYOFMONTH": "INT"}


def quickfix_dictionary(dialect: str = "fix42") -> str:
    dictionary = DICTIONARIES[dialect]
    _, major, minor = dictionary.begin_string.split(".")
    root = Element("fix", type="FIX", major=major, minor=minor, servicepack="0")
    _add_members(SubElement(root, "header"), dictionary.header, dictionary.fields)
    messages = SubElement(root, "messages")
    for kind in dictionary.messages.values():
        category = "admin" if kind.code in ADMIN_TYPES else "app"
        message = SubElement(messages, "message", name=kind.name, msgtype=kind.code, msgcat=category)
        _add_members(message, kind.body, dictionary.fields)
    _add_members(SubElement(root, "trailer"), dictionary.trailer, dictionary.fields)
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for field in dictionary.fields.values():
        type_name = field.type if minor == "2" else _LATER_TYPES.get(field.type, field.type)
        element = SubElement(fields, "field", number=str(field.tag), name=field.name, type=type_name)
        values = {kind.code: kind.name for kind in dictionary.messages.values()} if field.tag == 35 else field.values
        for position, (value, name) in enumerate(values.items()):
            SubElement(element, "value", enum=value, description=_constant(name or f"Value{position}"))
    indent(root)
    return tostring(root, encoding="unicode") + "\n"


def _add_members(parent: Element, layout: Layout, fields: dict[int, Field]) -> None:
    for tag, group in layout.members.items():
        required = "Y" if tag in layout.required else "N"
        element = SubElement(parent, "field" if group is None else "group", name=fields[tag].name, required=required)
        if group is not None:
            _add_members(element, group, fields)


def _constant(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z0-9])", "_", name).upper()
