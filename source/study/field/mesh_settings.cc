#include "study/field/mesh_settings.h"

#include "core/text.h"
#include "fem/mesh/mesh_builder.h"
#include "study/results/process.h"

#include <iomanip>

namespace wsm::internal {
namespace {

/// A little below what was measured, so that a study that would fit is not refused.
double bytes_per_unknown(const Level &level, int n_components) {
  const double n_neighbours = power(level.degree + 2, level.dimension);
  return 150 + n_neighbours * 10 * n_components + (n_neighbours * 10 + (level.is_adaptive ? 600 : 100)) / n_components;
}

/// The memory of all the machines, or of all the processes if that is less.
double total_memory(const MpiCommunicator &communicator) {
  MPI_Comm machine = MPI_COMM_NULL;
  int n_on_machine = 1;
  MPI_Comm_split_type(communicator.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_size(machine, &n_on_machine);
  MPI_Comm_free(&machine);
  return communicator.sum(std::min(machine_memory() / n_on_machine, process_memory_limit()));
}

} // namespace

MeshSettings::MeshSettings(Parameters &parameters)
    : dimension_(parameters.declare("Dimension", "2", "2 or 3.")),
      shape_(parameters.declare("Mesh/Shape", "box", "box, ball, l-shape or file.")),
      corners_(parameters.declare("Mesh/Corners", "",
                                  "Two opposite corners of a box, as in `-2, -2; 2, 2`. If empty, the unit box.")),
      subdivisions_(parameters.declare("Mesh/Subdivisions", "",
                                       "A box's coarse cells along each axis, as in `4, 1`. If empty, 1 each.")),
      radius_(parameters.declare("Mesh/Radius", "1", "Of a ball about the origin.")),
      file_(parameters.declare_path("Mesh/File", "", "A Gmsh mesh, for the shape `file`.")),
      refinements_(parameters.declare(
          "Mesh/Refinements", "", "How often every cell is halved for the first run. If empty, 5, or 0 for a file.")),
      degree_(parameters.declare("Mesh/Degree", "1", "Of the Lagrange elements: 1 or 2.")),
      coarse_to_fine_(
          parameters.declare("Solver/Coarse to fine", "true",
                             "true or false: whether the first run starts from solutions on coarser meshes.")),
      cycles_(parameters.declare("Study/Cycles", "1", "The number of runs, each on a finer mesh.")),
      refinement_(parameters.declare("Study/Refinement", "uniform", "uniform or adaptive: how each cycle refines.")),
      max_unknowns_(parameters.declare("Study/Maximum unknowns", "", "The study ends before a mesh with more.")),
      marked_share_(parameters.declare(
          "Study/Marked share", "0.5",
          "An adaptive cycle refines the fewest cells that hold this share of the estimated squared error.")) {}

void MeshSettings::read_box(const Scope &scope, Domain &domain) const {
  const auto dim = static_cast<std::size_t>(domain.dimension);
  if (!corners_.empty()) {
    const std::vector<Parameter> corners = corners_.split(';');
    if (corners.size() != 2)
      corners_.fail("expected two corners separated by ';', as in '-2, -2; 2, 2'.");
    const std::vector<Parameter> first = split_exactly(corners[0], dim, "one for each axis"),
                                 second = split_exactly(corners[1], dim, "one for each axis");
    for (std::size_t d = 0; d < dim; ++d) {
      const double a = first[d].number(scope), b = second[d].number(scope);
      if (a == b || !std::isfinite(a - b))
        corners_.fail(
            text("the box has no finite width along ", coordinate_names(3)[d], ". Give two opposite corners."));
      domain.lower_corner[d] = std::min(a, b);
      domain.upper_corner[d] = std::max(a, b);
    }
  }
  if (subdivisions_.empty())
    return;
  const std::vector<Parameter> counts = subdivisions_.split(',').size() == 1
                                            ? std::vector(dim, subdivisions_)
                                            : split_exactly(subdivisions_, dim, "one for each axis");
  for (std::size_t d = 0; d < dim; ++d)
    domain.subdivisions[d] = static_cast<int>(counts[d].integer(1, 1000000));
}

MeshPlan MeshSettings::plan(const Scope &scope) const {
  MeshPlan plan;
  Domain &domain = plan.domain;
  domain.dimension = dimension();
  const std::string shape =
      !shape_.is_set() && !file_.empty() ? "file" : shape_.choice({"box", "ball", "l-shape", "file"});
  if (shape == "box") {
    read_box(scope, domain);
  } else if (shape == "ball") {
    domain.shape = Domain::Shape::ball;
    domain.radius = radius_.number(scope);
    if (!(domain.radius > 0 && std::isfinite(domain.radius)))
      radius_.fail("the radius must be positive and finite.");
  } else if (shape == "l-shape") {
    domain.shape = Domain::Shape::l_shape;
  } else {
    domain.shape = Domain::Shape::file;
    domain.file = file_.path();
  }

  plan.options.degree = static_cast<int>(degree_.integer(1, 2));
  plan.options.is_adaptive = refinement_.choice({"uniform", "adaptive"}) == "adaptive";
  plan.refinements = refinements_.empty() ? (shape == "file" ? 0 : 5) : static_cast<int>(refinements_.integer(0, 100));
  plan.cycles = static_cast<int>(cycles_.integer(1, 1000));
  plan.max_unknowns = max_unknowns_.empty() ? infinity : static_cast<double>(max_unknowns_.integer(1, 1000000000000));
  plan.marked_share = marked_share_.number();
  if (!(plan.marked_share > 0 && plan.marked_share <= 1))
    marked_share_.fail("a share must be above 0 and at most 1.");
  plan.solves_coarser_meshes = coarse_to_fine_.choice({"true", "false"}) == "true";
  return plan;
}

void MeshSettings::require_study_to_fit(const Mesh &coarsest, const MeshPlan &plan, int n_components) const {
  const auto unknowns = [&](int cycle) {
    return n_components * coarsest.builder().estimate_nodes(plan.refinements + cycle - coarsest.refinements());
  };
  require_to_fit(coarsest, unknowns(0), n_components, true);
  if (unknowns(0) > plan.max_unknowns * (plan.domain.shape == Domain::Shape::box ? 1 : 1.2))
    max_unknowns_.fail(text("the first mesh already has about ", std::llround(unknowns(0)),
                            " unknowns. Raise this limit, or lower Mesh/Refinements."));
  int last = 0;
  while (!plan.options.is_adaptive && last + 1 < plan.cycles && unknowns(last + 1) <= plan.max_unknowns &&
         unknowns(last) < 1e100)
    ++last;
  require_to_fit(coarsest, unknowns(last), n_components, false);
}

void MeshSettings::require_to_fit(const Mesh &mesh, double n_unknowns, int n_components, bool is_first) const {
  constexpr double gib = 1 << 30;
  const Level &level = *mesh.level();
  const Parameter &cause = is_first ? refinements_ : cycles_;
  const double needed = n_unknowns * bytes_per_unknown(level, n_components),
               available = total_memory(level.communicator());
  const std::string size = text(std::setprecision(3), is_first ? "the" : "the last", " mesh would have about ",
                                n_unknowns, " unknowns and need about ", needed / gib, " GiB");
  const std::string remedy =
      is_first ? " Use fewer refinements" : " Use fewer cycles or refinements, or set Study/Maximum unknowns";
  if (n_unknowns > std::numeric_limits<int>::max())
    cause.fail(size + ", but 32-bit indices can number 2.1e+09." + remedy + '.');
  if (needed > available)
    cause.fail(text(std::setprecision(3), size, ", but ", available / gib, " GiB are available.", remedy,
                    ", or more machines."));
  if (n_unknowns / n_components / level.communicator().size() * power(level.degree + 2, level.dimension) >
      0.9 * std::numeric_limits<int>::max())
    cause.fail(size + ", too many for the 32-bit indices of each rank's matrix." + remedy + ", or more ranks.");
}

} // namespace wsm::internal
