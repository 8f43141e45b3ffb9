#include "fem/mesh/surfaces.h"

#include "core/text.h"

namespace wsm::internal {

using Eigen::Vector3d;

namespace {

/// Surfaces that meet at an angle with a smaller sine are one: their intersection would be ill-determined.
constexpr double least_sine = 0.3;
/// Newton's method ends at a step of this share of the face's size. It converges quadratically, so what is left then is
/// rounding.
constexpr double last_step_share = 1e-8;
constexpr int most_steps = 50;

using Condition = Surfaces::Hold::Condition;

void add_face(std::vector<Condition> &conditions, const std::optional<std::size_t> &surface, const Vector3d &normal) {
  const auto same = std::find_if(conditions.begin(), conditions.end(),
                                 [&](const Condition &known) { return surface && known.surface == surface; });
  // The two sides of a face inside the domain have opposite normals.
  if (same != conditions.end())
    same->normal += same->normal.dot(normal) < -0.9 * same->normal.norm() ? -normal : normal;
  else
    conditions.insert(surface ? conditions.begin() : conditions.end(), {surface, normal});
}

/// By Gram and Schmidt's method.
std::vector<Condition> independent(const std::vector<Condition> &conditions) {
  std::vector<Condition> kept;
  Eigen::Matrix3d onto_rest = Eigen::Matrix3d::Identity();
  for (const auto &[surface, normal] : conditions)
    if (const Vector3d fresh = onto_rest * normal.normalized(); fresh.norm() >= least_sine) {
      onto_rest -= fresh * fresh.transpose() / fresh.squaredNorm();
      kept.push_back({surface, normal.normalized()});
    }
  return kept;
}

} // namespace

Surfaces::Surfaces(const CoarseMesh &mesh, const Places &places, const std::vector<Domain::CurvedBoundary> &boundaries)
    : dimension_(mesh.dimension) {
  std::vector<std::vector<bool>> has_id;
  for (const auto &[name, level] : boundaries) {
    names_.push_back(name);
    has_id.push_back(places.select(name, Places::Kind::faces).has_id);
    evaluators_.emplace_back(std::vector{level, level.derivative("x"), level.derivative("y"), level.derivative("z")},
                             std::vector<std::string>{"x", "y", "z"});
  }
  if (boundaries.empty())
    return;
  for (const CoarseFace &face : find_coarse_faces(mesh, places)) {
    // Where two are given for one face, the later holds.
    std::optional<std::size_t> surface;
    for (std::size_t k = 0; k < has_id.size(); ++k)
      surface = has_id[k][face.id] ? k : surface;
    if (surface)
      curved_faces_.push_back(face);
    for (int number = 0; number < power(3, dimension_); ++number) {
      const CellPart part(dimension_, number);
      if (!part.lies_on(face.side))
        continue;
      Hold &hold = holds_[part.name(mesh.vertices_of(face.cell))];
      hold.size = std::max(hold.size, face.size);
      add_face(hold.conditions, surface, face.normal);
    }
  }
  for (auto &entry : holds_)
    entry.second.conditions = independent(entry.second.conditions);
}

const Surfaces::Hold *Surfaces::hold_of(std::uint64_t part) const {
  const auto found = holds_.find(part);
  return found == holds_.end() ? nullptr : &found->second;
}

Vector3d Surfaces::project(const Hold &hold, const Vector3d &origin, const Vector3d &shift) const {
  Vector3d point = origin + shift;
  Eigen::Matrix3d directions = Eigen::Matrix3d::Zero();
  const auto n = static_cast<int>(hold.conditions.size());
  for (int k = 0; k < n; ++k)
    directions.col(k) = hold.conditions[k].normal;
  for (int iteration = 0; iteration < most_steps && point.allFinite(); ++iteration) {
    Vector3d misses = Vector3d::Zero();
    Eigen::Matrix3d slopes = Eigen::Matrix3d::Identity();
    for (int k = 0; k < n; ++k) {
      Vector3d gradient = hold.conditions[k].normal;
      misses[k] = gradient.dot(point - origin);
      const std::array<const double *, 3> inputs = {&point[0], &point[1], &point[2]};
      const std::array<double *, 4> outputs = {&misses[k], &gradient[0], &gradient[1], &gradient[2]};
      if (const std::optional<std::size_t> &surface = hold.conditions[k].surface)
        evaluators_[*surface].evaluate(1, inputs.data(), outputs.data());
      slopes.row(k) = gradient.transpose() * directions;
    }
    const Vector3d step = directions * (slopes.inverse() * misses);
    point -= step;
    if (!hold.is_curved() || step.norm() <= last_step_share * hold.size)
      return point;
  }
  fail(hold, origin,
       "no zero of the formula is found. Give one that is smooth near the boundary and changes its sign there");
}

void Surfaces::fail(const Hold &hold, const Vector3d &point, const std::string &cause_and_remedy) const {
  const BoundaryName &name = names_[hold.conditions[0].surface.value()];
  throw Error(text(name.origin.empty() ? "" : name.origin + ": ", "on '", name.text, "' at ",
                   describe_point({point[0], point[1], point[2]}, dimension_), ", ", cause_and_remedy, '.'));
}

} // namespace wsm::internal
