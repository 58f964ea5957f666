import re

import pytest

from boxsim.settings.loading import load
from tests.support.doc_tables import DOCS, with_current_tables

PAGES = [*sorted(DOCS.rglob("*.md")), DOCS.parent / "README.md"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(DOCS.parent)))
def test_tables_match_the_code_and_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    assert text == with_current_tables(text), "run `make docs`"
    assert [link for link in re.findall(r"\]\((?!http)([^)]+)\)", text) if not leads_somewhere(page, link)] == []


def leads_somewhere(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    if not (anchor and target.exists()):
        return target.exists()
    headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
    return anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_route_is_in_the_manual(live):
    text = (DOCS / "control-api.md").read_text("utf-8")
    paths = live.call("GET", "/openapi.json")["paths"]
    routes = [f"`{method.upper()} {path}`" for path, methods in paths.items() for method in methods]
    assert [route for route in routes if route not in text] == []


def test_the_example_settings_load(tmp_path):
    (tmp_path / "example.toml").write_text(re.search(r"```toml\n(.*?)```", (DOCS / "settings.md").read_text(), re.S)[1])
    assert load(tmp_path / "example.toml", {}).clock.mode == "manual"
