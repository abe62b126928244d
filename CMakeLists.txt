cmake_minimum_required(VERSION 3.21)
file(STRINGS include/halfskip.h version_line REGEX "define HALFSKIP_VERSION")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(halfskip VERSION ${version} LANGUAGES C
        DESCRIPTION "Faster MPI collectives, by LD_PRELOAD or at link time")

option(HALFSKIP_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(HALFSKIP_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
if(NOT CMAKE_BUILD_TYPE) # inside a project that sets none
    add_compile_options(-O3)
endif()

include(GNUInstallDirs)
set(MPI_DETERMINE_LIBRARY_VERSION OFF)
find_package(MPI 3.0 REQUIRED COMPONENTS C)
find_package(Threads REQUIRED)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON) # finds an MPI outside the system's directories
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_compile_definitions(_GNU_SOURCE)
add_compile_options("$<$<COMPILE_LANGUAGE:C>:-Wall;-Wextra;-Wconversion>"
                    "$<$<AND:$<COMPILE_LANGUAGE:C>,$<BOOL:${HALFSKIP_WERROR}>>:-Werror>")

include(src/packaging/name_build.cmake)
add_subdirectory(src)
foreach(directory pmpi src/command bench/programs src/packaging)
    add_subdirectory(${directory})
endforeach()
if(HALFSKIP_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
