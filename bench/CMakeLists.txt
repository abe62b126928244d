# The tuner measures with the same harness.
add_library(halfskip_harness STATIC workload.c measure.c)
target_include_directories(halfskip_harness PUBLIC .)
target_link_libraries(halfskip_harness PUBLIC halfskip_pmpi_static halfskip_internal)
set_target_properties(halfskip_harness PROPERTIES ARCHIVE_OUTPUT_DIRECTORY .)

add_executable(halfskip-bench main.c options.c report.c limit.c)
target_link_libraries(halfskip-bench PRIVATE halfskip_harness m)

# Plain MPI programs, to preload the shim into.
foreach(program example overheads)
    add_executable(halfskip-${program} ${program}.c)
    target_link_libraries(halfskip-${program} PRIVATE MPI::MPI_C)
endforeach()
