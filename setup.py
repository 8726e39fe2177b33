"""Builds the C library into the Python module and the HDF5 filter. See also pyproject.toml."""

import os
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

NATIVE = Path("memcodec/native")
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")  # free-threaded Python has none


def sources(*folders):
    return sorted(path.as_posix() for name in folders for path in (NATIVE / name).glob("*.c"))


LIBRARY = sources("base", "file", "library", "vector")
HEADERS = sorted(path.as_posix() for path in NATIVE.rglob("*.h"))
MODULE = Extension(
    "memcodec._native",
    sources=LIBRARY + sources("table", "python"),
    include_dirs=[NATIVE.as_posix()],
    depends=HEADERS,
    define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
    py_limited_api=STABLE_ABI,
)
# No Python module: HDF5 loads it, and tries every lib*.so in its folder.
FILTER = Extension(
    "memcodec.hdf5.plugin.libh5memcodec",
    sources=sources("hdf5"),
    include_dirs=[NATIVE.as_posix()],
    depends=HEADERS + LIBRARY,
    libraries=["dl"],
)


def on_all_cores(compile_some, files, **options):
    """Each body of the kernels is one file, which takes longer than all the others together."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(lambda file: compile_some([file], **options)[0], files))


class Build(build_ext):
    def build_extensions(self):
        # No contraction into fused multiply-adds: every build must round alike.
        if self.compiler.compiler_type == "msvc":
            flags, libraries = ["/O2", "/std:c11", "/fp:precise"], []
        else:
            flags, libraries = ["-g0", *(NATIVE / "flags.txt").read_text().split()], ["m"]
        if os.name == "posix":
            self.compiler.compile = partial(on_all_cores, self.compiler.compile)
        # The filter takes the objects that were compiled for the module, so it comes second.
        FILTER.extra_objects = self.compiler.object_filenames(LIBRARY, output_dir=self.build_temp)
        for extension in self.extensions:
            extension.extra_compile_args = flags
            extension.libraries += libraries
            self.build_extension(extension)

    def get_ext_filename(self, fullname):
        if FILTER.name.endswith(fullname):
            return os.path.join(*fullname.split(".")) + ".so"
        return super().get_ext_filename(fullname)

    def copy_extensions_to_source(self):
        Path(*FILTER.name.split(".")).parent.mkdir(exist_ok=True)
        super().copy_extensions_to_source()


setup(
    ext_modules=[MODULE, FILTER] if os.name == "posix" else [MODULE],
    cmdclass={"build_ext": Build},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)
