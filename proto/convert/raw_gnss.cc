#include "proto/convert/raw_gnss.h"

#include <algorithm>

#include "core/gnss/atmosphere.h"
#include "core/gnss/orbit.h"
#include "proto/convert/fields.h"
#include "proto/convert/settings.h"

namespace navd {
namespace {

constexpr int kMostObservations = 200;

SatelliteId read_satellite(const std::string& name, FieldCheck& check) {
  const std::optional<SatelliteId> satellite = satellite_from_name(name);
  check.that(satellite.has_value(), "satellite", "must be one of the letters GECJRSI and two digits, such as G05");
  return satellite.value_or(SatelliteId{});
}

GnssSignal read_signal(v1::GnssSignal signal, GnssSystem system, FieldCheck& check) {
  const bool beidou = system == GnssSystem::kBeidou;
  if (signal == v1::GNSS_SIGNAL_UNSPECIFIED) return beidou ? GnssSignal::kB1i : GnssSignal::kL1;
  const bool sent =
      beidou ? signal == v1::GNSS_SIGNAL_B1I || signal == v1::GNSS_SIGNAL_B3I : signal == v1::GNSS_SIGNAL_L1;
  check.that(sent, "signal", "must be B1I or B3I for BeiDou, and L1 for the other systems");
  return sent ? static_cast<GnssSignal>(signal - 1) : GnssSignal::kL1;
}

absl::StatusOr<SatelliteState> read_satellite_state(const v1::SatelliteState& message) {
  FieldCheck check;
  SatelliteState state;
  state.position_ecef_m = check.vector("position_ecef_m", message.position_ecef_m(), 1e8);
  check.that(state.position_ecef_m.norm() > 6.5e6, "position_ecef_m", "is not in orbit; is it in metres?");
  check.present("velocity_ecef_m_s", message.has_velocity_ecef_m_s());
  state.velocity_ecef_m_s = check.vector("velocity_ecef_m_s", message.velocity_ecef_m_s(), kHighestSpeedMS);
  state.clock_bias_m = check.number("clock_bias_m", message.clock_bias_m(), -3e7, 3e7);
  state.clock_drift_m_s = check.number("clock_drift_m_s", message.clock_drift_m_s(), -100, 100);
  return check.result(state);
}

absl::StatusOr<SatelliteObservation> read_observation(const v1::SatelliteObservation& message) {
  FieldCheck check;
  SatelliteObservation seen{.satellite = read_satellite(message.satellite(), check)};
  seen.signal = read_signal(message.signal(), seen.satellite.system, check);
  seen.pseudorange_m = check.number("pseudorange_m", message.pseudorange_m(), 1, kLongestPseudorangeM);
  if (message.has_doppler_hz()) {
    seen.doppler_hz = check.number("doppler_hz", message.doppler_hz(), -kLargestDopplerHz, kLargestDopplerHz);
  }
  if (message.has_cn0_db_hz()) seen.cn0_db_hz = check.number("cn0_db_hz", message.cn0_db_hz(), 0, kStrongestDbHz);
  if (message.has_state()) {
    const absl::StatusOr<SatelliteState> state = read_satellite_state(message.state());
    check.nested("state", state.status());
    if (state.ok()) seen.state = *state;
  }
  return check.result(seen);
}

// The message's fields have the names of the struct's members.
const google::protobuf::FieldDescriptor* field_of(const EphemerisTerm& term) {
  return v1::Ephemeris::descriptor()->FindFieldByName(term.name);
}

absl::StatusOr<GnssNavigationData> read_ephemeris(const v1::Ephemeris& message) {
  FieldCheck check;
  Ephemeris ephemeris{.satellite = read_satellite(message.satellite(), check),
                      .healthy = !message.unhealthy(),
                      .issue = static_cast<int>(check.number("issue", message.issue(), 0, 1023)),
                      .toe_ns = message.toe_ns(),
                      .toc_ns = message.toc_ns()};
  NAVD_RETURN_IF_ERROR(check.status());
  for (const EphemerisTerm& term : ephemeris_terms()) {
    ephemeris.*term.member = v1::Ephemeris::GetReflection()->GetDouble(message, field_of(term));
  }
  NAVD_RETURN_IF_ERROR(check_ephemeris(ephemeris));
  return GnssNavigationData{ephemeris};
}

absl::Status read_terms(const char* field, const google::protobuf::RepeatedField<double>& values,
                        std::span<double> terms) {
  if (values.size() != std::ssize(terms))
    return invalid("{}: has {} numbers, not {}", field, values.size(), terms.size());
  std::copy(values.begin(), values.end(), terms.begin());
  return absl::OkStatus();
}

absl::StatusOr<GnssNavigationData> read_klobuchar(const v1::KlobucharTerms& message) {
  KlobucharTerms terms;
  NAVD_RETURN_IF_ERROR(read_terms("alpha", message.alpha(), terms.alpha));
  NAVD_RETURN_IF_ERROR(read_terms("beta", message.beta(), terms.beta));
  NAVD_RETURN_IF_ERROR(check_ionosphere(terms));
  return GnssNavigationData{terms};
}

absl::StatusOr<GnssNavigationData> read_galileo_ionosphere(const v1::GalileoIonosphereTerms& message) {
  GalileoIonosphereTerms terms;
  NAVD_RETURN_IF_ERROR(read_terms("ai", message.ai(), terms.ai));
  NAVD_RETURN_IF_ERROR(check_ionosphere(terms));
  return GnssNavigationData{terms};
}

SettingTable raw_gnss_table(RawGnssSettings& s) {
  return {
      {"coupling", &s.coupling},
      {"elevation_mask_deg", &s.elevation_mask_rad, 0, 89, kDegree},
      {"cn0_mask_db_hz", &s.cn0_mask_db_hz, 0, kStrongestDbHz},
      {"correct_atmosphere", &s.correct_atmosphere},
      {"pseudorange_sigma_m", &s.pseudorange_sigma_m, 1e-3, 1e3},
      {"range_rate_sigma_m_s", &s.range_rate_sigma_m_s, 1e-4, 1e2},
      {"range_error_sigma_m", &s.range_error_sigma_m, 0, 1e3},
      {"range_error_time_s", &s.range_error_time_s, 1, 1e6},
      {"range_error_states", &s.range_error_states, 4, kMaxRangeErrorStates},
      {"clock_bias_walk_m_per_sqrt_s", &s.clock_bias_walk_m_sqrt_s, 0, 1e4},
      {"clock_drift_walk_m_s_per_sqrt_s", &s.clock_drift_walk_m_s_sqrt_s, 0, 1e3},
      {"false_alarm_probability", &s.false_alarm_probability, 1e-12, 0.1},
      {"integrity_risk", &s.integrity_risk, 1e-12, 0.1},
  };
}

void write_satellite_report(const SatelliteReport& satellite, v1::SatelliteReport* out) {
  out->set_satellite(name_of(satellite.satellite));
  out->set_use(static_cast<v1::SatelliteUse>(static_cast<int>(satellite.use) + 1));
  if (satellite.elevation_rad) out->set_elevation_deg(*satellite.elevation_rad / kDegree);
  if (satellite.azimuth_rad) out->set_azimuth_deg(*satellite.azimuth_rad / kDegree);
  if (satellite.cn0_db_hz) out->set_cn0_db_hz(*satellite.cn0_db_hz);
  if (satellite.pseudorange_residual_m) out->set_pseudorange_residual_m(*satellite.pseudorange_residual_m);
  if (satellite.range_rate_residual_m_s) out->set_range_rate_residual_m_s(*satellite.range_rate_residual_m_s);
}

}  // namespace

absl::StatusOr<RawGnssEpoch> from_proto(const v1::RawGnssEpoch& message) {
  FieldCheck check;
  RawGnssEpoch epoch{.time_ns = check.time("time_ns", message.time_ns())};
  if (message.observations_size() > kMostObservations) {
    return invalid("observations: has {}, and the most is {}", message.observations_size(), kMostObservations);
  }
  epoch.observations.reserve(message.observations_size());
  for (int i = 0; i < message.observations_size(); ++i) {
    const absl::StatusOr<SatelliteObservation> seen = read_observation(message.observations(i));
    if (!seen.ok()) return prefixed(fmt::format("observations[{}].", i), seen.status());
    if (std::ranges::count(epoch.observations, seen->satellite, &SatelliteObservation::satellite) > 0) {
      return invalid("observations[{}].satellite: {} comes twice; send one signal of each", i,
                     name_of(seen->satellite));
    }
    epoch.observations.push_back(*seen);
  }
  return check.result(std::move(epoch));
}

absl::StatusOr<GnssNavigationData> from_proto(const v1::GnssNavigationData& message) {
  const auto within = [](const char* field, absl::StatusOr<GnssNavigationData> data) {
    return data.ok() ? std::move(data) : prefixed(field, data.status());
  };
  if (message.has_ephemeris()) return within("ephemeris.", read_ephemeris(message.ephemeris()));
  if (message.has_klobuchar()) return within("klobuchar.", read_klobuchar(message.klobuchar()));
  if (message.has_galileo_ionosphere()) {
    return within("galileo_ionosphere.", read_galileo_ionosphere(message.galileo_ionosphere()));
  }
  return invalid("content: is required");
}

absl::StatusOr<RawGnssSettings> from_proto(const v1::RawGnssConfig& message) {
  return read_settings(message, raw_gnss_table);
}

void to_proto(const RawGnssEpoch& epoch, v1::RawGnssEpoch* out) {
  out->set_time_ns(epoch.time_ns);
  for (const SatelliteObservation& seen : epoch.observations) {
    v1::SatelliteObservation* one = out->add_observations();
    one->set_satellite(name_of(seen.satellite));
    one->set_signal(static_cast<v1::GnssSignal>(static_cast<int>(seen.signal) + 1));
    one->set_pseudorange_m(seen.pseudorange_m);
    if (seen.doppler_hz) one->set_doppler_hz(*seen.doppler_hz);
    if (seen.cn0_db_hz) one->set_cn0_db_hz(*seen.cn0_db_hz);
    if (!seen.state) continue;
    v1::SatelliteState* state = one->mutable_state();
    to_proto(seen.state->position_ecef_m, state->mutable_position_ecef_m());
    to_proto(seen.state->velocity_ecef_m_s, state->mutable_velocity_ecef_m_s());
    state->set_clock_bias_m(seen.state->clock_bias_m);
    state->set_clock_drift_m_s(seen.state->clock_drift_m_s);
  }
}

void to_proto(const GnssNavigationData& data, v1::GnssNavigationData* out) {
  if (const auto* ephemeris = std::get_if<Ephemeris>(&data.content)) {
    v1::Ephemeris* message = out->mutable_ephemeris();
    message->set_satellite(name_of(ephemeris->satellite));
    message->set_unhealthy(!ephemeris->healthy);
    message->set_issue(ephemeris->issue);
    message->set_toe_ns(ephemeris->toe_ns);
    message->set_toc_ns(ephemeris->toc_ns);
    for (const EphemerisTerm& term : ephemeris_terms()) {
      v1::Ephemeris::GetReflection()->SetDouble(message, field_of(term), ephemeris->*term.member);
    }
  } else if (const auto* klobuchar = std::get_if<KlobucharTerms>(&data.content)) {
    out->mutable_klobuchar()->mutable_alpha()->Assign(klobuchar->alpha.begin(), klobuchar->alpha.end());
    out->mutable_klobuchar()->mutable_beta()->Assign(klobuchar->beta.begin(), klobuchar->beta.end());
  } else {
    const auto& ai = std::get<GalileoIonosphereTerms>(data.content).ai;
    out->mutable_galileo_ionosphere()->mutable_ai()->Assign(ai.begin(), ai.end());
  }
}

void to_proto(const RawGnssSettings& settings, v1::RawGnssConfig* out) {
  write_settings(settings, raw_gnss_table, out);
}

void to_proto(const GnssReport& report, v1::GnssReport* out) {
  out->set_time_ns(report.time_ns);
  out->set_coupling(report.tight ? v1::COUPLING_TIGHT : v1::COUPLING_LOOSE);
  for (const SatelliteReport& satellite : report.satellites) write_satellite_report(satellite, out->add_satellites());
  out->set_satellites_used(report.satellites_used);
  out->set_satellites_skipped(report.satellites_skipped);
  if (report.dop) {
    out->set_pdop(report.dop->position);
    out->set_hdop(report.dop->horizontal);
    out->set_vdop(report.dop->vertical);
  }
  if (report.protection) {
    out->set_horizontal_protection_m(report.protection->horizontal_m);
    out->set_vertical_protection_m(report.protection->vertical_m);
  }
  if (report.clock_bias_m) out->set_clock_bias_m(*report.clock_bias_m);
  if (report.clock_drift_m_s) out->set_clock_drift_m_s(*report.clock_drift_m_s);
  out->set_clock_jumps(report.clock_jumps);
}

}  // namespace navd
