"""Adds the FIX log, the metrics, the WebSocket and the page to the application."""

from fastapi import FastAPI

from boxsim.api import metrics, sessions
from boxsim.batches.runner import Runtime
from boxsim.console import files, websocket
from boxsim.monitoring.fix_log import FixLog
from boxsim.monitoring.metrics import Metrics


def add_console(app: FastAPI, runtime: Runtime) -> None:
    log = app.state.fix_log = FixLog()
    runtime.fix.tap = log.tap
    runtime.venue.notice_observers.append(log.note)
    runtime.reset_observers.append(log.clear)
    app.state.metrics = Metrics(runtime, log)
    app.state.open_pages = set()
    app.include_router(sessions.router, prefix="/api")
    for part in (metrics, websocket, files):
        app.include_router(part.router)
