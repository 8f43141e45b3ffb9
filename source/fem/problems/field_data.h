#pragma once

#include <wsm/fem/model.h>

// What the translations of an Energy and a Control into a Model share.
namespace wsm::internal {

/// The model with one unknown, and with the constraints, the guess and the exact solution. `components` are those that
/// the constraints' fields `names` stand for.
Model model_of(const FieldData &data, Model::Field unknown, int dimension, const std::vector<std::string> &names,
               const std::vector<std::string> &components);

/// Adds a scalar field's bounds, unless both are infinite.
void add_bounds(Model &model, const std::string &field, const SpatialFunction &lower, const SpatialFunction &upper,
                const std::string &name, const std::string &multiplier);
void add_boundary_values(Model &model, const Model::Field &field, const std::vector<BoundaryValue> &values);

/// The output field of that name. It is added, as zero, if there is none.
NodalField &output_named(std::vector<NodalField> &fields, const std::string &name);

} // namespace wsm::internal
