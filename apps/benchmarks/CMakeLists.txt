# The peers of scripts/benchmark. They use nothing of WSM, so this directory also configures alone.
cmake_minimum_required(VERSION 3.18)
project(wsm_benchmarks LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)

find_package(Eigen3 REQUIRED NO_MODULE)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PEER_PETSC REQUIRED IMPORTED_TARGET PETSc)
pkg_check_modules(PEER_IPOPT REQUIRED IMPORTED_TARGET ipopt)

# Trilinos's own package file links every one of its libraries, and loading them would count against ROL.
find_path(PEER_TRILINOS_INCLUDE_DIR ROL_Objective.hpp PATH_SUFFIXES trilinos REQUIRED)
add_library(peer_trilinos INTERFACE)
target_include_directories(peer_trilinos SYSTEM INTERFACE ${PEER_TRILINOS_INCLUDE_DIR})
foreach(name ml epetraext epetra teuchosnumerics teuchoscomm teuchosparameterlist teuchoscore)
  find_library(PEER_TRILINOS_${name} NAMES trilinos_${name} ${name} REQUIRED)
  target_link_libraries(peer_trilinos INTERFACE ${PEER_TRILINOS_${name}})
endforeach()

add_library(peer_problems STATIC peers/command.cc peers/control_problem.cc peers/energy.cc peers/obstacle_problem.cc)
target_link_libraries(peer_problems PUBLIC Eigen3::Eigen)
# The peers are optimised whatever the build type.
target_compile_definitions(peer_problems PUBLIC NDEBUG OMPI_SKIP_MPICXX)
target_compile_options(peer_problems PUBLIC -O3 -march=native -fno-math-errno -Wall -Wextra $<$<BOOL:${WSM_WERROR}>:-Werror>)
# GCC 12 warns about the undefined values that its own AVX-512 headers use on purpose, inside Eigen.
target_compile_options(peer_problems PUBLIC "$<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized;-Wno-uninitialized>")
target_link_options(peer_problems PUBLIC LINKER:--as-needed)

add_library(peer_petsc STATIC peers/petsc_level.cc)
target_link_libraries(peer_petsc PUBLIC peer_problems PkgConfig::PEER_PETSC MPI::MPI_CXX)

function(add_peer name)
  cmake_parse_arguments(PARSE_ARGV 1 PEER "" "" "SOURCES;LIBRARIES")
  add_executable(wsm-peer-${name} peers/${name}.cc ${PEER_SOURCES})
  target_link_libraries(wsm-peer-${name} PRIVATE peer_problems ${PEER_LIBRARIES})
  set_target_properties(wsm-peer-${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)
endfunction()

add_peer(snes LIBRARIES peer_petsc)
add_peer(snes_3d LIBRARIES peer_petsc)
add_peer(tao LIBRARIES peer_petsc)
add_peer(rol SOURCES peers/reduced_control.cc peers/reduced_obstacle.cc LIBRARIES peer_trilinos MPI::MPI_CXX)
add_peer(ipopt SOURCES peers/ipopt_control.cc peers/ipopt_obstacle.cc LIBRARIES PkgConfig::PEER_IPOPT)
