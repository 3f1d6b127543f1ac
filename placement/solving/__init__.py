"""What the solvers share: compiling, random numbers, threads and HiGHS models."""

import ctypes
import sys

if sys.platform == "win32":
    # Numba needs Microsoft's C++ runtime. Python lacks it, and only an administrator can install it.
    try:
        ctypes.WinDLL("msvcp140.dll")
    except OSError:
        import sklearn  # noqa: F401 - it brings a copy, and loads it
