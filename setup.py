"""Compiles the hot modules with mypyc where that is possible. The same source runs, more slowly, where it is not.

BOXSIM_COMPILE=0 skips compiling, and BOXSIM_COMPILE=1 makes a failure to compile an error.
"""

import os
import shutil
import sys
import sysconfig
from pathlib import Path

from setuptools import setup
from setuptools.command.build_ext import build_ext

# Each names its hot modules in compiled.txt.
PACKAGES = [Path(each) for each in ("engine/boxsim_engine", "gateway/boxsim_gateway", "feed/boxsim_feed", "boxsim")]
CHOICE = os.environ.get("BOXSIM_COMPILE", "")


class AllOrNothing(build_ext):
    """The compiled modules call into one another, so they are installed together or not at all."""

    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "unix":
            for extension in self.extensions:
                # Otherwise every call between our own functions goes through the linker's table, and none is inlined.
                extension.extra_compile_args = [*extension.extra_compile_args, "-fvisibility=hidden", "-fno-plt"]
        super().build_extensions()

    def run(self) -> None:
        try:
            super().run()
        except Exception as error:
            if CHOICE == "1":
                raise
            print(f"boxsim: not compiled, so it runs as plain Python: {error}", file=sys.stderr)
            for output in self.get_outputs():
                Path(output).unlink(missing_ok=True)
            self.extensions.clear()


def extensions() -> list:
    # An editable install must follow the source, and the commands that only ask for metadata need no code.
    if CHOICE == "0" or not {"bdist_wheel", "build_ext"} & set(sys.argv):
        return []
    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "").split()
    if CHOICE != "1" and compiler and not shutil.which(compiler[0]):
        print(f"boxsim: there is no {compiler[0]}, so it runs as plain Python", file=sys.stderr)
        return []
    try:
        from mypyc.build import mypycify

        paths = [str(folder / name) for folder in PACKAGES for name in (folder / "compiled.txt").read_text().split()]
        # The build has none of the runtime's packages but msgspec, and lint checks the modules that use them.
        options = ["--config-file=", "--follow-imports=silent", "--ignore-missing-imports"]
        os.environ["MYPYPATH"] = os.pathsep.join(("engine", "gateway", "feed"))
        return mypycify([*options, *paths], opt_level="2", debug_level="0", group_name="boxsim_compiled")
    except (Exception, SystemExit) as error:
        if CHOICE == "1":
            raise
        print(f"boxsim: not compiled, so it runs as plain Python: {error}", file=sys.stderr)
        return []


setup(ext_modules=extensions(), cmdclass={"build_ext": AllOrNothing})
