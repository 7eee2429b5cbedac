"""The parts of the build that pyproject.toml cannot state: two source roots and the C kernels."""

import os
import sysconfig
from pathlib import Path

from setuptools import Extension, find_namespace_packages, setup
from setuptools.command.build_ext import build_ext

C_SOURCES = Path("wcsframe/kernels/c")

# The geometry's tie-breaking needs a*b - c*d to be exactly antisymmetric, which a fused
# multiply-add would break.
GCC_FLAGS = ["-O3", "-std=c11", "-Wall", "-ffp-contract=off", "-fno-math-errno"]
if "CFLAGS" not in os.environ:
    GCC_FLAGS.append("-g0")  # Debugging information is much of the build's time and size.
FLAGS = {
    "msvc": ["/O2", "/std:c11"],
    # GCC cannot align Windows's stack for AVX.
    "mingw32": [*GCC_FLAGS, "-Wa,-muse-unaligned-vector-move"],
}

# One build serves every Python from 3.11 on, but a free-threaded one lacks that stable ABI.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")


class BuildKernels(build_ext):
    """Gives each compiler the flags that it knows."""

    def build_extension(self, extension):
        extension.extra_compile_args = FLAGS.get(self.compiler.compiler_type, GCC_FLAGS)
        super().build_extension(extension)


kernels = Extension(
    "wcsframe.kernels._native",
    sources=sorted(path.as_posix() for path in C_SOURCES.glob("*.c")),
    depends=sorted(path.as_posix() for path in C_SOURCES.glob("*.h")),
    define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
    py_limited_api=STABLE_ABI,
    # Without a compiler the install goes on, and runs on the NumPy reference kernels.
    optional=not os.environ.get("WCSFRAME_REQUIRE_KERNELS"),
)

setup(
    packages=[
        *find_namespace_packages(include=["wcsframe", "wcsframe.*"]),
        *find_namespace_packages("plugins_builtin", include=["wcsframe_builtin*"]),
    ],
    exclude_package_data={"wcsframe.kernels.c": ["*"]},
    package_dir={
        "wcsframe": "wcsframe",
        "wcsframe_builtin": "plugins_builtin/wcsframe_builtin",
    },
    ext_modules=[kernels],
    cmdclass={"build_ext": BuildKernels},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)
