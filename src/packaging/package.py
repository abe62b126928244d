"""A Spack recipe. UNTESTED: it has never been run by Spack.

Copy it to packages/halfskip/package.py in a Spack repository, and from the top of the
source tree run `spack dev-build halfskip@0.1.0`.
"""

from spack.package import CMakePackage, depends_on, license, version


class Halfskip(CMakePackage):  # type: ignore[misc]
    """Faster MPI collectives, by LD_PRELOAD or at link time."""

    license("BSD-3-Clause")
    version("0.1.0")

    depends_on("c", type="build")
    depends_on("cmake@3.21:", type="build")
    depends_on("mpi@3:")

    def cmake_args(self) -> list[str]:
        return [
            self.define("MPI_C_COMPILER", self.spec["mpi"].mpicc),
            self.define("HALFSKIP_BUILD_TESTS", self.run_tests),
        ]
