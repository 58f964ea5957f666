"""Fuzz one target with atheris: python -m tests.fuzz.run TARGET CORPUS_FOLDER [-max_total_time=600]

Install the `fuzz` extra first. An input that fails is saved in the folder; add it to FOUND in test_targets.py.
"""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(
    include=["boxsim_engine", "boxsim_feed", "boxsim_gateway"], enable_loader_override=False
):
    from boxsim import logs
    from tests.fuzz.targets import TARGETS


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
    atheris.Setup([sys.argv[0], str(corpus), *options], target)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
