"""Holds what a quick reader made of a message against the full reading."""

from boxsim_gateway.dialects import orders
from boxsim_gateway.dialects.host import Host
from boxsim_gateway.dialects.instruments import read_symbol
from boxsim_gateway.wire.numbers import scaled
from boxsim_gateway.wire.quote_entries import TwoSided


def packed(entry):
    return entry.entry_id, entry.symbol, entry.bid, entry.ask, entry.bid_size, entry.ask_size


def assert_same(quick, full):
    if isinstance(quick, TwoSided):
        assert full.keys() <= {299, 55, 167, 200, 205, 541, 201, 202, 132, 133, 134, 135}
        numbers = [scaled(full[tag], places) for tag, places in ((132, 2), (133, 2), (134, 0), (135, 0))]
        assert packed(quick) == (full[299], read_symbol(Host(), full), *numbers)
    elif isinstance(quick, dict):
        assert list(quick) == list(full)
        assert_same(list(quick.values()), list(full.values()))
    elif isinstance(quick, list):
        for one, other in zip(quick, full, strict=True):
            assert_same(one, other)
    else:
        assert quick == full


def assert_same_command(reader, message, full, dialect, session):
    usual = reader.read(message)
    if usual is None:
        return
    header = (usual.begin_string, usual.sender, usual.target, usual.sending_time, usual.number)
    assert header == (full[8], full[49], full[56], full[52], int(full[34]))
    if usual.is_cancel:
        assert orders.usual_cancel(session, usual) == dialect.translate(session, full)
    else:
        assert orders.usual_terms(session, usual, dialect.usual_echo(usual)) == dialect.translate(session, full)
