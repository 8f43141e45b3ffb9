#include "fem/model/carrier.h"

#include "core/algebra.h"
#include "fem/spaces/nodal_data.h"

namespace wsm::internal {

Carrier::Carrier(const Variables &variables, bool carries_states)
    : variables_(variables), carries_states_(carries_states && variables.n_parts() > 1) {
  for (int index = variables.has_unknowns() ? 0 : 1; index < variables.size(); ++index)
    if (carries_states || variables.home(index).part == 0)
      (variables.is_number(index) ? numbers_ : fields_).push_back(index);
  if (fields_.empty())
    throw Error("The model has no field. Declare one or, for a problem in numbers alone, use wsm-nlp.");
}

// A field of degree 1 is given at all nodes, since the finer mesh's are interpolated from those.
Vector Carrier::spread(const Parts &parts) const {
  const std::size_t n = fields_.size();
  Vector values(variables_.level().n_owned() * n);
  for (std::size_t c = 0; c < n; ++c) {
    const auto [part, slot] = variables_.home(fields_[c]);
    if (part >= static_cast<int>(parts.size()))
      continue;
    Vector own = variables_.layout(part).gather(parts[part].data(), {slot});
    if (const Support &support = variables_.support(fields_[c]); support.is_lowered())
      own = Vector(support_field(variables_.level(), support, {}, own).values);
    for (std::size_t node = 0; node < own.size(); ++node)
      values[node * n + c] = own[node];
  }
  return values;
}

Parts Carrier::collect(const Vector &values, const std::vector<double> &numbers) const {
  const std::size_t n = fields_.size();
  if (variables_.level().communicator().any(values.size() != variables_.level().n_owned() * n))
    throw Error("A start does not belong to this model on this mesh.");
  Parts parts;
  for (int part = 0; part < (carries_states_ ? variables_.n_parts() : 1); ++part)
    parts.emplace_back(variables_.layout(part).size());
  for (std::size_t c = 0; c < n; ++c) {
    const auto [part, slot] = variables_.home(fields_[c]);
    const Layout &layout = variables_.layout(part);
    const Support &support = layout.support(slot);
    for (int node = 0; node < variables_.level().n_owned(); ++node)
      parts[part][layout.entry(node, slot)] = support.is_idle(node) ? 0 : values[node * n + c];
  }
  for (std::size_t k = 0; k < std::min(numbers.size(), numbers_.size()); ++k)
    if (const auto [part, slot] = variables_.home(numbers_[k]); variables_.layout(part).owns_numbers())
      parts[part][variables_.layout(part).number_entry(slot)] = numbers[k];
  return parts;
}

WarmStart Carrier::store(const Parts &parts) const {
  WarmStart stored{n_components(), spread(parts)};
  for (const int index : numbers_) {
    const auto [part, slot] = variables_.home(index);
    const Layout &layout = variables_.layout(part);
    stored.numbers.push_back(part < static_cast<int>(parts.size())
                                 ? layout.numbers(parts[part].data())[slot - layout.width()]
                                 : not_a_number);
  }
  return stored;
}

} // namespace wsm::internal
