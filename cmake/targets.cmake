# How the project's own targets are compiled.

function(wsm_configure target)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${WSM_WERROR}>:-Werror>)
  if(WSM_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_link_options(${target} PUBLIC -fsanitize=address,undefined)
  endif()
  if(WSM_BUILD_FUZZERS)
    target_compile_options(${target} PRIVATE -fsanitize=fuzzer-no-link)
  endif()
endfunction()

# For targets that include the headers under source/.
function(wsm_use_internals target)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/source)
  target_link_libraries(${target} PRIVATE
    $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
  # Eigen's alignment follows the processor flags. Renaming its namespace keeps our copy apart from a user's.
  target_compile_definitions(${target} PRIVATE Eigen=WsmEigen WSM_VERSION="${PROJECT_VERSION}")
  target_compile_options(${target} PRIVATE -fno-math-errno -fno-trapping-math -fno-semantic-interposition)
  # All our libraries must agree on that alignment, so those without deal.II take its flags too.
  target_compile_options(${target} PRIVATE ${WSM_PROCESSOR_FLAGS} $<$<BOOL:${WSM_NATIVE}>:-march=native>)
  if(WSM_NATIVE OR WSM_PROCESSOR_FLAGS)
    # GCC 12 warns about the undefined values that its own AVX-512 headers use on purpose.
    target_compile_options(${target} PRIVATE "$<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized;-Wno-uninitialized>")
  endif()
  if(WSM_DEAL_II_DEBUG)
    target_compile_options(${target} PRIVATE -UNDEBUG -D_GLIBCXX_ASSERTIONS)
  endif()
endfunction()

# Eigen's and Boost's headers take longer to compile and to lint than most of our files, so the files of a folder are
# compiled as one. Their private names must therefore differ.
function(wsm_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${WSM_UNITY} UNITY_BUILD_MODE GROUP)
  foreach(source ${ARGN})
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# A library of all the sources in some folders.
function(wsm_add_library name)
  list(TRANSFORM ARGN APPEND /*.cc OUTPUT_VARIABLE patterns)
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})
  add_library(wsm_${name} STATIC ${sources})
  wsm_compile_by_folder(wsm_${name} ${sources})
  add_library(WSM::${name} ALIAS wsm_${name})
  set_target_properties(wsm_${name} PROPERTIES EXPORT_NAME ${name})
  target_include_directories(wsm_${name} PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  wsm_configure(wsm_${name})
  wsm_use_internals(wsm_${name})
  set_property(GLOBAL APPEND PROPERTY WSM_LIBRARIES wsm_${name})
endfunction()
