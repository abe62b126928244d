# What the tuner and the benchmark share. It calls the shim, so it is no part of the libraries.
add_library(halfskip_harness STATIC workload.c measure.c)
target_link_libraries(halfskip_harness PUBLIC halfskip_pmpi_static halfskip_internal)
set_target_properties(halfskip_harness PROPERTIES ARCHIVE_OUTPUT_DIRECTORY .)
