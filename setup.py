"""Builds the compiled kernels. Everything else is declared in pyproject.toml."""

import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Never add -ffast-math: the kernels' error bounds assume IEEE arithmetic.
flags = [] if sys.platform == "win32" else ["-O3", "-g0"]
kernels = [
    Extension(".".join(path.with_suffix("").parts[1:]), [path.as_posix()], extra_compile_args=flags)
    for path in sorted(Path("src").rglob("*.pyx"))
]
setup(ext_modules=cythonize(kernels, include_path=["src"]))
