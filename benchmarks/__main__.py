"""Runs each case in a fresh process, so that caches are cold and BLAS has one thread."""

import os
import subprocess
import sys
from importlib import import_module

from benchmarks.common import CASES

ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")
MODULES = "devices everyday machined outsides released rivals scaling sections spatial"

for module in MODULES.split():  # each adds to CASES
    import_module(f"benchmarks.{module}")

if __name__ == "__main__":
    names = sys.argv[1:] or list(CASES)
    if unknown := set(names) - set(CASES):
        sys.exit(f"unknown: {', '.join(sorted(unknown))}; choose from {', '.join(CASES)}")
    for name in names:
        code = f"from benchmarks.__main__ import CASES; print({name!r} + ':', CASES[{name!r}]())"
        subprocess.run([sys.executable, "-c", code], env=os.environ | ONE_THREAD, check=True)
