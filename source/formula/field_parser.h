#pragma once

#include <wsm/formula/constraint.h>

#include "formula/parser.h"

namespace wsm::internal::expr {

/// Reads formulas of integrals, sums and point values, and puts a variable in the place of each.
class FieldParser : public Parser {
public:
  FieldParser(std::string_view text, const Scope &scope, std::vector<std::string> fields, int dimension);

  /// The terms read since the last call that occur in the functions, in the order in which they were written.
  std::vector<FieldTerm> take_terms(const std::vector<Formula> &functions);
  /// Where the term with that variable was written.
  std::size_t offset_of(const std::string &variable) const { return offsets_.at(variable); }
  /// Lets fields stand outside of terms too, as they do in a constraint on every node.
  void allow_fields_outside() { allows_fields_outside_ = true; }
  /// Lets what follows use a result by name.
  void name_result(std::string_view name, const Tensor &value) { results_.emplace(name, value); }

private:
  Operand call(const Token &name) override;
  Tensor named_value(const Token &name) override;
  std::vector<std::string> more_names() const override;

  bool is_field(std::string_view name) const;
  bool is_coordinate(std::string_view name) const {
    return name == "x" || name == "y" || (name == "z" && dimension_ == 3);
  }
  /// Each reads a call, fills in where it is taken, and returns what is taken there.
  Tensor integral(const Token &name, FieldTerm &term);
  Tensor sum(const Token &name, FieldTerm &term);
  Tensor point_value(const Token &name, Tensor value, FieldTerm &term);
  /// Whether it is the same all over the domain.
  bool is_uniform(const Tensor &value) const;
  std::optional<Node> column(const Token &name) const;
  void require_constant(const Token &name, const Tensor &value) const;

  enum class Place { outside, integrand, coordinates };

  std::vector<std::string> fields_;
  std::size_t dimension_;
  bool is_in_previous_ = false;
  Place place_ = Place::outside;
  bool allows_fields_outside_ = false;
  /// The table of the sum that is being read.
  const Table *table_ = nullptr;
  std::vector<FieldTerm> terms_;
  /// The variables of `terms_` by their text, so that a repeated term is computed once.
  std::map<std::string_view, Tensor> written_;
  std::map<std::string_view, Tensor> results_;
  std::map<std::string, std::size_t> offsets_;
};

} // namespace wsm::internal::expr
