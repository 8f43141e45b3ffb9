#pragma once

#include <wsm/fem/model.h>

#include "fem/assembly/integral.h"

namespace wsm::internal {

/// One of the components that a term may be given.
struct TermComponent {
  std::string name;
  /// Where it lives, unless that is everywhere.
  std::optional<Places::Selection> place = {};
  /// Whether it is known, as the time is, and so counts in no degree.
  bool is_given = false;
};

/// A formula's integral, point value or sum as a model's term, with those of the named components that it has.
Model::Term to_model_term(const FieldTerm &term, const std::vector<std::string> &components, int dimension,
                          const std::string &origin);

/// A model's term on a level. All calls are collective.
class Term {
public:
  /// `components` lists what the given fields will be. Throws Error if the term has others, if its place does not
  /// exist or does not suit its fields, or if a point is outside the mesh.
  Term(const Level &level, const Model::Term &term, const std::vector<TermComponent> &components);

  void assemble(const Fields &fields, const Assembly &assembly) const;
  /// These take the indices of given fields.
  bool has(int index) const { return std::find(indices_.begin(), indices_.end(), index) != indices_.end(); }
  bool couples(int first, int second) const;
  /// The degree, if it is a polynomial in those fields.
  std::optional<int> degree_in(const std::vector<int> &indices) const;
  std::optional<int> degree() const { return degree_; }
  /// Whether a second derivative by one of `rows` and one of `columns` may depend on any field, given ones included.
  /// Without columns, it is about the first derivatives.
  bool varies(const std::vector<int> &rows, const std::vector<int> &columns) const;
  /// Whether the derivative by a field's value, rather than its gradient, depends on any field with an index below
  /// `end`.
  bool has_varying_reaction(int index, int end) const;
  /// As in Integral.
  double diffusion(const Fields &fields, int first, int second) const;
  void explain_failure(const Fields &fields) const;
  void keep_coefficients();
  void remember(const Fields &fields);

private:
  /// The density's variables that belong to some of the given fields.
  std::vector<int> variables_of(const std::vector<int> &indices) const;
  void add_integrals(const Level &level, const Model::Term &term, const std::vector<TermComponent> &components);

  DensityPointer density_;
  /// For each of the density's fields.
  std::vector<int> indices_;
  std::optional<int> degree_;
  /// Parts of the place, in each of which the same fields live.
  std::vector<Integral> pieces_;
};

} // namespace wsm::internal
