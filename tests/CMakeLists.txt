set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
include_directories(support)

# FindMPI takes the default launcher even for mpicc.mpich, so prefer the compiler's sibling.
find_program(mpicc NAMES ${MPI_C_COMPILER} mpicc NO_CACHE)
string(REGEX REPLACE "mpicc([^/]*)$" "mpiexec\\1" mpiexec "${mpicc}")
if(NOT EXISTS "${mpiexec}" OR mpiexec STREQUAL mpicc)
    set(mpiexec ${MPIEXEC_EXECUTABLE})
endif()
include(CheckSymbolExists)
set(CMAKE_REQUIRED_LIBRARIES MPI::MPI_C)
check_symbol_exists(OPEN_MPI mpi.h host_is_open_mpi)

set(environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_hwloc_base_binding_policy=none
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_btl=self,vader UCX_LOG_LEVEL=error
    SOURCE=${PROJECT_SOURCE_DIR} BUILD=${PROJECT_BINARY_DIR} MPIEXEC=${mpiexec} MPICC=${mpicc})

function(register name)
    cmake_parse_arguments(test "" "LABEL" "COMMAND;ENV" ${ARGN})
    add_test(NAME ${name} COMMAND ${test_COMMAND})
    # One launcher of Open MPI 4 may remove a common session directory while another makes it.
    string(MAKE_C_IDENTIFIER ${name} directory)
    list(APPEND test_ENV OMPI_MCA_orte_tmpdir_base=${CMAKE_CURRENT_BINARY_DIR}/tmp/${directory})
    set_tests_properties(${name} PROPERTIES TIMEOUT 240 SKIP_RETURN_CODE 77 LABELS "${test_LABEL}"
                         ENVIRONMENT "${environment};${test_ENV}")
endfunction()

# scenario(NAME RANKS [ARGUMENT a] [HOSTS letters] [STATS] [LABEL l] [ENV e...])
function(scenario name ranks)
    cmake_parse_arguments(test "STATS" "ARGUMENT;HOSTS;LABEL" "ENV" ${ARGN})
    get_filename_component(variant "${test_ARGUMENT}" NAME)
    string(JOIN . test ${name} ${ranks} ${variant} ${test_HOSTS})
    if(test_HOSTS)
        list(APPEND test_ENV TEST_HOSTS=${test_HOSTS})
    endif()
    if(test_STATS)
        list(APPEND test_ENV HALFSKIP_STATS_FILE=${CMAKE_CURRENT_BINARY_DIR}/${test}.stats.%r)
    endif()
    register(${test} LABEL "${test_LABEL}" ENV ${test_ENV}
             COMMAND ${mpiexec} -n ${ranks} $<TARGET_FILE:scenarios> ${name} ${test_ARGUMENT})
endfunction()

function(script name)
    string(JOIN . test ${name} ${ARGN})
    register(${test} LABEL script COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/scripts/${name}.sh ${ARGN})
endfunction()

foreach(unit schedule bracketing kernels rules rulings topology)
    add_executable(${unit} unit/${unit}.c support/reference.c)
    target_link_libraries(${unit} PRIVATE halfskip_static halfskip_internal)
    register(${unit} COMMAND ${unit})
endforeach()

add_executable(counts ranks/counts.c support/reference.c)
target_link_libraries(counts PRIVATE halfskip_static halfskip_internal)
foreach(function PMPI_Sendrecv PMPI_Isend PMPI_Irecv PMPI_Waitany PMPI_Get_count hs_exchange_begin
        hs_team_wait hs_progress_drive hs_progress_drive_when_due)
    target_link_options(counts PRIVATE LINKER:--wrap=${function})
endforeach()
register(counts COMMAND counts)

