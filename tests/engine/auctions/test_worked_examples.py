"""The allocation examples in docs/auctions.md, played as they are written."""

import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[3] / "docs/auctions.md").read_text()
EXAMPLES = re.findall(r"^### (.+)\n(?:[^#|].*\n|\n)*\| Order \| Role .*\n.*\n((?:\|.*\n)+)", PAGE, re.MULTILINE)


def test_every_example_on_the_page_is_found():
    assert len(EXAMPLES) == PAGE.count("| Order | Role |") == PAGE.count("\n### ") > 0


@pytest.mark.parametrize("table", [pytest.param(table, id=title) for title, table in EXAMPLES])
def test_example(pit, table):
    promised = []
    for row in table.splitlines():
        name, role, capacity, size, price, gets = (cell.strip() for cell in row.strip("|").split("|"))
        capacity = re.sub("[ -]", "_", capacity)
        if role == "on the book":
            pit.sell(name, int(size), price, capacity=capacity)
        elif role == "response":
            pit.respond(name, int(size), price, capacity=capacity)
        else:
            kind, limit, surrender = re.fullmatch(
                r"(\w+)(?:, auto-match to (\S+))?(?:, surrender (\d+))?", role
            ).groups()
            pit.auction(
                kind.lower(), int(size), price, names=("agency", name), limit=limit, surrender=int(surrender or 0)
            )
        assert pit.order(name).leaves == int(size)
        promised += [f"{name} {share.replace(' at ', '@')}" for share in gets.split(", ") if share != "nothing"]
    pit.advance(1000)
    assert sorted(pit.fills("agency")) == sorted(promised)
    assert pit.order("agency").state == ("filled" if promised else "cancelled")
