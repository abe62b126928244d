file(RELATIVE_PATH libraries_from_programs ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})

# The subcommands that need an MPI, which lie in the folder of their build.
add_executable(halfskip-with-mpi with_mpi.c explain.c info.c installation.c tune.c tune_file.c usage.c)
set_target_properties(halfskip-with-mpi PROPERTIES OUTPUT_NAME halfskip
                      RUNTIME_OUTPUT_DIRECTORY ${halfskip_build_directory})
target_compile_definitions(halfskip-with-mpi PRIVATE HS_LIBRARIES_FROM_PROGRAMS="../..")
target_link_libraries(halfskip-with-mpi PRIVATE halfskip_pmpi_static halfskip_internal)

add_executable(halfskip-command main.c installation.c run.c usage.c)
set_target_properties(halfskip-command PROPERTIES OUTPUT_NAME halfskip)
target_compile_definitions(halfskip-command PRIVATE
                           HS_LIBRARIES_FROM_PROGRAMS="${libraries_from_programs}")
target_link_libraries(halfskip-command PRIVATE halfskip_text)
add_dependencies(halfskip-command halfskip-with-mpi halfskip_front halfskip_pmpi)
