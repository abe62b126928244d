set(CMAKE_C_VISIBILITY_PRESET hidden)

add_library(halfskip_entries OBJECT attach.c c_entry.c export.c fortran_entry.c fortran_life_cycle.c
            fortran_section.c fortran_sentinels.c life_cycle_entry.c loaded.c next.c)
add_library(halfskip_shared_only OBJECT foreign_mpi.c passed_entry.c)
target_link_libraries(halfskip_entries PRIVATE halfskip_internal)
target_link_libraries(halfskip_shared_only PRIVATE halfskip_internal)
target_compile_definitions(halfskip_shared_only PRIVATE HS_BUILT_FOR="${halfskip_build}")

# Array sections come in a descriptor of the compiler that the host's Fortran bindings were built with.
find_program(mpicc NAMES ${MPI_C_COMPILER} mpicc NO_CACHE)
string(REGEX REPLACE "mpicc([^/]*)$" "mpif90\\1" mpif90 "${mpicc}")
execute_process(COMMAND ${mpif90} --version OUTPUT_VARIABLE fortran_version ERROR_QUIET)
if(fortran_version MATCHES "GNU Fortran")
    target_compile_definitions(halfskip_entries PRIVATE HS_GNU_FORTRAN)
endif()

# The shim holds the core too, so that it is the only file to preload or link.
halfskip_add_libraries(halfskip_pmpi $<TARGET_OBJECTS:halfskip_entries> ${halfskip_core_objects})
target_sources(halfskip_pmpi PRIVATE $<TARGET_OBJECTS:halfskip_shared_only>)

# A Fortran program on MPICH names none of the shim's symbols, so the linker would drop it.
target_link_options(halfskip_pmpi INTERFACE LINKER:--no-as-needed)
target_link_options(halfskip_pmpi_static INTERFACE LINKER:--undefined=MPI_Allreduce)

add_subdirectory(front)
