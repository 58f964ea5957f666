"""Adds the FIX log, the metrics, the WebSocket and the page to the application."""

from fastapi import FastAPI

from boxsim.api import metrics, sessions
from boxsim.batches.runner import BatchRunner
from boxsim.console import files, websocket
from boxsim.monitoring.fix_log import FixLog
from boxsim.monitoring.metrics import Metrics


def add_console(app: FastAPI, runner: BatchRunner) -> None:
    log = app.state.fix_log = FixLog()
    runner.fix.tap = log.tap
    runner.trading_host.notice_observers.append(log.note)
    runner.reset_observers.append(log.clear)
    app.state.metrics = Metrics(runner, log)
    app.state.open_pages = set()
    app.include_router(sessions.router, prefix="/api")
    for part in (metrics, websocket, files):
        app.include_router(part.router)
