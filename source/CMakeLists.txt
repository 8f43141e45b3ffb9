find_package(Eigen3 3.4 REQUIRED NO_MODULE GLOBAL)
find_package(Boost 1.74 REQUIRED GLOBAL)
find_package(nlohmann_json 3.9 REQUIRED GLOBAL)
find_package(CLI11 2.1 REQUIRED)
find_package(ZLIB REQUIRED)

wsm_add_library(core core formula)

wsm_add_library(program study/input study/results study/nlp)
target_link_libraries(wsm_program PUBLIC wsm_core PRIVATE $<BUILD_INTERFACE:CLI11::CLI11> ZLIB::ZLIB)

if(WSM_BUILD_FEM)
  find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
  if(NOT deal.II_FOUND)
    message(FATAL_ERROR "deal.II 9.4 or later was not found. Run scripts/install-packages, or set DEAL_II_DIR, "
                        "or build the core alone with -DWSM_BUILD_FEM=OFF.")
  endif()
  include(${PROJECT_SOURCE_DIR}/cmake/deal_ii.cmake)
  # The installed package asks for this very deal.II.
  set(DEAL_II_VERSION ${DEAL_II_VERSION} PARENT_SCOPE)
  set(DEAL_II_PATH ${DEAL_II_PATH} PARENT_SCOPE)

  wsm_add_library(fem fem/algebra fem/assembly fem/gmsh fem/mesh fem/problems)
  target_link_libraries(wsm_fem PUBLIC wsm_core WSM::deal_ii)

  wsm_add_library(study study/field)
  target_link_libraries(wsm_study PUBLIC wsm_program wsm_fem)
endif()
