# Asked for 3.4, Eigen 5 would refuse, and Eigen 3.4.0 refuses a range of versions.
find_package(Eigen3 REQUIRED NO_MODULE GLOBAL)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "WSM needs Eigen 3.4 or later, but ${Eigen3_DIR} has ${Eigen3_VERSION}. Set Eigen3_DIR.")
endif()
find_package(nlohmann_json 3.9 REQUIRED GLOBAL)
find_package(CLI11 2.1 REQUIRED)
find_package(ZLIB REQUIRED)

wsm_add_library(core core core/constraints core/metric core/projection core/sparse core/start core/steps core/stopping formula
                system)

wsm_add_library(program study/input study/results study/nlp)
target_link_libraries(wsm_program PUBLIC wsm_core PRIVATE $<BUILD_INTERFACE:CLI11::CLI11> ZLIB::ZLIB)

if(WSM_BUILD_FEM)
  # Boost's headers come with deal.II, which accepts no others than those that it was built with.
  wsm_add_library(fem fem/algebra fem/assembly fem/deal_ii fem/gmsh fem/mesh fem/model fem/mumps fem/problems
                  fem/solvers fem/spaces fem/time fem/trilinos)
  # Amesos's header opens the namespace Teuchos to everything after it.
  set_source_files_properties(fem/trilinos/factorisation.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  target_link_libraries(wsm_fem PUBLIC wsm_core WSM::deal_ii)

  wsm_add_library(study study/field)
  target_link_libraries(wsm_study PUBLIC wsm_program wsm_fem)
endif()
