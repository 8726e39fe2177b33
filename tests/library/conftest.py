import ctypes
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def built():
    subprocess.run(["make", "-s", "-j2", "library"], cwd=ROOT, check=True)
    return ROOT / "build/library"


@pytest.fixture(scope="session")
def library(built):
    library = ctypes.CDLL(str(built / "libmemcodec.so"))
    library.memcodec_new.restype = ctypes.c_void_p
    library.memcodec_message.restype = ctypes.c_char_p
    return library
