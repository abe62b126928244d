file(GLOB sources CONFIGURE_DEPENDS *.c)
file(RELATIVE_PATH libraries_from_programs ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
add_executable(halfskip-command ${sources})
set_target_properties(halfskip-command PROPERTIES OUTPUT_NAME halfskip)
target_compile_definitions(halfskip-command PRIVATE
                           HS_LIBRARIES_FROM_PROGRAMS="${libraries_from_programs}")
target_link_libraries(halfskip-command PRIVATE halfskip_pmpi_static halfskip_internal)
add_dependencies(halfskip-command halfskip_pmpi)
