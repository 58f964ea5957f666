"""Fields become the text of a message, as its layout says. A dialect that lacks a tag does not send it."""

from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.layouts import Layout


def write(layout: Layout, fields: Fields) -> str:
    """In the layout's order. None, an empty text and an empty group are left out."""
    parts: list[str] = []
    for tag, group in layout.members.items():
        value = fields.get(tag)
        if value is None:
            continue
        if group is None:
            if text := str(value):
                parts.append(f"{tag}=" + text.replace("\x01", " ") + "\x01")
        elif value:
            parts.append(f"{tag}={len(value)}\x01")
            parts += [write(group, entry) for entry in value]
    return "".join(parts)


def template(layout: Layout, tags: str) -> str:
    """For a message that is sent often: a format for `%` that takes one value for each of these tags.

    A `_` among them stands for fields that are already written.
    """
    return "".join(
        "%s" if tag == "_" else f"{tag}=%s\x01" if int(tag) in layout.members else "%.0s" for tag in tags.split()
    )


def unless_empty(head: str, value: str) -> str:
    """One field, whose head is like `58=`."""
    return f"{head}{value}\x01" if value else ""


def repeat(tags: tuple[int, ...], fields: Fields) -> str:
    """Those of these tags that a scanned message has, as it had them."""
    text = ""
    for tag in tags:
        if tag in fields:
            text = f"{text}{tag}={fields[tag]}\x01"
    return text
