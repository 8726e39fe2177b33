"""Builds the C kernels. Everything else is in pyproject.toml."""

from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

NATIVE = Path("memcodec/native")


class Build(build_ext):
    def build_extensions(self):
        # No contraction into fused multiply-adds: every build must round alike.
        if self.compiler.compiler_type == "msvc":
            flags, libraries = ["/O2", "/std:c11", "/fp:precise"], []
        else:
            flags = ["-O3", "-g0", "-std=c11", "-ffp-contract=off", "-fno-strict-aliasing"]
            flags += ["-fno-math-errno", "-fno-trapping-math", "-fvisibility=hidden"]
            libraries = ["m"]
        for extension in self.extensions:
            extension.extra_compile_args, extension.libraries = flags, libraries
        super().build_extensions()


setup(
    ext_modules=[
        Extension(
            "memcodec._native",
            sources=sorted(path.as_posix() for path in NATIVE.glob("*.c")),
            depends=sorted(path.as_posix() for path in NATIVE.rglob("*.h")),
            py_limited_api=True,
        )
    ],
    cmdclass={"build_ext": Build},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
