"""Builds the C library into the Python module. Everything else is in pyproject.toml."""

import sysconfig
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

NATIVE = Path("memcodec/native")
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")  # free-threaded Python has none


def sources(*folders):
    return sorted(path.as_posix() for name in folders for path in (NATIVE / name).glob("*.c"))


class Build(build_ext):
    def build_extensions(self):
        # No contraction into fused multiply-adds: every build must round alike.
        if self.compiler.compiler_type == "msvc":
            flags, libraries = ["/O2", "/std:c11", "/fp:precise"], []
        else:
            flags, libraries = ["-g0", *(NATIVE / "flags.txt").read_text().split()], ["m"]
        for extension in self.extensions:
            extension.extra_compile_args, extension.libraries = flags, libraries
        super().build_extensions()


setup(
    ext_modules=[
        Extension(
            "memcodec._native",
            sources=sources("base", "file", "library", "table", "vector", "python"),
            include_dirs=[NATIVE.as_posix()],
            depends=sorted(path.as_posix() for path in NATIVE.rglob("*.h")),
            define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
            py_limited_api=STABLE_ABI,
        )
    ],
    cmdclass={"build_ext": Build},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)
