# Defines WSM::deal_ii: deal.II with MPI and Trilinos, but without most of its compiler flags, which double the
# compile time. Those for the processor stay, in WSM_PROCESSOR_FLAGS too, since its headers refuse to compile without.
# Expects find_package(deal.II) to have succeeded. Used by the build and by the installed package.

if(NOT (DEAL_II_WITH_MPI AND DEAL_II_WITH_P4EST AND DEAL_II_WITH_TRILINOS))
  message(FATAL_ERROR "WSM needs deal.II with MPI, p4est and Trilinos, but the one in ${DEAL_II_PATH} lacks one of them.")
endif()

if(WSM_DEAL_II_DEBUG OR NOT DEAL_II_BUILD_TYPE MATCHES Release)
  set(wsm_flavour DEBUG)
else()
  set(wsm_flavour RELEASE)
endif()
separate_arguments(WSM_PROCESSOR_FLAGS NATIVE_COMMAND "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${wsm_flavour}}")
list(FILTER WSM_PROCESSOR_FLAGS INCLUDE REGEX "^(-m(arch=|cpu=|tune=|(no-)?(avx|s?sse|fma|f16c|bmi|altivec|vsx))|-xHost|-xCORE)")

if(NOT TARGET WSM::deal_ii)
  add_library(WSM::deal_ii INTERFACE IMPORTED GLOBAL)
  target_compile_options(WSM::deal_ii INTERFACE ${WSM_PROCESSOR_FLAGS})
  if(DEAL_II_VERSION VERSION_LESS 9.5)
    target_include_directories(WSM::deal_ii SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
    target_compile_definitions(WSM::deal_ii INTERFACE ${DEAL_II_USER_DEFINITIONS} $<$<STREQUAL:${wsm_flavour},DEBUG>:DEBUG>)
    target_link_libraries(WSM::deal_ii INTERFACE ${DEAL_II_LIBRARIES_${wsm_flavour}})
  else()
    include(${DEAL_II_TARGET_CONFIG})
    target_link_libraries(WSM::deal_ii INTERFACE ${DEAL_II_TARGET_${wsm_flavour}})
  endif()
  target_compile_definitions(WSM::deal_ii INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  # deal.II lists some 150 libraries. Loading those that are never called would slow every start.
  target_link_options(WSM::deal_ii INTERFACE $<$<PLATFORM_ID:Linux>:LINKER:--as-needed>)
  # The default linker takes half a minute over them.
  include(CheckLinkerFlag)
  check_linker_flag(CXX -fuse-ld=gold WSM_HAS_GOLD)
  target_link_options(WSM::deal_ii INTERFACE $<$<BOOL:${WSM_HAS_GOLD}>:-fuse-ld=gold>)
endif()
