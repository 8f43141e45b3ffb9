#include "fem/time/sweeps.h"

#include "core/stopping/watchdog.h"
#include "core/text.h"
#include "fem/time/horizon_memory.h"

namespace wsm::internal {

std::string say_when(const Model::Time &time, int step) {
  return text(" That is at t = ", time.after(step), ", in step ", step, " of ", time.steps, '.');
}

void Sweeps::move(int step, const Parts &previous) {
  variables_.go_to(step + 1, previous);
  equation_.renew();
}

void Sweeps::go_to(int step) {
  move(step, variables_.initial_values());
}

Values Sweeps::enter(const Path &path, int step) {
  Parts previous = variables_.initial_values();
  if (step > 0)
    std::copy(path[step - 1].begin(), path[step - 1].end(), previous.begin());
  move(step, previous);
  if (static_cast<int>(path[step].size()) == variables_.n_parts())
    equation_.adopt(path[step]);
  return {variables_, path[step]};
}

Sweeps::Path Sweeps::without_states(const Vector &q) const {
  Path path;
  for (int step = 0; step < space_.n_steps(); ++step)
    path.push_back({space_.at_step(q.values(), step)});
  return path;
}

Sweeps::Path Sweeps::follow(const Vector &q) {
  Path path;
  for (int step = 0; step < space_.n_steps(); ++step) {
    move(step, step == 0 ? variables_.initial_values() : path.back());
    const Parts *solved = equation_.solve(space_.at_step(q.values(), step));
    if (!solved)
      break;
    path.push_back(*solved);
  }
  return path;
}

bool Sweeps::is_for(const std::optional<Known> &known, const Vector &q) const {
  return known && !variables_.level().communicator().any(known->q.values() != q.values());
}

std::shared_ptr<const Sweeps::Path> Sweeps::solve(const Vector &q) {
  if (is_for(linearised_, q))
    return linearised_->path;
  if (is_for(latest_, q))
    return latest_->path;
  ++counts_.state_solves;
  // A sweep that is stopped counts as failed, so that writing the results does not start it again.
  latest_ = Known{q, nullptr};
  if (Path path = follow(q); static_cast<int>(path.size()) == space_.n_steps())
    latest_->path = std::make_shared<const Path>(std::move(path));
  return latest_->path;
}

std::shared_ptr<const Sweeps::Linearisation> Sweeps::linearise(const Vector &q) {
  const std::shared_ptr<const Path> path = solve(q);
  if (!path)
    throw Error("A derivative was asked for at unknowns for which the state equation cannot be solved.");
  if (!equation_.is_linear() && !is_for(linearised_, q))
    linearisation_.reset();
  linearised_ = Known{q, path};
  if (linearisation_)
    return linearisation_;
  require_room_for_factors(variables_, equation_);
  Linearisation at;
  for (int step = 0; step < space_.n_steps(); ++step) {
    Watchdog::poll_current(variables_.level().communicator(), "linearising the steps");
    enter(*path, step);
    at.push_back(equation_.linearise((*path)[step][0]));
  }
  return linearisation_ = std::make_shared<const Linearisation>(std::move(at));
}

Sweeps::Path Sweeps::tangent(const Linearisation &at, const Vector &change, double reduction, int first) {
  ++counts_.linearised_solves;
  Parts none;
  for (int part = 0; part < variables_.n_parts() && first > 0; ++part)
    none.emplace_back(variables_.layout(part).size());
  Path changes(first, none);
  changes.reserve(at.size());
  for (int step = first; step < space_.n_steps(); ++step)
    changes.push_back(equation_.tangent(*at[step], space_.at_step(change.values(), step), reduction,
                                        step == 0 ? none : changes.back()));
  return changes;
}

Parts Sweeps::with_previous(const Path &changes, int step) const {
  Parts parts = changes[step];
  for (int part = 0; part < variables_.n_parts(); ++part)
    parts.push_back(step == 0 ? Vector(changes[0][part].size()) : changes[step - 1][part]);
  return parts;
}

Covector Sweeps::adjoint(const Linearisation &at, int last, const ForcesAt &forces, double reduction,
                         const AdjointVisitor &visit) {
  ++counts_.adjoint_solves;
  Covector sum(space_.n_owned());
  std::vector<Covector> from_later;
  for (int step = last; step >= 0; --step) {
    std::vector<Covector> own = forces(step);
    for (std::size_t part = 0; part < from_later.size(); ++part)
      own[part].add(1, from_later[part]);
    StateEquation::Adjoint found = equation_.adjoint(*at[step], std::move(own), reduction);
    space_.add_at_step(found.derivative, step, sum);
    if (visit)
      visit(step, found);
    from_later = std::move(found.by_previous);
  }
  return sum;
}

void Sweeps::add_direct(const std::vector<Covector> &forces, int step, Covector &sum) const {
  space_.add_at_step(forces[0], step, sum);
  if (step > 0)
    space_.add_at_step(forces[variables_.n_parts()], step - 1, sum);
}

} // namespace wsm::internal
