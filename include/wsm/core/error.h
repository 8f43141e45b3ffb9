#pragma once

#include <stdexcept>

namespace wsm {

/// A fault that the user can mend: bad input, misuse of the API, or an output that cannot be written.
/// The message is complete, and names the place, the cause and the remedy.
class Error : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

} // namespace wsm
