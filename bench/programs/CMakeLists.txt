add_executable(halfskip-bench main.c options.c report.c limit.c workload.c measure.c)
target_link_libraries(halfskip-bench PRIVATE halfskip_pmpi_static halfskip_internal m)

# Plain MPI programs, to preload the shim into.
add_executable(halfskip-example example.c)
add_executable(halfskip-habits habits.c habit_bodies.c habit_histories.c habit_operators.c)
foreach(program example habits)
    target_link_libraries(halfskip-${program} PRIVATE MPI::MPI_C)
endforeach()
