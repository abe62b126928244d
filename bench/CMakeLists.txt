add_executable(halfskip-bench main.c options.c report.c limit.c)
target_link_libraries(halfskip-bench PRIVATE halfskip_harness m)

# Plain MPI programs, to preload the shim into.
foreach(program example overheads)
    add_executable(halfskip-${program} ${program}.c)
    target_link_libraries(halfskip-${program} PRIVATE MPI::MPI_C)
endforeach()
