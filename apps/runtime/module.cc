// The one symbol that a module exports. WSM_BACKEND is deal_ii or trilinos.
#include "fem/backends.h"

extern "C" const void *wsm_functions() {
  return &wsm::internal::WSM_BACKEND();
}
