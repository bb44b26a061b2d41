"""Builds the compiled kernel. Everything else is declared in pyproject.toml."""

import sys

from Cython.Build import cythonize
from setuptools import Extension, setup

# Never add -ffast-math: the kernel's error bounds assume IEEE arithmetic.
flags = [] if sys.platform == "win32" else ["-O3", "-g0"]
kernel = Extension("intquad.search._kernel", ["src/intquad/search/_kernel.pyx"], extra_compile_args=flags)
setup(ext_modules=cythonize([kernel]))
