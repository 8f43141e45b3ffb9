// The one symbol that a module exports. WSM_BACKEND is deal_ii, trilinos or mumps.
#include "fem/backends.h"

extern "C" const void *wsm_functions() {
  return &wsm::internal::WSM_BACKEND();
}
