#include "fem/assembly/field_term.h"

#include "core/text.h"

namespace wsm::internal {

std::unique_ptr<Integral> make_term(const Level &level, const FieldTerm &term, const std::vector<std::string> &fields,
                                    const std::string &name) {
  const int dim = level.dimension;
  const bool is_point = !term.point.empty() || !term.integrand;
  if ((is_point && static_cast<int>(term.point.size()) != dim) ||
      (!term.integrand && std::find(fields.begin(), fields.end(), term.field) == fields.end()))
    throw Error(text(name, ": this problem has no field '", term.field, "' in ", term.point.size(), " dimensions."));
  const DensityPointer density =
      formula_density(term.integrand.value_or(Formula::variable(term.field)), dim, fields, name);
  if (!is_point && !term.table) {
    std::optional<Places::Selection> place;
    if (!term.place.empty())
      place = level.places->select({term.place, name}, Places::Kind::either);
    return std::make_unique<Integral>(level, density, place);
  }

  std::vector<Point> points(term.table ? term.table->n_rows() : 1);
  const std::vector<std::size_t> columns = term.table ? term.table->point_columns(dim) : std::vector<std::size_t>();
  for (std::size_t row = 0; row < points.size(); ++row)
    for (int d = 0; d < dim; ++d)
      points[row][d] = term.table ? term.table->at(row, columns[d]) : term.point[d];
  const auto name_of = [&](std::size_t row) { return term.table ? name + ": " + term.table->place_of(row) : name; };
  return std::make_unique<Integral>(level, density, locate(level, points, name_of), term.table);
}

} // namespace wsm::internal
