"""The entry point. The imports take a second, so an exchange catches its signals before them."""

import sys

from boxsim.process import signals


def main() -> None:
    if sys.argv[1:2] in (["serve"], ["demo"]):
        signals.end_at_once()
    from boxsim import cli

    cli.main(prog_name="boxsim")


if __name__ == "__main__":
    main()
