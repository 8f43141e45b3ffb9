# A project that needs only WSM's core: through FetchContent if WSM_URL is given, else from an installed package.
cmake_minimum_required(VERSION 3.24)
project(Consumer CXX)

if(WSM_URL)
  include(FetchContent)
  set(WSM_BUILD_FEM OFF)
  FetchContent_Declare(WSM GIT_REPOSITORY ${WSM_URL} GIT_TAG ${WSM_COMMIT})
  FetchContent_MakeAvailable(WSM)
  set_property(DIRECTORY ${wsm_SOURCE_DIR} PROPERTY EXCLUDE_FROM_ALL ON)
else()
  find_package(WSM REQUIRED)
endif()

add_executable(consumer ../../doc/tutorial/1_small_problem.cc)
target_link_libraries(consumer PRIVATE WSM::core)
enable_testing()
add_test(NAME consumer COMMAND consumer)