file(GLOB sources CONFIGURE_DEPENDS mpi/*.c support/*.c)
add_executable(scenarios ${sources})
target_link_libraries(scenarios PRIVATE halfskip_pmpi_static halfskip_internal)
set_target_properties(scenarios PROPERTIES ENABLE_EXPORTS ON) # for yield.c
foreach(function malloc calloc aligned_alloc memfd_create posix_fallocate mmap
        PMPI_Comm_create PMPI_Get_processor_name PMPI_Test PMPI_Sendrecv PMPI_Isend PMPI_Irecv
        PMPI_Waitany PMPI_Wtime hs_compare hs_make_plan hs_allgather_records hs_comm_agree)
    target_link_options(scenarios PRIVATE LINKER:--wrap=${function})
endforeach()

file(GLOB sources CONFIGURE_DEPENDS hazards/*.c)
add_executable(hazards ${sources})
add_executable(plain programs/plain.c)
add_executable(own_handle programs/own_handle.c)
add_executable(weak_names programs/weak_names.c)
foreach(program hazards plain own_handle weak_names)
    target_link_libraries(${program} PRIVATE MPI::MPI_C Threads::Threads ${CMAKE_DL_LIBS} m)
endforeach()
foreach(mock gpu_mock profiler wrong_host trial_host counting_host strict_host segment_counter
        vendor_host)
    add_library(${mock} MODULE programs/${mock}.c)
    target_link_libraries(${mock} PRIVATE MPI::MPI_C ${CMAKE_DL_LIBS})
endforeach()

add_library(yield MODULE support/yield.c) # for the scripts to preload
target_link_libraries(yield PRIVATE ${CMAKE_DL_LIBS})

# Only compiled here, for the warnings and the linter; the scripts link them.
add_library(only_compiled OBJECT fuzz/parsers.c programs/newer_host.c programs/mumps.c programs/short_host.c
            programs/stand_in.c programs/stand_in_user.c programs/watch_spy.c
            ranks/machine.c ranks/races.c ranks/lines.c)
target_link_libraries(only_compiled PRIVATE halfskip_internal)
if(host_is_open_mpi)
    target_sources(only_compiled PRIVATE programs/wide_integers.c)
endif()

# What does not depend on the host runs on Open MPI alone, since MPICH is slow to share cores.
foreach(ranks 1 2 3 4 5 6 7 8 9 13 22)
    if(ranks GREATER 9 AND NOT host_is_open_mpi)
        break()
    endif()
    scenario(random ${ranks})
    scenario(rounds ${ranks})
endforeach()
foreach(hosts abc aabbcc abcabc abbbcc aaaaaaaaab)
    string(LENGTH ${hosts} ranks)
    scenario(random ${ranks} HOSTS ${hosts})
endforeach()
foreach(hosts aabbcc abcabc abbbcc)
    scenario(host_links 6 HOSTS ${hosts})
endforeach()
scenario(skips 7)
scenario(skips 13)
scenario(datatypes 1)
scenario(bracketing 22)
scenario(pipelining 9)

foreach(ranks 2 4 9)
    scenario(values ${ranks})
endforeach()
scenario(values 5 HOSTS ababc)
scenario(buffers 2)
scenario(buffers 6)
scenario(invalid 3)
scenario(api 5)

scenario(first_calls 4)
scenario(habits 4)
foreach(ranks 2 5 11)
    foreach(name running_ahead order barrier)
        scenario(${name} ${ranks})
    endforeach()
endforeach()
foreach(hosts aaabbb abcabca aaaaaaaaaabbc)
    string(LENGTH ${hosts} ranks)
    scenario(order ${ranks} HOSTS ${hosts})
    scenario(barrier ${ranks} HOSTS ${hosts})
endforeach()
scenario(mismatches 2)
scenario(mismatches 4)
scenario(mismatches 5 HOSTS aabab)
scenario(strangers 4)
if(host_is_open_mpi)
    scenario(strangers 34) # whose labels lie in the ring
endif()
scenario(long_blocks 9 ENV HALFSKIP_COUPLED=1) # so that MPI_Init makes no link
foreach(hosts aaabbbccc abcdefgha abcdefabcdef)
    string(LENGTH ${hosts} ranks)
    scenario(relays ${ranks} HOSTS ${hosts})
endforeach()
scenario(progress 3)
scenario(many_comms 2 STATS LABEL memory)
scenario(handles 3)
scenario(finalize 2 STATS ENV HALFSKIP_ALGORITHM=halving)
scenario(finalize 2 ARGUMENT first STATS ENV HALFSKIP_ALGORITHM=halving)
scenario(intercomm 5 STATS)
scenario(threads 2)
if(host_is_open_mpi) # Debian's MPICH cannot spawn
    scenario(spawn 2 ARGUMENT ${CMAKE_CURRENT_BINARY_DIR}/scenarios
             ENV OMPI_MCA_btl=self,tcp OMPI_MCA_btl_tcp_if_include=lo)
endif()
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/sessions.c "#include <mpi.h>\nMPI_Session s;\nint main(void){return 0;}\n")
try_compile(host_has_sessions ${CMAKE_CURRENT_BINARY_DIR}/try ${CMAKE_CURRENT_BINARY_DIR}/sessions.c
            LINK_LIBRARIES MPI::MPI_C)
if(host_has_sessions)
    scenario(sessions 3 ARGUMENT 1)
    if(host_is_open_mpi) # MPICH 4.0 cannot start again once its last session has ended
        scenario(sessions 3 ARGUMENT 2 ENV OMPI_MCA_pml=ob1) # its ucx layer crashes on a restart
    endif()
endif()

scenario(setup_faults 2 STATS ENV HALFSKIP_ALGORITHM=shared)
scenario(setup_faults 3 STATS ENV HALFSKIP_ALGORITHM=halving)
scenario(setup_faults 4 STATS HOSTS aabb ENV HALFSKIP_ALGORITHM=twolevel)
scenario(trials 6 STATS HOSTS aabbab ENV HALFSKIP_SAME_BITS=1)
scenario(failed_private_comm 3 STATS ENV HALFSKIP_COUPLED=1)
scenario(late_faults 3)
scenario(late_faults 5 HOSTS aabcc)
scenario(soak 4 ARGUMENT 3)
scenario(soak 5 ARGUMENT 3 HOSTS abacb)

# These take gibibytes and much of the time, so the two hosts share them out.
if(host_is_open_mpi)
    scenario(memory 2 ARGUMENT auto LABEL memory)
    scenario(memory 3 ARGUMENT pipelined LABEL memory)
    scenario(memory 3 ARGUMENT twolevel HOSTS aab LABEL memory)
    scenario(slices 3 HOSTS abb)
    scenario(slices 4 HOSTS abab)
    set(huge_algorithms shared pipelined)
else()
    set(huge_algorithms halving twolevel)
endif()
scenario(huge_blocks 3 LABEL memory ENV HALFSKIP_COUPLED=1)
foreach(algorithm ${huge_algorithms})
    scenario(huge 2 ARGUMENT ${algorithm} LABEL memory)
    set_tests_properties(huge.2.${algorithm} PROPERTIES RUN_SERIAL ON TIMEOUT 300)
endforeach()

foreach(name preload settings fortran gpu fatal foreign bench command rules_file verify newer_hosts
        offload learnt_file advice)
    script(${name})
endforeach()
script(front loading)
script(stand_ins front)
script(stand_ins pmpi)
foreach(kind progress creation callbacks arguments uneven limits valgrind)
    script(hazards ${kind})
endforeach()
foreach(kind routes life_cycle sessions shared_memory same_bits pinned)
    script(cases ${kind})
endforeach()
foreach(kind layouts callbacks operators)
    script(types ${kind})
endforeach()
foreach(kind mocks rules hosts budget learning soak)
    script(trials ${kind})
endforeach()
if(NOT host_is_open_mpi)
    script(trials counting)
endif()
script(launches manual)
script(launches mixed)
if(host_is_open_mpi) # which Debian's applications are built with; the rest need only one host
    foreach(name containers layers fuzz aarch64 simulated)
        script(${name})
    endforeach()
    foreach(kind core races lines)
        script(ranks ${kind})
    endforeach()
    set_tests_properties(ranks.core PROPERTIES FIXTURES_SETUP ranks_core)
    set_tests_properties(ranks.races ranks.lines PROPERTIES FIXTURES_REQUIRED ranks_core)
    script(front tools)
    script(hazards unsafe_creation)
    script(trials memory)
    script(launches other_jobs)
    script(package install)
    script(package deb)
    script(package fetch)
    script(package clone)
    script(applications melt 3)
    script(applications peptide 2)
    script(applications same_bits 6)
    script(applications hpcc 4)
    script(applications espresso 2)
    script(applications mpi4py 3)
    script(applications melt 3,3)
    script(applications espresso 3,3)
    script(applications mpi4py 2,2)
    # A soak splits its world at random, so one placement gives it even and uneven ones.
    foreach(test random.2,2,2 random.1,3,2 values.2,2,2 values.1,3,2 soak.1,3,2)
        string(REGEX MATCH "(.*)\\.(.*)" _ ${test})
        register(cluster.${test} LABEL cluster COMMAND ${PROJECT_SOURCE_DIR}/bench/cluster
                 ${CMAKE_MATCH_2} unshaped $<TARGET_FILE:scenarios> ${CMAKE_MATCH_1} 2)
    endforeach()
    register(cluster.slow LABEL cluster COMMAND
             ${PROJECT_SOURCE_DIR}/bench/cluster 1,1,1,1 200 $<TARGET_FILE:scenarios> slow_network)
endif()

# For `tests/run quick`: the cheapest tests of each concern, about a minute in all on 2 cores.
if(host_is_open_mpi)
    set_property(TEST
        schedule bracketing kernels rules rulings topology layers
        random.1 random.2 random.3 random.5 random.8 random.13 rounds.2 rounds.7 rounds.22
        random.3.abc random.6.abcabc random.6.abbbcc host_links.6.aabbcc bracketing.22 pipelining.9
        datatypes.1 values.2 values.5.ababc buffers.2 api.5 types.callbacks hazards.arguments
        order.5 order.7.abcabca barrier.11 barrier.6.aaabbb running_ahead.5 progress.3 threads.2
        first_calls.4 habits.4 handles.3 many_comms.2 finalize.2 finalize.2.first intercomm.5
        setup_faults.2 setup_faults.4.aabb failed_private_comm.3 late_faults.3 hazards.creation
        trials.6.aabbab soak.5.3.abacb cases.routes front.loading preload rules_file verify
        APPEND PROPERTY LABELS quick)
endif()
