#include "fem/problems/kinematics.h"

#include "core/algebra.h"
#include "core/text.h"
#include "fem/assembly/integral.h"

namespace wsm::internal {
namespace {

/// A cell of degree 1 can bend only by shearing, and its strain then varies inside it. With two square cells across a
/// beam, that is a quarter of the whole.
constexpr double locked_bending_share = 0.4;
/// It changes its volume in the same way, which matters from a Poisson ratio of 0.49 on, if that share times lambda /
/// mu is above the second number.
constexpr double locking_lame_ratio = 48, locked_volume_share = 0.01;
/// A strain whose square is below this share of the displacement's, over the domain's, is the error of a rigid motion.
constexpr double rigid_strain_share = 1e-14;

} // namespace

DensityPointer kinematic_density(const std::string &formula, int dim) {
  std::vector<std::string> names = {"a", "b", "c"};
  names.resize(dim);
  Scope scope{variable_names(dim, names)};
  if (dim == 2)
    for (const char *zero : {"az", "bz", "cx", "cy", "cz"})
      scope.definitions[zero] = 0;
  parse_definitions("strain = ax^2 + by^2 + cz^2 + ((ay + bx)^2 + (az + cx)^2 + (bz + cy)^2)/2;"
                    "turn = ((ay - bx)^2 + (az - cx)^2 + (bz - cy)^2)/4",
                    scope);
  return formula_density(Formula::parse(formula, scope), dim, names);
}

std::optional<std::string> locking_warning(const Level &level, const Energy::Solid &solid, const Vector &u) {
  if (level.degree > 1 || !solid.lame_ratio)
    return {};
  const int dim = level.dimension;
  const std::vector<double> local = level.expand(u.data(), dim);
  const auto integral = [&](const char *formula, int n_points) {
    double sum = 0;
    Integral(level, kinematic_density(formula, dim), ShapeTable::gauss(level, n_points))
        .assemble(components(local, dim), {1, &sum});
    return level.communicator().sum(sum);
  };
  const double whole = integral("strain", 2), varying = 1 - integral("strain", 1) / whole;
  if (!(whole >
        rigid_strain_share * integral(dim == 2 ? "a^2 + b^2" : "a^2 + b^2 + c^2", 1) / (level.extent * level.extent)))
    return {};
  const double ratio = Integral(level, formula_density(*solid.lame_ratio, dim, {})).maximum({});
  if (ratio >= locking_lame_ratio && ratio * varying > locked_volume_share)
    return "The material is nearly incompressible, and elements of degree 1 lock: they make the body too stiff, and "
           "its "
           "stresses wrong. Set Mesh/Degree to 2.";
  if (varying > locked_bending_share)
    return text(std::lround(100 * varying),
                "% of the strain's square varies within single cells. Elements of degree 1 then lock, as in a "
                "thin body that bends, and make it too stiff. Set Mesh/Degree to 2, or refine.");
  return {};
}

} // namespace wsm::internal
