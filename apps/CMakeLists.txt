function(wsm_add_program name library)
  add_executable(wsm-${name} ${name}/${name}.cc)
  set_target_properties(wsm-${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  target_link_libraries(wsm-${name} PRIVATE ${library})
  wsm_configure(wsm-${name})
  install(TARGETS wsm-${name})
  install(DIRECTORY ${name}/examples DESTINATION ${CMAKE_INSTALL_DATADIR}/wsm/apps/${name})
endfunction()

wsm_add_program(nlp WSM::program)
if(WSM_BUILD_FEM)
  foreach(name solve obstacle control contact)
    wsm_add_program(${name} WSM::study)
  endforeach()
  target_sources(wsm-contact PRIVATE contact/material.cc)
endif()

add_custom_target(wsm-report ALL
  COMMAND ${CMAKE_COMMAND} -E copy_directory report/wsm_report ${PROJECT_BINARY_DIR}/share/wsm/wsm_report
  COMMAND ${CMAKE_COMMAND} -E copy report/wsm-report ${PROJECT_BINARY_DIR}/bin/wsm-report
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
install(PROGRAMS report/wsm-report TYPE BIN)
install(DIRECTORY report/wsm_report DESTINATION share/wsm FILES_MATCHING PATTERN *.py PATTERN __pycache__ EXCLUDE)

if(WSM_BUILD_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
