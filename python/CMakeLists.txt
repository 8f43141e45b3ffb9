# The system's Python is the one that has the system's SciPy, matplotlib and meshio.
find_program(WSM_PYTHON python3 HINTS /usr/bin REQUIRED)
set(package ${PROJECT_BINARY_DIR}/python/wsm)
set(destination lib/python3/dist-packages)

add_custom_target(wsm-report ALL
  COMMAND ${CMAKE_COMMAND} -E copy_directory wsm ${package}
  COMMAND ${CMAKE_COMMAND} -E copy wsm-report ${PROJECT_BINARY_DIR}/bin/wsm-report
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
install(PROGRAMS wsm-report TYPE BIN)
install(DIRECTORY wsm DESTINATION ${destination} COMPONENT python PATTERN __pycache__ EXCLUDE)

if(NOT WSM_BUILD_PYTHON)
  return()
endif()
set(Python_EXECUTABLE ${WSM_PYTHON})
find_package(Python 3.10 QUIET COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  find_package(pybind11 2.10 QUIET CONFIG)
endif()
if(NOT pybind11_FOUND)
  message(WARNING "wsm.minimize is left out: it needs pybind11 and the headers of ${WSM_PYTHON}, version 3.10 or later. "
                  "Run scripts/install-packages, or set WSM_PYTHON and pybind11_DIR.")
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS binding/*.cc)
pybind11_add_module(wsm-python MODULE NO_EXTRAS ${sources})
wsm_compile_by_folder(wsm-python ${sources})
wsm_configure(wsm-python)
wsm_use_internals(wsm-python)
target_link_libraries(wsm-python PRIVATE WSM::core)
target_link_options(wsm-python PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
set_target_properties(wsm-python PROPERTIES OUTPUT_NAME core LIBRARY_OUTPUT_DIRECTORY ${package}/internal)
add_dependencies(wsm-python wsm-report)
install(TARGETS wsm-python LIBRARY DESTINATION ${destination}/wsm/internal COMPONENT python)
