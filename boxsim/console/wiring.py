"""Gives the application what watches the exchange: the FIX log, the metrics and the open pages."""

from fastapi import FastAPI

from boxsim.batches.runner import BatchRunner
from boxsim.console.page import Pages
from boxsim.monitoring.fix_log import FixLog
from boxsim.monitoring.metrics import Metrics


def add_console(app: FastAPI, runner: BatchRunner) -> None:
    log = app.state.fix_log = FixLog()
    runner.fix.tap = log.tap
    runner.trading_host.notice_observers.append(log.note)
    runner.reset_observers.append(log.clear)
    app.state.metrics = Metrics(runner, log)
    app.state.open_pages = Pages(app.state.searcher)
