"""The `exchange` fixture. pytest loads this for every suite, so the rest is imported only when a test asks for it."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from boxsim.user_input.errors import UserError

if TYPE_CHECKING:
    from boxsim.testing import Exchange
    from boxsim.testing.pool import Pool

_EXCHANGE: pytest.StashKey[Exchange] = pytest.StashKey()
_OPTIONS = {
    "config": ("FILE", "Settings for the exchange fixture, in TOML."),
    "url": ("URL", "Attach the exchange fixture to this running exchange, and reset it for each test."),
    "timeout": ("SECONDS", "How long an expectation waits. Default: 5."),
}


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("boxsim")
    for name, (metavar, text) in _OPTIONS.items():
        group.addoption(f"--boxsim-{name}", metavar=metavar, help=text)
        parser.addini(f"boxsim_{name}", text)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "boxsim(**sections): settings for this test's exchange, such as rules={...}")


@pytest.fixture(scope="session")
def _boxsim_pool(pytestconfig: pytest.Config) -> Iterator[Pool]:
    from boxsim.testing.pool import Pool

    with _plain_errors():
        pool = Pool(_url(pytestconfig), _config_file(pytestconfig), _timeout(pytestconfig))
    yield pool
    pool.close()


@pytest.fixture(scope="session")
def suite_exchange(_boxsim_pool: Pool) -> Exchange:
    """The exchange of every test without a `boxsim` marker, for fixtures that keep a client logged on."""
    with _plain_errors():
        return _boxsim_pool.shared()


@pytest.fixture
def exchange(request: pytest.FixtureRequest, _boxsim_pool: Pool) -> Iterator[Exchange]:
    """A BOX Options Exchange on free ports and a manual clock, clean for this test."""
    from boxsim.testing.pool import UnsuitableError
    from boxsim.testing.process import merged

    markers = list(request.node.iter_markers("boxsim"))
    with ExitStack() as stack:
        with _plain_errors():
            if any(marker.args for marker in markers):
                raise UserError('the boxsim marker takes sections as keywords, like rules={"as_of": "2012-11-01"}')
            try:
                lent = stack.enter_context(_boxsim_pool.lend(merged(*(each.kwargs for each in reversed(markers)))))
            except UnsuitableError as error:
                pytest.skip(str(error))
        request.node.stash[_EXCHANGE] = lent
        yield lent


# The older kind of wrapper, since this is loaded into whatever pytest the user has.
@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report = (yield).get_result()
    if _EXCHANGE in item.stash and report.when == "call":
        from boxsim.testing.waiting import take_unawaited

        if (unawaited := take_unawaited()) and report.passed:
            report.outcome = "failed"
            report.longrepr = f"boxsim: {unawaited[0]} was called but never awaited, so it checked nothing"
    if report.failed and report.when != "teardown" and _EXCHANGE in item.stash:
        report.sections.append(("boxsim: order histories", item.stash[_EXCHANGE]._post_mortem()))


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except UserError as error:
        raise pytest.fail.Exception(f"boxsim: {error}", pytrace=False) from None


def _url(config: pytest.Config) -> str | None:
    url: str = config.getoption("boxsim_url") or os.environ.get("BOXSIM_URL") or config.getini("boxsim_url")
    if url and getattr(config, "workerinput", {}).get("workercount", 1) > 1:
        raise UserError("xdist's workers would reset one running exchange under each other; drop -n or the URL")
    return url or None


def _config_file(config: pytest.Config) -> Path | None:
    if given := config.getoption("boxsim_config"):
        return config.invocation_params.dir / str(given)
    if given := config.getini("boxsim_config"):
        return (config.inipath.parent if config.inipath else config.invocation_params.dir) / str(given)
    return None


def _timeout(config: pytest.Config) -> float:
    from boxsim.testing.exchange import DEFAULT_TIMEOUT_S

    given = config.getoption("boxsim_timeout") or config.getini("boxsim_timeout") or DEFAULT_TIMEOUT_S
    try:
        if 0 < float(given) <= 86_400:
            return float(given)
    except ValueError:
        pass
    raise UserError(f"the timeout should be a number of seconds, above 0 and up to 86400, not {given}")
