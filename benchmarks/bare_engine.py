"""The engine with no gateway, feed or store."""

from boxsim.core.clock import wall_time
from boxsim.settings.for_engine import engine_config
from boxsim.settings.loading import validate
from boxsim_engine.commands.market import Start
from boxsim_engine.commands.orders import CancelOrder, NewOrder
from boxsim_engine.engine import Engine


def started_engine(**sections):
    """Without depth events. Gives the engine and its time."""
    now = wall_time()
    engine = Engine(engine_config(validate({"feed": {"lines": ["top"]}, **sections}, "benchmark")), now)
    engine.process(Start(), now)
    return engine, now


def as_command(request, symbol):
    if request.is_cancel:
        return CancelOrder("A", f"c{request.number}", str(request.number))
    return NewOrder("A", str(request.number), symbol, request.side, request.size, request.price)
