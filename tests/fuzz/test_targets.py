"""The fuzz targets without the fuzzer: their seeds, a few seeded mutations, and what the fuzzer has found."""

from random import Random

import pytest

from tests.fuzz import targets

FOUND = [
    # A control character in a text field decoded, and could not be encoded again.
    (targets.hsvf_datagram, b"\x02000000026Z 1000\r\x00\x00\x000\x03"),
]


@pytest.mark.parametrize("target", targets.TARGETS, ids=lambda target: target.__name__)
def test_the_seeds_and_some_mutations_pass(target):
    chance = Random(0)
    for seed in targets.TARGETS[target]:
        target(seed)
        mutant = bytearray(seed)
        mutant[chance.randrange(len(seed))] = chance.choice(b"\0\1\3 -.09=A|\xff")
        target(bytes(mutant))


@pytest.mark.parametrize(("target", "data"), FOUND)
def test_what_once_failed_passes(target, data):
    target(data)
