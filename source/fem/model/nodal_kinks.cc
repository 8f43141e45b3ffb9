#include "fem/model/nodal_kinks.h"

#include "formula/kinked_parts.h"

namespace wsm::internal {
namespace {

/// Kinks that differ by this share are one.
constexpr double same_kink_share = 1e-12;

bool are_one_kink(double a, double b) {
  return std::abs(a - b) <= same_kink_share * std::abs(a);
}

/// At the k-th node: the slopes below, between and above some ascending positions. Each is taken in the middle of its
/// piece, where rounding cannot pick another.
std::vector<double> slopes_between(const NodalFormula &formula, std::size_t k, const std::vector<double> &positions) {
  std::vector<double> slopes;
  for (std::size_t j = 0; j <= positions.size(); ++j) {
    const double value = positions.empty()       ? 0
                         : j == 0                ? positions[0] - 1 - std::abs(positions[0])
                         : j == positions.size() ? positions[j - 1] + 1 + std::abs(positions[j - 1])
                                                 : (positions[j - 1] + positions[j]) / 2;
    formula.evaluate(
        k, [&](std::size_t) { return value; }, false);
    slopes.push_back(formula.slope(0));
  }
  return slopes;
}

} // namespace

std::optional<NodalKinks::Part> NodalKinks::make_part(std::size_t term, int index, const Source &source) const {
  const auto &[formula, switches, place, origin] = source;
  const Level &level = variables_.level();
  const Covector mass = variables_.support(index).mass_on(place);
  std::vector<int> nodes;
  std::vector<double> masses;
  for (int node = 0; node < level.n_owned(); ++node)
    if (mass[node] != 0) {
      nodes.push_back(node);
      masses.push_back(mass[node]);
    }
  const Places::Selection *faces = place && !place->is_region ? &*place : nullptr;
  Part part{term, index, source, {variables_, formula, nodes, faces}, std::move(masses), {}};
  const std::string &name = variables_.components()[index].name;
  for (const Formula &linear : switches)
    part.zeros.push_back(variables_.sample(-linear.substitute({{name, 0}}) / linear.derivative(name), nodes, faces));
  bool is_finite = true;
  for (std::size_t k = 0; k < nodes.size(); ++k)
    is_finite &= std::isfinite(part.formula.evaluate(
        k, [](std::size_t) { return 1.0; }, false));
  return level.communicator().any(!is_finite) ? std::nullopt : std::optional(std::move(part));
}

Model::Term NodalKinks::take(std::size_t term, Model::Term described) {
  const Level &level = variables_.level();
  const int n_fields = described.density->n_fields();
  if (described.is_plain || described.table || !described.point.empty() || described.density->degree() ||
      static_cast<int>(described.components.size()) < n_fields)
    return described;
  const std::vector<std::string> fields(described.components.begin(), described.components.begin() + n_fields);
  const std::optional<Formula> formula = described.density->formula(fields);
  std::optional<Places::Selection> place;
  if (described.place)
    place = level.places->select(*described.place, described.is_on_faces ? Places::Kind::faces : Places::Kind::either);
  std::vector<std::string> changing = variable_names(level.dimension, fields), chosen;
  changing.erase(changing.begin(), changing.begin() + level.dimension);
  for (const std::string &field : fields)
    if (const int index = variables_.find(field); index < 0) {
      changing.erase(std::find(changing.begin(), changing.end(), field));
    } else if (!variables_.is_number(index) && (!variables_.is_horizon() || variables_.home(index).part == 0)) {
      const std::optional<Places::Selection> &own = variables_.support(index).place();
      if (!own || (place ? own->is_region == place->is_region && own->has_id == place->has_id : own->is_region))
        chosen.push_back(field);
    }
  if (!formula)
    return described;

  auto [found, rest] = split_kinked(*formula, changing, chosen);
  std::vector<Part> parts;
  for (auto &[name, kinked, switches] : found) {
    const int index = variables_.find(name);
    const std::optional<Places::Selection> &own = variables_.support(index).place();
    // Off its region the field is 0.
    if (own && !place) {
      rest = rest + kinked.substitute({{name, 0}});
      kinked = kinked - kinked.substitute({{name, 0}});
    }
    std::optional<Part> part =
        make_part(term, index, {kinked, switches, place ? place : own, described.density->name()});
    if (!part)
      return described;
    parts.push_back(std::move(*part));
  }
  if (!parts.empty())
    described.density = formula_density(rest, level.dimension, fields, described.density->name());
  std::move(parts.begin(), parts.end(), std::back_inserter(parts_));
  return described;
}

NodalKinks NodalKinks::renewed() const {
  NodalKinks next(variables_);
  for (const Part &part : parts_) {
    std::optional<Part> made = make_part(part.term, part.index, part.source);
    if (!made)
      throw Error(part.source.name + ": a part with a kink is not finite at a node. Make it defined there.");
    next.parts_.push_back(std::move(*made));
  }
  return next;
}

bool NodalKinks::move() const {
  return std::any_of(parts_.begin(), parts_.end(),
                     [this](const Part &part) { return variables_.moves(part.source.formula); });
}

// Where an outer function hides a switch, or its factor is 0, there is no kink.
std::vector<double> NodalKinks::real_kinks(const Part &part, std::size_t k) {
  std::vector<double> zeros, real;
  for (const std::vector<double> &of_switch : part.zeros)
    if (std::isfinite(of_switch[k]))
      zeros.push_back(of_switch[k] + 0.0); // not -0
  std::sort(zeros.begin(), zeros.end());
  zeros.erase(std::unique(zeros.begin(), zeros.end(), are_one_kink), zeros.end());
  const std::vector<double> slopes = slopes_between(part.formula, k, zeros);
  for (std::size_t j = 0; j < zeros.size(); ++j)
    if (slopes[j] != slopes[j + 1])
      real.push_back(zeros[j]);
  return real;
}

void NodalKinks::finish(const std::function<bool(int, int)> &is_prescribed) {
  std::vector<std::pair<std::pair<int, int>, double>> found;
  for (Part &part : parts_) {
    for (std::size_t k = 0; k < part.masses.size(); ++k)
      for (const double at :
           is_prescribed(part.index, part.formula.nodes()[k]) ? std::vector<double>() : real_kinks(part, k))
        found.push_back({{part.index, part.formula.nodes()[k]}, at});
    part.zeros = {};
  }
  std::sort(found.begin(), found.end());
  for (const auto &[site, at] : found)
    if (sites_.empty() || sites_.back() != site || !are_one_kink(kinks_.back().at, at)) {
      const auto [part, slot] = variables_.home(site.first);
      sites_.push_back(site);
      kinks_.push_back({part == 0 ? variables_.layout(0).entry(site.second, slot) : 0, part > 0, at});
    }
  for (Part &part : parts_)
    for (std::size_t k = 0; k < part.masses.size(); ++k) {
      const auto [first, last] =
          std::equal_range(sites_.begin(), sites_.end(), std::pair(part.index, part.formula.nodes()[k]));
      const auto [begin, end] = part.ranges.emplace_back(first - sites_.begin(), last - sites_.begin());
      std::vector<double> positions;
      for (std::size_t j = begin; j < end; ++j)
        positions.push_back(kinks_[j].at);
      for (const double slope : slopes_between(part.formula, k, positions))
        part.slopes.push_back(part.masses[k] * slope);
    }
}

std::vector<int> NodalKinks::indices(std::optional<std::size_t> term) const {
  std::vector<int> found;
  for (const Part &part : parts_)
    if (term.value_or(part.term) == part.term && std::find(found.begin(), found.end(), part.index) == found.end())
      found.push_back(part.index);
  return found;
}

double NodalKinks::share(std::size_t term, const Values &values) const {
  long double sum = 0;
  for (const Part &part : parts_)
    for (std::size_t k = 0; k < part.masses.size() && part.term == term; ++k)
      sum += part.masses[k] * part.formula.evaluate(k, values);
  return static_cast<double>(sum);
}

void NodalKinks::assemble(const Values &values, const std::vector<double> &weights, const Assembly &assembly) const {
  for (const Part &part : parts_)
    for (const auto &[field, local, stride, also_by] : assembly.derivatives) {
      const double *slopes = part.slopes.data();
      for (std::size_t k = 0; k < part.ranges.size() && field == part.index && also_by < 0; ++k) {
        const int node = part.formula.nodes()[k];
        const double value = values.at(field, node);
        const auto [begin, end] = part.ranges[k];
        std::size_t piece = 0;
        for (std::size_t j = begin; j < end; ++j)
          piece += are_pieces_binding || value == kinks_[j].at ? kinks_[j].is_passed : value > kinks_[j].at;
        local[static_cast<std::size_t>(node) * stride] += weights[part.term] * slopes[piece];
        slopes += 1 + end - begin;
      }
    }
}

std::vector<double> NodalKinks::jumps_for(const std::vector<double> &weights) const {
  std::vector<double> sums(kinks_.size());
  for (const Part &part : parts_) {
    const double *slope = part.slopes.data();
    for (const auto &[begin, end] : part.ranges) {
      for (std::size_t j = begin; j < end; ++j, ++slope)
        sums[j] += weights[part.term] * (slope[1] - slope[0]);
      ++slope;
    }
  }
  return sums;
}

} // namespace wsm::internal
