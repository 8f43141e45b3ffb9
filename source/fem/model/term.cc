#include "fem/model/term.h"

#include "core/text.h"
#include "formula/table.h"

namespace wsm::internal {
namespace {

std::vector<Site> sites_of(const Level &level, const Model::Term &term) {
  const int dim = level.dimension;
  const std::string &name = term.density->name();
  if (term.is_plain) {
    const MpiCommunicator &communicator = level.communicator();
    const double first_with_cells = -communicator.max(level.n_cells() > 0 ? -communicator.rank() : -infinity);
    return std::vector<Site>(communicator.rank() == first_with_cells ? 1 : 0, {0, 0, {}, 1});
  }
  if (!term.table && static_cast<int>(term.point.size()) != dim)
    throw Error(
        text(name, ": a point has ", term.point.size(), " coordinates, but the mesh has ", dim, " dimensions."));
  std::vector<Point> points(term.table ? term.table->n_rows() : 1);
  const std::vector<std::size_t> columns = term.table ? term.table->point_columns(dim) : std::vector<std::size_t>();
  for (std::size_t row = 0; row < points.size(); ++row)
    for (int d = 0; d < dim; ++d)
      points[row][d] = term.table ? term.table->at(row, columns[d]) : term.point[d];
  return locate(level, points,
                [&](std::size_t row) { return term.table ? name + ": " + term.table->place_of(row) : name; });
}

} // namespace

Model::Term to_model_term(const FieldTerm &term, const std::vector<std::string> &components, int dimension,
                          const std::string &origin) {
  if (!term.integrand && std::find(components.begin(), components.end(), term.field) == components.end())
    throw Error(text(origin, ": this problem has no field '", term.field, "' in ", term.point.size(), " dimensions."));
  const Formula formula = term.integrand.value_or(Formula::variable(term.field));
  const std::vector<std::string> used = formula.variables();
  Model::Term result{nullptr, {}, {}, term.point, term.variable, term.table};
  std::copy_if(components.begin(), components.end(), std::back_inserter(result.components), [&](const auto &name) {
    const std::vector<std::string> own = variable_names(dimension, {name});
    return std::find_first_of(own.begin() + dimension, own.end(), used.begin(), used.end()) != own.end();
  });
  result.density = formula_density(formula, dimension, result.components, origin);
  if (!term.place.empty())
    result.place = {term.place, origin};
  return result;
}

Term::Term(const Level &level, const Model::Term &term, const std::vector<TermComponent> &components)
    : density_(term.density) {
  for (int field = 0; field < density_->n_fields(); ++field) {
    const std::string &name = term.components[field];
    const auto found =
        std::find_if(components.begin(), components.end(), [&](const auto &known) { return known.name == name; });
    if (found == components.end() || has(static_cast<int>(found - components.begin())))
      throw Error(
          text(density_->name(), ": '", name, "' is not a component that this term may have, or is named twice."));
    indices_.push_back(static_cast<int>(found - components.begin()));
  }
  std::vector<int> sought;
  std::copy_if(indices_.begin(), indices_.end(), std::back_inserter(sought),
               [&](int index) { return !components[index].is_given; });
  degree_ = sought == indices_ ? density_->degree() : degree_in(sought);
  if (!term.is_plain && !term.is_at_nodes && !term.table && term.point.empty()) {
    add_integrals(level, term, components);
    return;
  }
  std::vector<DensityField> sources(indices_.size());
  std::transform(indices_.begin(), indices_.end(), sources.begin(), [](int index) { return DensityField{index}; });
  if (term.is_at_nodes)
    pieces_.emplace_back(level, density_, ShapeTable::nodes(level)).bind(std::move(sources));
  else
    pieces_.emplace_back(level, density_, sites_of(level, term), term.table).bind(std::move(sources));
}

// The nodes on the rim of a field's place also belong to cells and faces outside it, where the field must be 0.
void Term::add_integrals(const Level &level, const Model::Term &term, const std::vector<TermComponent> &components) {
  const Places::Selection whole =
      term.place ? level.places->select(*term.place, term.is_on_faces ? Places::Kind::faces : Places::Kind::either)
                 : Places::Selection{true, std::vector<bool>(level.places->n_region_ids(), true)};
  std::map<std::vector<bool>, Places::Selection> parts;
  std::vector<bool> lives_anywhere(indices_.size());
  for (std::size_t id = 0; id < whole.has_id.size(); ++id) {
    std::vector<bool> lives(indices_.size());
    for (std::size_t field = 0; field < lives.size() && whole.has_id[id]; ++field) {
      const std::optional<Places::Selection> &own = components[indices_[field]].place;
      lives[field] = !own || (own->is_region == whole.is_region ? own->has_id[id] : own->is_region);
      lives_anywhere[field] = lives_anywhere[field] || lives[field];
    }
    if (whole.has_id[id])
      parts.try_emplace(lives, Places::Selection{whole.is_region, std::vector<bool>(whole.has_id.size())})
          .first->second.has_id[id] = true;
  }
  for (std::size_t field = 0; field < indices_.size(); ++field)
    if (!lives_anywhere[field] && !parts.empty())
      throw Error(text(density_->name(), ": '", term.components[field], "' is integrated over ",
                       term.place ? "'" + term.place->text + "'" : "the domain",
                       ", but it lives elsewhere. Name its own place in the integral, as in integral(q^2, top)."));
  for (const auto &[lives, place] : parts) {
    std::vector<DensityField> sources(indices_.size());
    for (std::size_t field = 0; field < sources.size(); ++field)
      if (const std::optional<Places::Selection> &own = components[indices_[field]].place; lives[field])
        sources[field] = {indices_[field], own && !own->is_region};
    pieces_.emplace_back(level, density_, term.place || parts.size() > 1 ? std::optional(place) : std::nullopt)
        .bind(std::move(sources));
  }
}

void Term::assemble(const Fields &fields, const Assembly &assembly) const {
  for (const Integral &piece : pieces_)
    piece.assemble(fields, assembly);
}

bool Term::couples(int first, int second) const {
  return std::any_of(pieces_.begin(), pieces_.end(), [&](const auto &piece) { return piece.couples(first, second); });
}

std::optional<int> Term::degree_in(const std::vector<int> &indices) const {
  std::vector<int> fields;
  for (std::size_t field = 0; field < indices_.size(); ++field)
    if (std::find(indices.begin(), indices.end(), indices_[field]) != indices.end())
      fields.push_back(static_cast<int>(field));
  return fields.empty() ? 0 : density_->degree_in(fields);
}

std::vector<int> Term::variables_of(const std::vector<int> &indices) const {
  const int n_kinds = density_->dimension() + 1;
  std::vector<int> variables;
  for (int variable = 0; variable < n_kinds * density_->n_fields(); ++variable)
    if (std::find(indices.begin(), indices.end(), indices_[variable / n_kinds]) != indices.end())
      variables.push_back(variable);
  return variables;
}

bool Term::varies(const std::vector<int> &rows, const std::vector<int> &columns) const {
  const std::vector<int> all = variables_of(indices_),
                         seconds = columns.empty() ? std::vector{-1} : variables_of(columns);
  for (const int first : variables_of(rows))
    for (const int second : seconds)
      if (std::any_of(all.begin(), all.end(), [&](int variable) { return density_->uses({first, second}, variable); }))
        return true;
  return false;
}

bool Term::has_varying_reaction(int index, int end) const {
  const int n_kinds = density_->dimension() + 1;
  const auto field = static_cast<int>(std::find(indices_.begin(), indices_.end(), index) - indices_.begin());
  for (int other = 0; has(index) && other < n_kinds * density_->n_fields(); ++other)
    if (indices_[other / n_kinds] < end && !density_->is_zero({field * n_kinds, other}))
      return true;
  return false;
}

double Term::diffusion(const Fields &fields, int first, int second) const {
  double sum = 0;
  for (const Integral &piece : pieces_)
    sum += piece.diffusion(fields, first, second);
  return sum;
}

void Term::explain_failure(const Fields &fields) const {
  for (const Integral &piece : pieces_)
    piece.explain_failure(fields);
}

void Term::remember(const Fields &fields) {
  for (Integral &piece : pieces_)
    piece.remember(fields);
}

void Term::keep_coefficients() {
  for (Integral &piece : pieces_)
    piece.keep_coefficients();
}

} // namespace wsm::internal
