# Names this build after its MPI, as the front will look for it:
#   halfskip_build     the family and its major version, such as openmpi4, mpich4 or abi5,
#                      and the name of its library unless that is Debian's
#   halfskip_sonames   the names under which a program may have loaded that MPI
set(probe ${PROJECT_BINARY_DIR}/name_build)
file(WRITE ${probe}/probe.c [[
#include <mpi.h>
#include <stdio.h>
#define TEXT(word) #word
#define QUOTE(word) TEXT(word)
int main(void)
{
#if defined(MPI_ABI_VERSION)
    puts("\nbuild=abi" QUOTE(MPI_VERSION));
#elif defined(OPEN_MPI)
    puts("\nbuild=openmpi" QUOTE(OMPI_MAJOR_VERSION));
#else
    puts("\nbuild=mpich" QUOTE(MPI_VERSION));
#endif
    return PMPI_Init(0, 0);
}
]])
try_compile(halfskip_has_probe ${probe} ${probe}/probe.c LINK_LIBRARIES MPI::MPI_C
            COPY_FILE ${probe}/probe OUTPUT_VARIABLE probe_output)
if(NOT halfskip_has_probe)
    message(FATAL_ERROR "Cannot link a program to this MPI:\n${probe_output}")
endif()
file(STRINGS ${probe}/probe halfskip_build REGEX "^build=" LIMIT_COUNT 1)
string(REPLACE "build=" "" halfskip_build "${halfskip_build}")
file(STRINGS ${probe}/probe halfskip_sonames REGEX "^libmpi[A-Za-z0-9_]*\\.so[.0-9]*$")
if(halfskip_sonames AND NOT halfskip_sonames MATCHES "libmpi\\.so\\.40|libmpich\\.so\\.12|libmpi_abi")
    list(GET halfskip_sonames 0 soname)
    string(APPEND halfskip_build -${soname}) # programs that are linked to another could not use it
endif()
if(halfskip_sonames MATCHES "libmpi(ch)?\\.so\\.12" AND halfskip_build MATCHES mpich)
    list(APPEND halfskip_sonames libmpi.so.12 libmpich.so.12) # one ABI; the second is Debian's name
endif()
list(REMOVE_DUPLICATES halfskip_sonames)
set(halfskip_build_directory ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/halfskip/${halfskip_build})
