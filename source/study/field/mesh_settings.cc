#include "study/field/mesh_settings.h"

#include <wsm/study/field_program.h>

#include "core/text.h"
#include "formula/vocabulary.h"

#include <cmath>

namespace wsm::internal {

MeshSettings::MeshSettings(Parameters &parameters)
    : dimension_(parameters.declare("Dimension", "2", "2 or 3.")),
      shape_(parameters.declare("Mesh/Shape", "box", "box, ball, l-shape or file.")),
      corners_(parameters.declare("Mesh/Corners", "",
                                  "Two opposite corners of a box, as in `-2, -2; 2, 2`. If empty, the unit box.")),
      subdivisions_(parameters.declare("Mesh/Subdivisions", "",
                                       "A box's coarse cells along each axis, as in `4, 1`. If empty, 1 each.")),
      radius_(parameters.declare("Mesh/Radius", "1", "Of a ball about the origin.")),
      file_(parameters.declare_path("Mesh/File", "", "A Gmsh mesh, for the shape `file`.")),
      curves_(parameters.declare("Mesh/Curved boundaries", "",
                                 "As in `bore: sqrt(x^2 + y^2) - 25`: new nodes there go to the formula's zero set.")),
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
  for (const auto &[boundary, level] : read_by_boundary(curves_)) {
    const Formula formula = level.formula(narrow(scope, coordinate_names(domain.dimension)));
    if (formula.constant() || !local_data_of(formula).empty())
      level.fail("a curve is the zero set of a formula in the coordinates alone. Write one such as x^2 + y^2 - 1.");
    domain.curved_boundaries.push_back({boundary, formula});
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

} // namespace wsm::internal
