// Definitions of what fem/backends.h declares, with which the linker leaves out deal.II, Trilinos and MUMPS. The
// programs have all of them, and a module those of the other modules.
#include <wsm/core/error.h>

#include "fem/backends.h"

#include <dlfcn.h>

namespace wsm::internal {
namespace {

/// The run path leads to the modules.
template <class Functions>
const Functions &load(const std::string &file) {
  void *module = dlopen(file.c_str(), RTLD_LAZY);
  void *entry = module ? dlsym(module, "wsm_functions") : nullptr;
  if (!entry)
    throw Error(file + " cannot be loaded: " + dlerror() +
                ". Install or build WSM again; the file belongs in lib/wsm, " + "beside the programs' folder.");
  return *static_cast<const Functions *>(reinterpret_cast<const void *(*)()>(entry)());
}

} // namespace

#ifndef WSM_IS_deal_ii
const DealII &deal_ii() {
  static const DealII &functions = load<DealII>("libwsm_deal_ii.so");
  return functions;
}

void start_libraries(int &argc, char **&argv) {
  MPI_Init(&argc, &argv);
}

void stop_libraries() {
  MPI_Finalize();
}
#endif

#ifndef WSM_IS_trilinos
const Trilinos &trilinos() {
  static const Trilinos &functions = load<Trilinos>("libwsm_trilinos.so");
  return functions;
}
#endif

#ifndef WSM_IS_mumps
const Mumps &mumps() {
  static const Mumps &functions = load<Mumps>("libwsm_mumps.so");
  return functions;
}
#endif

} // namespace wsm::internal
