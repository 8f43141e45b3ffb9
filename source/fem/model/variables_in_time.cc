// The time and the previous values among a model's variables.

#include "core/text.h"
#include "fem/model/boundary_values.h"
#include "fem/spaces/nodal_data.h"
#include "formula/vocabulary.h"

namespace wsm::internal {

void Variables::add_time(const Model &model) {
  if (!(time_->end > 0 && time_->end < infinity) || time_->steps < 1)
    throw Error("A model's time needs a positive, finite end and at least one step.");
  components_.resize(3 * homes_.size());
  homes_.resize(components_.size());
  for (const std::vector<Model::Field> *fields : {&model.unknowns, &model.states})
    for (const Model::Field &field : *fields) {
      if (field.is_steady && fields == &model.states)
        throw Error(text(field.origin, field.origin.empty() ? "" : ": ", "the state '", field.name,
                         "' is steady, but the equation determines it at each step. Remove that word."));
      for (int c = 0, first = find(field.components()[0]); c < field.n_components && !field.is_steady; ++c)
        components_[2 * size() + first + c] = {field.previous_components()[c], components_[first].place, !is_horizon()};
    }
  for (int part = 0; part < n_parts(); ++part) {
    std::vector<Layout::Field> fields = layout(part).fields();
    for (Layout::Field &field : fields)
      field.index += 2 * size();
    const Layout &added = previous_layouts_.emplace_back(level_, std::move(fields), layout(part).repeats_numbers());
    for (int slot = 0; slot < added.n_slots(); ++slot)
      homes_[added.index(slot)] = {n_parts() + part, slot};
  }
  components_.push_back({find(time_name) < 0 ? time_name : "", {}, true});
  homes_.push_back({0, layout(0).n_slots()});
  known_.back() = {&now_, 0};

  Parts initial;
  for (int part = 0; part < n_parts(); ++part)
    initial.push_back(sample_values(*this, part, time_->initial_values, "initial value", layout(part).idle_entries(),
                                    Vector(layout(part).size())));
  go_to(1, initial_values_ = std::move(initial));
}

void Variables::go_to(int step, Parts previous) {
  step_ = step;
  now_ = time_->after(step);
  previous_ = std::move(previous);
  previous_locals_.resize(previous_.size());
  for (int part = 0; part < n_parts(); ++part)
    refer_to(previous_layouts_[part], 0, previous_locals_[part] = layout(part).expand(previous_[part].data()), known_);
}

bool Variables::moves(const Formula &formula) const {
  const std::vector<std::string> names = time_ ? formula.variables() : std::vector<std::string>();
  return std::any_of(names.begin(), names.end(), [this](const std::string &name) { return find_given(name) >= 0; });
}

SpatialFunction Variables::at_present(const SpatialFunction &function) const {
  std::map<std::string, Formula> numbers;
  for (const std::string &name : time_ ? function.formula().variables() : std::vector<std::string>())
    if (const int index = find_given(name); index >= 0 && is_number(index))
      numbers[name] = *known_[index].values;
  return numbers.empty() ? function : SpatialFunction(function.formula().substitute(numbers), function.name());
}

std::vector<double> Variables::sample(const SpatialFunction &function, const std::vector<int> &nodes,
                                      const Places::Selection *faces) const {
  const SpatialFunction present = at_present(function);
  NodalInputs fields;
  for (const std::string &name : time_ ? present.formula().variables() : std::vector<std::string>())
    if (const int index = find_given(name); index >= 0) {
      Vector &values = fields[name] = Vector(level_.n_owned());
      for (std::size_t node = 0; node < values.size(); ++node)
        values[node] = known_[index].values[node * known_[index].stride];
    }
  return sample_at(level_, present, nodes, faces, fields);
}

} // namespace wsm::internal
