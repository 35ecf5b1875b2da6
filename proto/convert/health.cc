#include "proto/convert/health.h"

#include "core/base/units.h"

namespace navd {
namespace {

v1::HealthLevel level_to_proto(HealthLevel level) {
  static_assert(static_cast<int>(HealthLevel::kBad) + 1 == v1::HEALTH_LEVEL_BAD);
  return static_cast<v1::HealthLevel>(static_cast<int>(level) + 1);
}

void source_to_proto(const SourceHealth& source, v1::SourceHealth* out) {
  static_assert(static_cast<int>(Consistency::kTooSmall) == v1::CONSISTENCY_TOO_SMALL);
  out->set_source(std::string(name_of(source.source)));
  if (source.since_fused_s) out->set_since_fused_s(*source.since_fused_s);
  out->set_overdue(source.overdue);
  if (source.nis) out->set_nis(*source.nis);
  out->set_consistency(static_cast<v1::Consistency>(source.consistency));
}

void advice_to_proto(const Advice& advice, v1::Advice* out) {
  out->set_subject(advice.subject);
  out->set_text(advice.text);
  for (const Advice::Option& option : advice.options) {
    v1::Advice::Option* added = out->add_options();
    added->set_manoeuvre(option.manoeuvre);
    added->set_degree(option.degree);
  }
}

}  // namespace

void to_proto(const Observability& observability, v1::Observability* out) {
  out->set_span_s(observability.span_s);
  out->set_rank(observability.rank);
  for (const StateObservability& state : observability.states) {
    v1::StateObservability* added = out->add_states();
    added->set_name(state.name);
    added->set_unit(state.unit);
    added->set_prior_sigma(state.prior_sigma);
    added->set_degree(state.degree);
    added->set_observable(state.observable());
  }
  for (const UnseenCombination& unseen : observability.unseen) {
    v1::UnseenCombination* added = out->add_unseen();
    added->set_description(unseen.description);
    if (unseen.bearing_rad) added->set_bearing_deg(*unseen.bearing_rad / kDegree);
    for (const auto& [state, error] : unseen.terms) {
      v1::UnseenCombination::Term* term = added->add_terms();
      term->set_state(observability.states[state].name);
      term->set_error(error);
    }
  }
}

void to_proto(const Health& health, v1::Health* out) {
  out->set_level(level_to_proto(health.level));
  for (const HealthReason& reason : health.reasons) {
    v1::HealthReason* added = out->add_reasons();
    added->set_level(level_to_proto(reason.level));
    added->set_code(reason.code);
    added->set_text(reason.text);
  }
  for (const Advice& advice : health.advice) advice_to_proto(advice, out->add_advice());
  for (const SourceHealth& source : health.sources) source_to_proto(source, out->add_sources());
  for (const Calibration& calibration : health.calibrations) {
    v1::Calibration* added = out->add_calibrations();
    added->set_name(calibration.name);
    added->set_unit(calibration.unit);
    added->set_value(calibration.value);
    added->set_sigma(calibration.sigma);
  }
  if (health.observability) to_proto(*health.observability, out->mutable_observability());
}

}  // namespace navd
