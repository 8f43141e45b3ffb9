#pragma once

namespace wsm {

/// Starts MPI and deal.II, and ends them when it goes. Make one at the top of main(), unless the program has deal.II's
/// MPI_InitFinalize already.
class MpiSession {
public:
  MpiSession(int &argc, char **&argv);
  MpiSession(const MpiSession &) = delete;
  MpiSession &operator=(const MpiSession &) = delete;
  ~MpiSession();

  /// Whether this is rank 0, which should do the printing.
  bool is_root() const;
};

} // namespace wsm
