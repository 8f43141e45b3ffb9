#include "fem/assembly/integral.h"

#include "core/text.h"

#include <bitset>

namespace wsm::internal {

Integral::Integral(const Level &level, DensityPointer density, const std::optional<Places::Selection> &place)
    : level_(level), density_(std::move(density)),
      local_data_(level, density_->local_data(), density_->name(), place && !place->is_region), is_everywhere_(!place) {
  find_uses();
  if (!place || place->is_region) {
    Region &region = regions_.emplace_back(Region{ShapeTable::gauss(level, level.degree + 1)});
    if (place)
      region.cells.emplace();
    for (int cell = 0; place && cell < level.n_cells(); ++cell)
      if (place->has_id[level.region_of(cell)])
        region.cells->push_back(cell);
    return;
  }
  // By side, and by whether they are inside the domain.
  std::map<std::pair<int, bool>, std::vector<int>> cells;
  for (const Level::Face &face : level.faces)
    if (place->has_id[face.id])
      cells[{face.side, level.places->is_interior(face.id)}].push_back(face.cell);
  for (auto &[kind, list] : cells) {
    regions_.push_back({ShapeTable::gauss(level, level.degree + 1, kind.first), std::move(list)});
    for (double &weight : regions_.back().table.weights)
      weight /= kind.second ? 2 : 1;
  }
}

Integral::Integral(const Level &level, DensityPointer density, const std::vector<Site> &sites,
                   const std::shared_ptr<const Table> &table)
    : level_(level), density_(std::move(density)),
      local_data_(level, density_->local_data(), density_->name(), false, table), is_sum_(true) {
  find_uses();
  for (const Site &site : sites) {
    regions_.push_back({ShapeTable::at(level, {site.reference}), std::vector{site.cell}, site.point});
    regions_.back().table.weights = {site.share};
  }
}

void Integral::find_uses() {
  const int dim = level_.dimension;
  if (density_->dimension() != dim)
    throw Error(
        text(density_->name(), " is made for ", density_->dimension(), " dimensions, but the mesh has ", dim, "."));
  for (int field = 0; field < density_->n_fields(); ++field) {
    sources_.push_back({field});
    bool uses_gradient = false;
    for (int d = 1; d <= dim; ++d)
      uses_gradient |= density_->uses({}, field * (dim + 1) + d);
    // A message about a point without a value gives the first field's.
    uses_.emplace_back(density_->uses({}, field * (dim + 1)) || (field == 0 && !density_->degree()), uses_gradient);
  }
}

DensityField Integral::own_field(int given) const {
  const auto found = std::find(sources_.begin(), sources_.end(), DensityField{given});
  return found == sources_.end() ? DensityField()
                                 : DensityField{static_cast<int>(found - sources_.begin()), found->is_tangential};
}

bool Integral::couples(int first, int second) const {
  const int n_kinds = level_.dimension + 1, a = own_field(first).index, b = own_field(second).index;
  for (int k = 0; a >= 0 && b >= 0 && k < n_kinds * n_kinds; ++k)
    if (!density_->is_zero({a * n_kinds + k / n_kinds, b * n_kinds + k % n_kinds}))
      return true;
  return false;
}

void Integral::visit(const Fields &fields, const std::vector<Density::Partial> &partials, bool needs_positions,
                     const Visitor &visitor) const {
  if (partials.empty())
    return;
  level_.communicator().together([&] {
    const Density::Kernel kernel = density_->kernel(partials);
    for (const Region &region : regions_)
      visit(region, fields, kernel, partials.size(), needs_positions, visitor);
  });
}

void Integral::visit(const Region &region, const Fields &fields, const Density::Kernel &kernel, std::size_t n_results,
                     bool needs_positions, const Visitor &visitor) const {
  const int n_kinds = level_.dimension + 1, n_points = region.table.n_points;
  const int n_cells = region.cells ? static_cast<int>(region.cells->size()) : level_.n_cells();
  const std::size_t n_coefficients = density_->n_coefficients();
  const bool must_compute = n_coefficients > 0 && region.coefficients.empty();

  CellBatch batch(
      level_, region.table, needs_positions || must_compute || density_->uses_position(),
      std::any_of(sources_.begin(), sources_.end(), [](const auto &source) { return source.is_tangential; }));
  LocalData::Arrays local_data(local_data_, batch);
  PointValues variables(uses_.size() * n_kinds, n_points), results(n_results, n_points);
  const std::size_t batch_length = n_coefficients * batch.size();
  std::vector<double> computed(must_compute ? batch_length * (keeps_coefficients_ ? n_cells / n_lanes + 1 : 1) : 0);
  std::vector<double *> coefficients(n_coefficients);

  for (int first = 0; first < n_cells; first += n_lanes) {
    batch.load(first, region.cells ? &*region.cells : nullptr);
    for (std::size_t k = 0; k < n_coefficients; ++k)
      coefficients[k] = (must_compute ? computed : region.coefficients).data() + k * batch.size() +
                        (keeps_coefficients_ ? first / n_lanes * batch_length : 0);
    const Density::Batch inputs{batch.size(), local_data.fill(region.row), variables.arrays(), coefficients.data()};
    if (must_compute)
      density_->compute_coefficients(batch.size(), inputs.position, coefficients.data());
    for (std::size_t field = 0; field < uses_.size(); ++field)
      if (const auto [index, is_tangential] = sources_[field]; index >= 0)
        batch.interpolate(fields[index], uses_[field].first, uses_[field].second, variables, field * n_kinds,
                          is_tangential);
    kernel(inputs, results.arrays());
    visitor(batch, inputs, results);
  }
  if (must_compute && keeps_coefficients_)
    region.coefficients = std::move(computed);
}

void Integral::remember(const Fields &fields) {
  const Density::Kernel kernel = density_->memory_kernel();
  const std::size_t n = density_->n_memories(), first = density_->n_coefficients() - n;
  for (const Region &region : regions_)
    visit(region, fields, kernel, n, true,
          [&](const CellBatch &, const Density::Batch &inputs, const PointValues &next) {
            // The arrays are the region's own.
            for (std::size_t k = 0; k < n; ++k)
              std::copy_n(next.arrays()[k], inputs.n_points, const_cast<double *>(inputs.coefficients[first + k]));
          });
}

std::array<int, 4> Integral::plan(const Assembly::Derivative &derivative,
                                  std::vector<Density::Partial> &partials) const {
  const int n_kinds = level_.dimension + 1, field = own_field(derivative.field).index;
  const int number = derivative.also_by < 0 ? -1 : own_field(derivative.also_by).index;
  std::array<int, 4> places = {-1, -1, -1, -1};
  for (int kind = 0; kind < n_kinds && field >= 0 && (derivative.also_by < 0 || number >= 0); ++kind)
    if (const Density::Partial partial{field * n_kinds + kind, number < 0 ? -1 : number * n_kinds};
        !density_->is_zero(partial)) {
      places[kind] = static_cast<int>(partials.size());
      partials.push_back(partial);
    }
  return places;
}

CellMatrices Integral::cell_matrices(const Assembly::Hessian &hessian, std::vector<Density::Partial> &partials) const {
  const auto own_fields = [this](const std::vector<int> &given) {
    std::vector<DensityField> own(given.size());
    std::transform(given.begin(), given.end(), own.begin(), [this](int field) { return own_field(field); });
    return own;
  };
  return {*density_, own_fields(hessian.rows), own_fields(hessian.columns), partials};
}

bool Integral::assemble_alike(const Fields &fields, const Assembly::Hessian &hessian, double factor) const {
  std::vector<Density::Partial> partials;
  CellMatrices of_cells = cell_matrices(hessian, partials);
  if (of_cells.empty())
    return true;
  hessian.matrix->make_room(is_everywhere_ && std::all_of(partials.begin(), partials.end(), [&](auto partial) {
                              return density_->is_constant(partial);
                            }));
  if (!hessian.matrix->is_uniform)
    return false;
  level_.communicator().together([&] {
    visit({regions_[0].table, std::vector<int>(std::min(level_.n_cells(), 1))}, fields, density_->kernel(partials),
          partials.size(), false, [&](const CellBatch &batch, const Density::Batch &, const PointValues &results) {
            of_cells.add(level_, batch, results, factor, *hessian.matrix);
          });
  });
  return true;
}

void Integral::assemble(const Fields &fields, const Assembly &assembly) const {
  std::vector<Density::Partial> partials(assembly.value ? 1 : 0);
  std::vector<std::pair<std::array<int, 4>, bool>> terms;
  terms.reserve(assembly.derivatives.size());
  for (const Assembly::Derivative &derivative : assembly.derivatives)
    terms.emplace_back(plan(derivative, partials), own_field(derivative.field).is_tangential);
  std::vector<std::pair<CellMatrices, Matrix *>> matrices;
  for (const Assembly::Hessian &hessian : assembly.hessians)
    if (!assemble_alike(fields, hessian, assembly.factor))
      matrices.emplace_back(cell_matrices(hessian, partials), hessian.matrix);

  // Kahan's summation: the search must see changes of the objective in its last digits.
  Lanes total = Lanes::Zero(), lost = Lanes::Zero();
  visit(fields, partials, false, [&](const CellBatch &batch, const Density::Batch &, const PointValues &results) {
    if (assembly.value) {
      Lanes sum = -lost;
      for (int q = 0; q < batch.n_points(); ++q)
        sum += batch.weight(q) * results(0, q);
      const Lanes next = total + sum;
      lost = (next - total) - sum;
      total = next;
    }
    for (std::size_t k = 0; k < terms.size(); ++k)
      batch.integrate(results, terms[k].first, assembly.factor, assembly.derivatives[k].local,
                      assembly.derivatives[k].stride, terms[k].second);
    for (auto &[of_cells, matrix] : matrices)
      of_cells.add(level_, batch, results, assembly.factor, *matrix);
  });
  if (assembly.value)
    *assembly.value += assembly.factor * total.sum();
}

double Integral::diffusion(const Fields &fields, int first, int second) const {
  const int n_kinds = level_.dimension + 1, a = own_field(first).index, b = own_field(second).index;
  const Density::Partial partial{a * n_kinds + 1, b * n_kinds + 1};
  double sum = 0;
  if (a >= 0 && b >= 0 && !density_->is_zero(partial))
    visit(fields, {partial}, false, [&](const CellBatch &batch, const Density::Batch &, const PointValues &results) {
      for (int q = 0; q < batch.n_points(); ++q)
        sum += (batch.weight(q) * results(0, q)).sum();
    });
  return sum;
}

Covector Integral::moments(const Fields &fields) const {
  std::vector<double> local(level_.n_local());
  visit(fields, {{}}, false, [&](const CellBatch &batch, const Density::Batch &, const PointValues &results) {
    batch.integrate(results, {0, -1, -1, -1}, 1, local.data(), 1);
  });
  return level_.condense(std::move(local), 1);
}

double Integral::maximum(const Fields &fields) const {
  double largest = 0;
  visit(fields, {{}}, false, [&](const CellBatch &batch, const Density::Batch &, const PointValues &results) {
    for (int q = 0; q < batch.n_points(); ++q)
      largest = std::max(largest, (results(0, q) > 0).select(results(0, q), 0).maxCoeff());
  });
  return level_.communicator().max(largest);
}

void Integral::explain_failure(const Fields &fields) const {
  std::vector<Density::Partial> partials;
  for (int variable = -1; variable < density_->n_fields() * (level_.dimension + 1); ++variable)
    partials.push_back({variable});
  visit(fields, partials, true, [&](const CellBatch &batch, const Density::Batch &inputs, const PointValues &results) {
    for (std::size_t k = 0; k < partials.size(); ++k)
      for (int q = 0; q < batch.n_points(); ++q)
        for (int lane = 0; lane < batch.n_cells(); ++lane)
          if (!std::isfinite(results(k, q)[lane])) {
            const std::size_t p = static_cast<std::size_t>(q) * n_lanes + lane;
            const std::string cause = density_->explain_undefined(inputs, p);
            throw Error(text(
                density_->name(), ": ", k == 0 ? "the value" : "a derivative", " is ",
                std::isnan(results(k, q)[lane]) ? "not a number (NaN)" : "infinite", " at ",
                level_.describe({inputs.position[0][p], inputs.position[1][p], inputs.position[2][p]}),
                uses_.empty() || !cause.empty() ? "" : text(", where the field starts at ", inputs.variables[0][p]),
                ". ", cause.empty() ? "Make the formula defined there, or start where it is." : cause));
          }
  });
}

Covector lumped_mass(const Level &level, const std::optional<Places::Selection> &place) {
  if (const Lattice &lattice = level.grid->lattice; !place && !lattice.empty()) {
    const double share = level.spacing[0] * level.spacing[1] * (level.dimension == 3 ? level.spacing[2] / 8 : 0.25);
    std::vector<double> local(level.n_local());
    std::transform(lattice.surroundings.begin(), lattice.surroundings.end(), local.begin(),
                   [share](unsigned cells) { return share * static_cast<int>(std::bitset<8>(cells).count()); });
    return level.condense(std::move(local), 1);
  }
  return Integral(level, formula_density(1, level.dimension, {}), place).moments({});
}

} // namespace wsm::internal
