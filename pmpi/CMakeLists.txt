set(CMAKE_C_VISIBILITY_PRESET hidden)

add_library(halfskip_entries OBJECT c_entry.c fortran_entry.c)
add_library(halfskip_foreign_mpi OBJECT foreign_mpi.c)
target_link_libraries(halfskip_entries PRIVATE halfskip_internal)
target_link_libraries(halfskip_foreign_mpi PRIVATE halfskip_internal)

# The shim holds the core too, so that it is the only file to preload or link.
halfskip_add_libraries(halfskip_pmpi $<TARGET_OBJECTS:halfskip_entries> ${halfskip_core_objects})
target_sources(halfskip_pmpi PRIVATE $<TARGET_OBJECTS:halfskip_foreign_mpi>)
