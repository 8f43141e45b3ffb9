#include "study/field/time_parameters.h"

#include "core/text.h"

#include <cmath>

namespace wsm::internal {
namespace {

/// Every step has its rows in the history and in each checkpoint.
constexpr double most_time_steps = 1e7;
/// A count such as 0.3/0.1 is whole but for this share.
constexpr double whole_number_share = 1e-9;

} // namespace

TimeParameters::TimeParameters(Parameters &parameters)
    : end_(parameters.declare("Time/End", "", "The time runs from 0 to this. If empty, the model has no time.")),
      steps_(parameters.declare("Time/Steps", "",
                                "The number of equal steps. Formulas may then use `t`, `dt` and `previous(u)`.")),
      horizon_(parameters.declare("Time/Horizon", "step",
                                  "step or whole: whether each step is a minimisation of its own, or there is one of "
                                  "the sum over all steps.")),
      refinement_(parameters.declare("Time/Refinement", "1",
                                     "Each cycle of a study has this many times the steps of the one before.")),
      every_(parameters.declare("Output/Every", "",
                                "In time, the fields are written after so many steps. If empty, about 20 times.")) {}

bool TimeParameters::are_set() const {
  if (end_.empty() != steps_.empty())
    (end_.empty() ? end_ : steps_).fail("a model with time needs both Time/End and Time/Steps. Set this one too.");
  if (end_.empty() && horizon_.choice({"step", "whole"}) == "whole")
    horizon_.fail("the model has no time. Set Time/End and Time/Steps.");
  return !end_.empty();
}

int TimeParameters::steps(const Scope &scope) const {
  const double count = steps_.number(narrow(scope)), whole = std::round(count);
  if (!(whole >= 1 && whole <= most_time_steps && std::abs(count - whole) <= whole_number_share * whole))
    steps_.fail(text("this is ", count, ", but must be a whole number from 1 to ", std::lround(most_time_steps), '.'));
  return static_cast<int>(whole);
}

Model::Time TimeParameters::read(const Scope &scope) const {
  Model::Time time;
  time.end = end_.number(narrow(scope));
  if (!(time.end > 0 && time.end < infinity))
    end_.fail("the end must be positive and finite.");
  time.steps = steps(scope);
  time.horizon =
      horizon_.choice({"step", "whole"}) == "step" ? Model::Time::Horizon::step : Model::Time::Horizon::whole;
  time.origin = steps_.place();
  return time;
}

FieldModel::Time TimeParameters::for_study(const Scope &scope) const {
  FieldModel::Time time{nullptr, steps(scope), static_cast<int>(refinement_.integer(1, 64))};
  if (!every_.empty())
    time.every = static_cast<int>(every_.integer(1, std::numeric_limits<int>::max()));
  return time;
}

void TimeParameters::require_same(const Scope &one, const Scope &other) const {
  for (const Parameter *key : {&end_, &steps_})
    if (key->number(narrow(one)) != key->number(narrow(other)))
      key->fail("this depends on dt, which is Time/End over Time/Steps. Write it without.");
}

} // namespace wsm::internal
