set(CMAKE_C_VISIBILITY_PRESET hidden)

# What code inside the project compiles with.
add_library(halfskip_internal INTERFACE)
target_include_directories(halfskip_internal INTERFACE . ../include)
target_compile_options(halfskip_internal INTERFACE -fno-plt) # a jump less into the host
target_link_libraries(halfskip_internal INTERFACE MPI::MPI_C Threads::Threads ${CMAKE_DL_LIBS})

# All that the front and the command have of src/. It needs no MPI.
add_library(halfskip_text OBJECT text/environment.c text/message.c text/scanner.c)
target_include_directories(halfskip_text PUBLIC .)
target_compile_definitions(halfskip_text PUBLIC HS_VERSION="${PROJECT_VERSION}")
target_compile_options(halfskip_text PRIVATE -ffunction-sections)
target_link_libraries(halfskip_text PUBLIC Threads::Threads)

file(GLOB sources CONFIGURE_DEPENDS *.c */*.c)
list(FILTER sources EXCLUDE REGEX "/src/(kernels/loops\\.c|(text|command)/[^/]*)$")
add_library(halfskip_core OBJECT ${sources})
target_link_libraries(halfskip_core PRIVATE halfskip_internal)
set(objects $<TARGET_OBJECTS:halfskip_core> $<TARGET_OBJECTS:halfskip_text>)

macro(add_kernel_set name)
    add_library(halfskip_kernels_${name} OBJECT kernels/loops.c)
    target_include_directories(halfskip_kernels_${name} PRIVATE .)
    target_compile_definitions(halfskip_kernels_${name} PRIVATE HS_INSTRUCTIONS=${name})
    # The last flag: Clang warns about each loop that cannot be vectorised, such as long double's.
    target_compile_options(halfskip_kernels_${name} PRIVATE -fopenmp-simd -ffp-contract=off
                           -fno-fast-math ${ARGN} $<$<C_COMPILER_ID:Clang>:-Wno-pass-failed>)
    list(APPEND objects $<TARGET_OBJECTS:halfskip_kernels_${name}>)
endmacro()

add_kernel_set(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    add_kernel_set(avx2 -mavx2)
    add_kernel_set(avx512 -mavx512f -mavx512bw -mavx512dq -mavx512vl -mprefer-vector-width=512)
    target_compile_definitions(halfskip_core PRIVATE HS_X86_KERNELS)
endif()
set(halfskip_core_objects ${objects} PARENT_SCOPE)

# Makes lib<name>.so and lib<name>.a, as targets <name> and <name>_static.
function(halfskip_add_libraries name)
    add_library(${name} SHARED ${ARGN})
    add_library(${name}_static STATIC ${ARGN})
    set_target_properties(${name} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
    set_target_properties(${name}_static PROPERTIES OUTPUT_NAME ${name})
    # Binding a symbol at its first call takes some KiB of a stack that may be small.
    target_link_options(${name} PRIVATE LINKER:-z,now)
    foreach(target ${name} ${name}_static)
        add_library(halfskip::${target} ALIAS ${target})
        target_include_directories(${target} PUBLIC
                                   $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                   $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
        target_link_libraries(${target} PUBLIC MPI::MPI_C PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
    endforeach()
endfunction()

halfskip_add_libraries(halfskip ${objects})
