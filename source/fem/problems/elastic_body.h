#pragma once

#include "fem/model/model_problem.h"
#include "fem/problems/contact_surface.h"
#include "fem/problems/small_strain.h"

namespace wsm::internal {

/// A model whose only unknown is a displacement, with an Energy's contact and the safeguards of small or large strain.
class ElasticBody : public ModelProblem {
public:
  ElasticBody(const Mesh &mesh, Model model, const Energy &energy);

  NodalConstraints nodal_constraints() const override {
    return surface_ ? surface_->constraints() : NodalConstraints();
  }
  PointwiseConstraints pointwise_constraints() const override;
  Vector initial_guess() override;
  Vector start_from(const WarmStart &coarser) override;
  std::vector<std::string> warnings_about(const Summary &summary) override;
  std::vector<NodalField> output_fields(const Summary &summary) override;
  Figures figures(const Summary &summary) override;

private:
  void add_reactions(const Summary &summary, Figures &figures) const;

  Energy::Solid solid_;
  std::optional<ContactSurface> surface_;
  /// If the energy is quadratic.
  std::optional<SmallStrain> small_strain_;
};

} // namespace wsm::internal
