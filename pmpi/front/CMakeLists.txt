set(CMAKE_SKIP_RPATH ON) # these need only libraries that are loaded already

add_library(halfskip_front MODULE absent.c builds.c names.c ../loaded.c ../next.c)
target_include_directories(halfskip_front PRIVATE ..)
target_compile_options(halfskip_front PRIVATE -ffunction-sections)
target_link_libraries(halfskip_front PRIVATE halfskip_text ${CMAKE_DL_LIBS})
target_link_options(halfskip_front PRIVATE LINKER:--gc-sections,--no-undefined)

# What the front loads: the shim again, for each name that this kind of MPI goes by. It is linked to
# an empty library of that name, and so to nothing else of the MPI's.
file(CONFIGURE OUTPUT empty.c CONTENT "typedef int nothing;\n")
foreach(soname ${halfskip_sonames})
    add_library(halfskip_${soname} SHARED ${CMAKE_CURRENT_BINARY_DIR}/empty.c)
    set_target_properties(halfskip_${soname} PROPERTIES PREFIX "" SUFFIX "" OUTPUT_NAME ${soname}
                          LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${soname})
    add_library(halfskip_for_${soname} MODULE $<TARGET_OBJECTS:halfskip_entries> ${halfskip_core_objects})
    set_target_properties(halfskip_for_${soname} PROPERTIES PREFIX "" SUFFIX "" OUTPUT_NAME for-${soname}
                          LINKER_LANGUAGE C LIBRARY_OUTPUT_DIRECTORY ${halfskip_build_directory})
    target_link_options(halfskip_for_${soname} PRIVATE LINKER:-z,now,--no-as-needed)
    target_link_libraries(halfskip_for_${soname} PRIVATE halfskip_${soname} Threads::Threads ${CMAKE_DL_LIBS})
    add_dependencies(halfskip_front halfskip_for_${soname})
endforeach()
