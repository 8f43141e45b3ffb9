#include "material.h"

namespace contact {
namespace {

/// The energy is stationary in the thickness, so its error is the square of what these leave.
constexpr int thickness_steps = 6;

} // namespace

Material::Material(const wsm::Formula &modulus, const wsm::Formula &ratio, Geometry geometry, bool is_neo_hookean)
    : fields_({"a", "b", "c"}) {
  const int dim = geometry == Geometry::solid ? 3 : 2;
  fields_.resize(dim);
  scope_.variables = wsm::variable_names(dim, fields_);
  scope_.definitions = {{"E", modulus}, {"nu", ratio}};
  define("mu = E/(2*(1 + nu)); lambda = 2*mu*nu/(1 - 2*nu)");
  define(geometry == Geometry::axisymmetric ? "measure = 2*pi*x" : "measure = 1");
  define(geometry == Geometry::plane_stress ? "lame_ratio = 0" : "lame_ratio = lambda/mu");
  // The change of area in the plane. log(1 + s) is written 2 atanh(s / (2 + s)), which keeps the digits of a small s.
  define("area = ax + by + ax*by - ay*bx; log_area = 2*atanh(area/(2 + area))");
  if (dim == 2)
    define_plane(geometry, is_neo_hookean);
  define("growth = area + cz + area*cz - az*(cx*(1 + by) - bx*cy) - bz*(cy*(1 + ax) - ay*cx)");
  if (is_neo_hookean)
    define_neo_hookean();
  else
    define_linear();
  define(
      "von_mises_stress = factor*sqrt(((sxx - syy)^2 + (syy - szz)^2 + (szz - sxx)^2)/2 + 3*(sxy^2 + sxz^2 + syz^2));"
      "stress_xx = factor*sxx + swelling; stress_yy = factor*syy + swelling; stress_zz = factor*szz + swelling;"
      "stress_xy = factor*sxy; stress_xz = factor*sxz; stress_yz = factor*syz");
  // Twice differentiable, and 0 until a twentieth of the volume is left. On the axis only the area is defined.
  define(std::string("left = 20*(1 + ") + (dim == 2 ? "area" : "growth") +
         "); barrier = if(left < 1, mu*(left - 1 - (1 - left)^2/2 - log(left)), 0)");
}

// Across the plane the stretch is 1 + cz. Without stress there, its logarithm t solves mu (e^2t - 1) + lambda log J =
// 0.
void Material::define_plane(Geometry geometry, bool is_neo_hookean) {
  define("az = 0; bz = 0; cx = 0; cy = 0");
  if (geometry != Geometry::plane_stress)
    return define(geometry == Geometry::axisymmetric ? "cz = a/x" : "cz = 0");
  if (!is_neo_hookean)
    return define("cz = -lambda/(lambda + 2*mu)*(ax + by)");
  wsm::Scope newton = scope_;
  newton.definitions["t"] = (*this)("-lambda/(lambda + 2*mu)*log_area");
  for (int step = 0; step < thickness_steps; ++step)
    newton.definitions["t"] =
        wsm::Formula::parse("t - (2*mu*exp(t)*sinh(t) + lambda*(log_area + t))/(2*mu*exp(t)^2 + lambda)", newton);
  scope_.definitions["cz"] = wsm::Formula::parse("2*exp(t/2)*sinh(t/2)", newton);
}

// In both laws the stress is `factor` times s, plus `swelling` times the identity.
void Material::define_linear() {
  define("sxx = 2*ax; syy = 2*by; szz = 2*cz; sxy = ay + bx; sxz = az + cx; syz = bz + cy;"
         "factor = mu; swelling = lambda*(ax + by + cz); width = measure;"
         "energy = lambda/2*(ax + by + cz)^2 + mu*(ax^2 + by^2 + cz^2 + (sxy^2 + sxz^2 + syz^2)/2)");
}

// s is F F^T less the identity.
void Material::define_neo_hookean() {
  define("sxx = 2*ax + ax^2 + ay^2 + az^2; syy = 2*by + bx^2 + by^2 + bz^2; szz = 2*cz + cx^2 + cy^2 + cz^2;"
         "sxy = (1 + ax)*bx + ay*(1 + by) + az*bz; sxz = (1 + ax)*cx + ay*cy + az*(1 + cz);"
         "syz = bx*cx + (1 + by)*cy + bz*(1 + cz); log_volume = 2*atanh(growth/(2 + growth));"
         "factor = mu/(1 + growth); swelling = lambda*log_volume/(1 + growth); width = measure*(1 + cz);"
         "energy = mu*((sxx + syy + szz)/2 - log_volume) + lambda/2*log_volume^2");
}

std::vector<std::string> Material::stress_names() const {
  std::vector<std::string> names = {"von_mises_stress", "stress_xx", "stress_yy", "stress_zz", "stress_xy"};
  if (fields_.size() == 3)
    names.insert(names.end(), {"stress_xz", "stress_yz"});
  return names;
}

} // namespace contact
