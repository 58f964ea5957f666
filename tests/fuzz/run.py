"""Fuzz one target with atheris: python -m tests.fuzz.run TARGET CORPUS_FOLDER [-max_total_time=600]

Install the `fuzz` extra first. An input that fails is saved in the folder; add it to FOUND in test_targets.py.
"""

import re
import sys
from pathlib import Path
from random import Random

import atheris

with atheris.instrument_imports(
    include=["boxsim_engine", "boxsim_feed", "boxsim_gateway"], enable_loader_override=False
):
    from boxsim.process import logs
    from tests.fuzz.targets import TARGETS, fix_logon, fix_parser, fix_session

_VALUES = b"0 1 2 3 4 6 50 55 -1 0.01 1.95 2.00 2.05 2.10 2.005 -0.05 9999.99 999999 1000000 99999999999999999 . 1e3 "
_VALUES += b"Y N B C F G K M T W OP MM MLEG XYZ 00000000 20300230 99991231 00000000-00:00:00 20301231-23:59:60 \xb2"


def mutate_fields(data, max_size, seed):
    """Changing bytes seldom leaves a valid message, so most changes are of whole values, fields and lines."""
    chance = Random(seed)
    fields, draw = list(re.finditer(rb"\|(\d+)=([^|\n]*)", data)), chance.random()
    if draw < 0.25 or not fields:
        return atheris.Mutate(data, max_size)
    field, donor = chance.choice(fields), chance.choice(chance.choice(TARGETS[fix_session]).split(b"\n"))
    if draw < 0.65:
        data = data[: field.start(2)] + chance.choice(_VALUES.split()) + data[field.end() :]
    elif draw < 0.8:
        data = data[: field.start()] + chance.choice([b"", *re.findall(rb"\|[^|]+", donor)]) + data[field.end() :]
    else:
        lines = data.split(b"\n")
        lines.insert(chance.randrange(len(lines) + 1), re.sub(rb"11=\w+", b"11=%d" % chance.randrange(12), donor))
        data = b"\n".join(lines)
    return data[:max_size]


def main():
    targets = {target.__name__: target for target in TARGETS}
    if len(sys.argv) < 3 or sys.argv[1] not in targets:
        sys.exit(f"{__doc__}\nThe targets are {', '.join(targets)}.")
    target, corpus = targets[sys.argv[1]], Path(sys.argv[2])
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(TARGETS[target]):
        (corpus / f"seed-{number}").write_bytes(seed)
    logs.configure("error")
    options = ["-max_len=4096", "-timeout=30", f"-artifact_prefix={corpus}/", *sys.argv[3:]]
    mutator = {"custom_mutator": mutate_fields} if target in (fix_logon, fix_parser, fix_session) else {}
    atheris.Setup([sys.argv[0], str(corpus), *options], target, **mutator)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
