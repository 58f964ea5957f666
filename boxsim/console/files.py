"""Serves the page's files from the package."""

from functools import cache
from importlib.resources import files
from typing import Final

import msgspec
from fastapi import APIRouter, HTTPException, Response

from boxsim.api.fix_words import field_name, value_names
from boxsim.console.fault_kinds import fault_kinds
from boxsim_gateway.dialects.messages import DICTIONARIES
from boxsim_gateway.wire.fields import FIELDS

router = APIRouter(include_in_schema=False)

# The system's own table is not used: on Windows it may call a script text/plain, which browsers refuse as a module.
_MEDIA_TYPES: Final = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_HEADERS: Final = {
    # Trusted Types makes the browser refuse any string that is given to it as markup.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


@cache
def _contents() -> dict[str, bytes]:
    names = {
        dialect: {tag: {"name": field_name(dialect, tag), "values": value_names(dialect, tag)} for tag in FIELDS}
        for dialect in DICTIONARIES
    }
    return {
        **{each.name: each.read_bytes() for each in (files("boxsim.console") / "static").iterdir() if each.is_file()},
        "fix-fields.js": b"export const FIELDS = %b;\n" % msgspec.json.encode(names),
        "fault-kinds.js": b"export const KINDS = %b;\n" % msgspec.json.encode(fault_kinds()),
    }


@router.get("/")
async def page() -> Response:
    return await file("index.html")


@router.get("/console/{name}")
async def file(name: str) -> Response:
    media_type = _MEDIA_TYPES.get(name.rpartition(".")[2])
    if media_type is None or name not in _contents():
        raise HTTPException(404, f"the console has no file {name!r}")
    return Response(_contents()[name], media_type=media_type, headers=_HEADERS)
