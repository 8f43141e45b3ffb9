#pragma once

#include <wsm/formula/constraint.h>

#include "formula/parser.h"

namespace wsm::internal::expr {

/// Reads formulas of integrals and point values, and puts a variable in the place of each.
class FieldParser : public Parser {
public:
  FieldParser(std::string_view text, const Scope &scope, std::vector<std::string> fields, int dimension);

  /// The terms read since the last call that occur in the function, in the order in which they were written.
  std::vector<FieldTerm> take_terms(const Formula &function);

private:
  Node call(const Token &name) override;
  Node named_value(const Token &name) override;
  std::vector<std::string> more_names() const override;

  bool is_field(std::string_view name) const;
  FieldTerm integral(const Token &name);
  FieldTerm point_value(const Token &field);

  enum class Place { outside, integrand, coordinates };

  std::vector<std::string> fields_;
  std::size_t dimension_;
  Place place_ = Place::outside;
  std::vector<FieldTerm> terms_;
  /// The variables of `terms_` by their text, so that a repeated term is computed once.
  std::map<std::string_view, Node> written_;
  std::size_t n_terms_ = 0;
};

} // namespace wsm::internal::expr
