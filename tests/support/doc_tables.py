"""The manual's tables that come from the code. `make docs` writes them, and a test checks that it has."""

import json
import re
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from boxsim.settings.model import Settings
from boxsim_gateway.dialects.messages import DICTIONARIES

DOCS = Path(__file__).parents[2] / "docs"


def table(heads, rows):
    lines = [heads, ["---"] * len(heads), *rows]
    return "".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |\n" for line in lines)


def settings_rows(model, prefix):
    for name, field in model.model_fields.items():
        inner = (get_args(field.annotation) or (field.annotation,))[0]
        if not field.description and isinstance(inner, type) and issubclass(inner, BaseModel):
            yield from settings_rows(inner, f"{prefix}{name}{'[]' if get_origin(field.annotation) is list else ''}.")
            continue
        if field.is_required():
            default = "required"
        else:
            value = field.get_default(call_default_factory=True)
            text = json.dumps(value, default=lambda each: dict(each) if isinstance(each, BaseModel) else str(each))
            default = "unset" if value is None else f"`{text}`" if len(text) < 60 else "see its rule"
        choices = next((get_args(each) for each in (field.annotation, inner) if get_origin(each) is Literal), ())
        listed = f" From {', '.join(f'`{each}`' for each in choices)}." if choices else ""
        yield f"`{prefix}{name}`", default, field.description + listed


def layout_text(layout):
    return " ".join(
        f"{'**' * (tag in layout.required)}{tag}{'**' * (tag in layout.required)}"
        + (f" ({layout_text(group)})" if group else "")
        for tag, group in layout.members.items()
    )


def named_values(field):
    return ", ".join(f"{value} {name}" for value, name in field.values.items() if name)


def layouts(dialect, left_out=""):
    dictionary = DICTIONARIES[dialect]
    kinds = [kind for kind in dictionary.messages.values() if kind.code not in left_out.split()]
    rows = [(kind.code, kind.name, kind.direction, layout_text(kind.body)) for kind in kinds]
    return table(
        ["35", "Message", "Direction", "Tags"], [("", "Header", "both", layout_text(dictionary.header)), *rows]
    )


TABLES = {
    "settings": lambda: table(["Key", "Default", "Meaning"], settings_rows(Settings, "")),
    "fix42": lambda: layouts("fix42"),
    "fix44": lambda: layouts("fix44", left_out="D F G H R S V Z c i x AB AC AF"),
    "box": lambda: layouts("box"),
    "fields": lambda: table(
        ["Tag", "Name", "Named values"],
        [
            (f.tag, f.name, named_values(f))
            for f in DICTIONARIES["fix42"].fields.values()
            if named_values(f) or f.tag > 5000
        ],
    ),
}


def with_current_tables(text):
    return re.sub(
        r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", lambda m: m[1] + TABLES[m[2]]() + m[3], text, flags=re.S
    )


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(with_current_tables(page.read_text("utf-8")), "utf-8")
