cmake_minimum_required(VERSION 3.24)
project(WsmTutorial C CXX)

find_package(WSM REQUIRED COMPONENTS core fem)
find_program(MPIRUN NAMES mpirun mpiexec REQUIRED)
enable_testing()

add_executable(1_small_problem 1_small_problem.cc)
target_link_libraries(1_small_problem PRIVATE WSM::core)
add_test(NAME 1_small_problem COMMAND 1_small_problem)

foreach(step 2_lambda_obstacle 3_own_deal_ii_program 4_own_state_equation 5_own_model)
  add_executable(${step} ${step}.cc)
  target_link_libraries(${step} PRIVATE WSM::fem)
  add_test(NAME ${step} COMMAND ${step})
  add_test(NAME ${step}_on_2_ranks COMMAND ${MPIRUN} -n 2 $<TARGET_FILE:${step}>)
endforeach()
