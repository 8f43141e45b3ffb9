# The finite-element tests see deal.II's Boost headers first, so Boost.Test should come from the same place.
foreach(directory ${DEAL_II_INCLUDE_DIRS})
  if(NOT BOOST_ROOT AND EXISTS ${directory}/boost/test/unit_test.hpp)
    cmake_path(GET directory PARENT_PATH BOOST_ROOT)
  endif()
endforeach()
find_package(Boost REQUIRED COMPONENTS unit_test_framework)

function(wsm_add_test_program name library)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
  add_executable(${name} ${sources})
  wsm_compile_by_folder(${name} ${sources})
  wsm_configure(${name})
  wsm_use_internals(${name})
  target_include_directories(${name} PRIVATE .)
  target_link_libraries(${name} PRIVATE ${library} Boost::unit_test_framework)
  target_compile_definitions(${name} PRIVATE BOOST_TEST_DYN_LINK WSM_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # The work is done in the libraries.
  target_compile_options(${name} PRIVATE -O0)
endfunction()

wsm_add_test_program(core_tests WSM::core serial_main.cc core/*.cc formula/*.cc)
add_test(NAME core COMMAND core_tests)
wsm_add_test_program(study_tests WSM::program serial_main.cc study/*.cc)
add_test(NAME study COMMAND study_tests)

foreach(fuzzer formula_fuzzer gmsh_fuzzer parameters_fuzzer table_fuzzer)
  if(WSM_BUILD_FUZZERS)
    add_executable(${fuzzer} fuzz/${fuzzer}.cc)
    target_compile_options(${fuzzer} PRIVATE -fsanitize=fuzzer)
    target_link_options(${fuzzer} PRIVATE -fsanitize=fuzzer)
  else()
    # Compiled all the same, so that it keeps up with the code.
    add_library(${fuzzer} OBJECT fuzz/${fuzzer}.cc)
  endif()
  wsm_configure(${fuzzer})
  wsm_use_internals(${fuzzer})
  target_link_libraries(${fuzzer} PRIVATE WSM::program)
endforeach()
if(WSM_BUILD_FUZZERS)
  # The reader needs no deal.II, unlike the library that it is in.
  file(GLOB reader CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/source/fem/gmsh/*.cc)
  target_sources(gmsh_fuzzer PRIVATE ${reader} ${PROJECT_SOURCE_DIR}/source/fem/mesh/face_list.cc)
endif()

if(NOT WSM_BUILD_FEM)
  return()
endif()

find_program(WSM_MPIRUN NAMES mpirun mpiexec REQUIRED)
set(environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 WSM_BIN=${PROJECT_BINARY_DIR}/bin)

# An mpirun that ends may remove Open MPI's scratch folder under one that starts, so each test has its own.
function(wsm_add_mpi_test name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set(scratch ${CMAKE_CURRENT_BINARY_DIR}/mpi/${name})
  file(MAKE_DIRECTORY ${scratch})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment};OMPI_MCA_orte_tmpdir_base=${scratch}" TIMEOUT 1200)
endfunction()

wsm_add_test_program(fem_tests WSM::fem mpi_main.cc fem/*.cc)
foreach(ranks 1 2 3)
  wsm_add_mpi_test(fem_on_${ranks} ${WSM_MPIRUN} -n ${ranks} $<TARGET_FILE:fem_tests>)
  set_tests_properties(fem_on_${ranks} PROPERTIES PROCESSORS ${ranks})
endforeach()

# The tutorial is built against the installed package by scripts/test-package. This gives clang-tidy its flags.
file(GLOB tutorial ${PROJECT_SOURCE_DIR}/doc/tutorial/*.cc)
add_library(tutorial_sources OBJECT EXCLUDE_FROM_ALL ${tutorial})
wsm_configure(tutorial_sources)
target_link_libraries(tutorial_sources PRIVATE WSM::fem)

if(WSM_BUILD_PROGRAMS)
  file(GLOB scripts CONFIGURE_DEPENDS programs/test_*.py report/test_*.py)
  foreach(script ${scripts})
    cmake_path(GET script STEM name)
    string(REPLACE test_ programs_ name ${name})
    wsm_add_mpi_test(${name} ${WSM_PYTHON} -B ${script})
  endforeach()
  if(WSM_BUILD_PYTHON)
    wsm_add_mpi_test(python ${CMAKE_COMMAND} -E env PYTHONPATH=${PROJECT_BINARY_DIR}/python
                     ${WSM_PYTHON} -B -m pytest -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/python)
  endif()
  wsm_add_mpi_test(parameter_reference ${PROJECT_SOURCE_DIR}/scripts/update-reference --check)
endif()
