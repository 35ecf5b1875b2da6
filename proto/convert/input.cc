#include "proto/convert/input.h"

#include <algorithm>

#include "proto/convert/auxiliary.h"
#include "proto/convert/celestial.h"
#include "proto/convert/fields.h"
#include "proto/convert/gimbal.h"
#include "proto/convert/raw_gnss.h"

namespace navd {
namespace {

using Numbers = google::protobuf::RepeatedField<double>;

constexpr double kHighestForceMS2 = 1e6;

bool has_rates(const v1::ImuSamples& run) { return !run.gyro_rad_s().empty() || !run.accel_m_s2().empty(); }

Vec3 triple(FieldCheck& check, std::string_view field, const Numbers& numbers, int index, double largest) {
  Vec3 value(numbers.data() + 3 * index);
  if (!(value.array().abs() <= largest).all()) {
    for (int axis = 0; axis < 3; ++axis) {
      check.number(fmt::format("{}[{}]", field, 3 * index + axis), value[axis], -largest, largest);
    }
  }
  return value;
}

Mat3 uncertainty(FieldCheck& check, const char* sigma_field, const v1::Vector3* sigmas, const char* covariance_field,
                 const Numbers& covariance) {
  if ((sigmas == nullptr) == covariance.empty()) {
    check.fail(sigma_field, fmt::format("give either this or {}", covariance_field));
  }
  if (sigmas == nullptr) return check.covariance(covariance_field, covariance);
  return check.sigmas(sigma_field, *sigmas).cwiseAbs2().asDiagonal();
}

absl::StatusOr<GnssFix> from_proto(const v1::GnssFix& message) {
  FieldCheck check;
  GnssFix fix;
  fix.time_ns = check.time("time_ns", message.time_ns());
  check.present("position", message.has_position());
  fix.place = check.place("position", message.position());
  fix.place.height_m += check.number("geoid_separation_m", message.geoid_separation_m(), -150, 150);
  fix.covariance_ned_m2 =
      uncertainty(check, "sigma_ned_m", message.has_sigma_ned_m() ? &message.sigma_ned_m() : nullptr,
                  "covariance_ned_m2", message.covariance_ned_m2());
  if (message.has_velocity_ned_m_s()) {
    fix.velocity_ned_m_s = check.vector("velocity_ned_m_s", message.velocity_ned_m_s(), kHighestSpeedMS);
    const v1::Vector3* sigmas = message.has_velocity_sigma_ned_m_s() ? &message.velocity_sigma_ned_m_s() : nullptr;
    fix.velocity_covariance_ned_m2_s2 =
        uncertainty(check, "velocity_sigma_ned_m_s", sigmas, "velocity_covariance_ned_m2_s2",
                    message.velocity_covariance_ned_m2_s2());
  }
  return check.result(std::move(fix));
}

absl::StatusOr<AltimeterReading> from_proto(const v1::AltimeterReading& message) {
  FieldCheck check;
  return check.result(AltimeterReading{check.time("time_ns", message.time_ns()),
                                       check.number("height_m", message.height_m(), kLowestHeightM, kHighestHeightM),
                                       check.sigma("sigma_m", message.sigma_m())});
}

absl::StatusOr<MasterSolution> from_proto(const v1::MasterSolution& message) {
  FieldCheck check;
  MasterSolution solution;
  solution.time_ns = check.time("time_ns", message.time_ns());
  check.present("position", message.has_position());
  check.present("velocity_ned_m_s", message.has_velocity_ned_m_s());
  check.present("ned_q_master", message.has_ned_q_master());
  solution.place = check.place("position", message.position());
  solution.velocity_ned_m_s = check.vector("velocity_ned_m_s", message.velocity_ned_m_s(), kHighestSpeedMS);
  solution.ned_q_master = check.quaternion("ned_q_master", message.ned_q_master());
  if (message.has_inertial_rate_master_rad_s()) {
    solution.inertial_rate_master_rad_s =
        check.vector("inertial_rate_master_rad_s", message.inertial_rate_master_rad_s(), kHighestRateRadS);
  }
  solution.reset_count = message.reset_count();
  return check.result(std::move(solution));
}

template <typename T>
absl::StatusOr<Input> as_input(const v1::Input& message, absl::StatusOr<T> converted) {
  if (!converted.ok()) return prefixed(fmt::format("{}.", label_of(message).field), converted.status());
  return Input(*std::move(converted));
}

// As sigmas where they say it all, which takes a third of the bytes.
template <typename MutableSigmas>
void write_uncertainty(const Mat3& covariance, MutableSigmas mutable_sigmas, Numbers* full) {
  if (covariance.isDiagonal(0)) return to_proto(Vec3(covariance.diagonal().cwiseSqrt()), mutable_sigmas());
  for (int i = 0; i < 9; ++i) full->Add(covariance(i / 3, i % 3));
}

struct Appender {
  v1::Batch* batch;

  [[nodiscard]] v1::Input* next() const { return batch->add_inputs(); }

  void operator()(const ImuSample& sample) const {
    const bool rates = sample.kind == ImuSample::Kind::kRates;
    v1::Input* last = batch->inputs().empty() ? nullptr : &*batch->mutable_inputs()->rbegin();
    const bool extends = last != nullptr && last->has_imu() && has_rates(last->imu()) == rates;
    v1::ImuSamples* run = (extends ? last : next())->mutable_imu();
    run->add_time_ns(sample.time_ns);
    (rates ? run->mutable_gyro_rad_s() : run->mutable_dtheta_rad())->Add(sample.gyro.data(), sample.gyro.data() + 3);
    (rates ? run->mutable_accel_m_s2() : run->mutable_dvel_m_s())->Add(sample.accel.data(), sample.accel.data() + 3);
  }

  void operator()(const GnssFix& fix) const {
    v1::GnssFix* out = next()->mutable_gnss_fix();
    out->set_time_ns(fix.time_ns);
    to_proto(fix.place, out->mutable_position());
    const auto position_sigmas = [out] { return out->mutable_sigma_ned_m(); };
    write_uncertainty(fix.covariance_ned_m2, position_sigmas, out->mutable_covariance_ned_m2());
    if (!fix.velocity_ned_m_s) return;
    to_proto(*fix.velocity_ned_m_s, out->mutable_velocity_ned_m_s());
    const auto velocity_sigmas = [out] { return out->mutable_velocity_sigma_ned_m_s(); };
    write_uncertainty(fix.velocity_covariance_ned_m2_s2, velocity_sigmas, out->mutable_velocity_covariance_ned_m2_s2());
  }

  void operator()(const AltimeterReading& reading) const {
    v1::AltimeterReading* out = next()->mutable_altimeter();
    out->set_time_ns(reading.time_ns);
    out->set_height_m(reading.height_m);
    out->set_sigma_m(reading.sigma_m);
  }

  void operator()(const MasterSolution& solution) const { to_proto(solution, next()->mutable_master()); }
  void operator()(const RawGnssEpoch& input) const { to_proto(input, next()->mutable_raw_gnss()); }
  void operator()(const GnssNavigationData& input) const { to_proto(input, next()->mutable_gnss_navigation()); }
  void operator()(const StarAttitude& input) const { to_proto(input, next()->mutable_star_attitude()); }
  void operator()(const StarSights& input) const { to_proto(input, next()->mutable_star_sights()); }
  void operator()(const GimbalAngles& input) const { to_proto(input, next()->mutable_gimbal()); }
  void operator()(const AuxiliaryReading auto& input) const { auxiliary_to_proto(input, next()); }
};

}  // namespace

absl::Status check_shape(const v1::ImuSamples& run) {
  const bool rates = has_rates(run);
  if (rates && (!run.dtheta_rad().empty() || !run.dvel_m_s().empty())) {
    return invalid("imu: has both rates and increments");
  }
  const auto fits = [&](const char* field, const Numbers& numbers) {
    if (numbers.size() == 3 * run.time_ns_size()) return absl::OkStatus();
    return invalid("imu.{}: has {} numbers, not 3 for each of the {} in time_ns", field, numbers.size(),
                   run.time_ns_size());
  };
  NAVD_RETURN_IF_ERROR(rates ? fits("gyro_rad_s", run.gyro_rad_s()) : fits("dtheta_rad", run.dtheta_rad()));
  return rates ? fits("accel_m_s2", run.accel_m_s2()) : fits("dvel_m_s", run.dvel_m_s());
}

absl::StatusOr<ImuSample> imu_sample(const v1::ImuSamples& run, int index) {
  FieldCheck check;
  const TimeNs time_ns = check.time("imu.time_ns", run.time_ns(index));
  if (has_rates(run)) {
    return check.result(ImuSample{time_ns, ImuSample::Kind::kRates,
                                  triple(check, "imu.gyro_rad_s", run.gyro_rad_s(), index, kHighestRateRadS),
                                  triple(check, "imu.accel_m_s2", run.accel_m_s2(), index, kHighestForceMS2)});
  }
  return check.result(ImuSample{time_ns, ImuSample::Kind::kIncrements,
                                triple(check, "imu.dtheta_rad", run.dtheta_rad(), index, 10),
                                triple(check, "imu.dvel_m_s", run.dvel_m_s(), index, kHighestSpeedMS)});
}

absl::StatusOr<Input> from_proto(const v1::Input& message) {
  switch (message.kind_case()) {
    case v1::Input::kGnssFix:
      return as_input(message, from_proto(message.gnss_fix()));
    case v1::Input::kAltimeter:
      return as_input(message, from_proto(message.altimeter()));
    case v1::Input::kMaster:
      return as_input(message, from_proto(message.master()));
    case v1::Input::kRawGnss:
      return as_input(message, from_proto(message.raw_gnss()));
    case v1::Input::kGnssNavigation:
      return as_input(message, from_proto(message.gnss_navigation()));
    case v1::Input::kStarAttitude:
      return as_input(message, from_proto(message.star_attitude()));
    case v1::Input::kStarSights:
      return as_input(message, from_proto(message.star_sights()));
    case v1::Input::kGimbal:
      return as_input(message, from_proto(message.gimbal()));
    default:
      if (auxiliary_label(message)) return as_input(message, auxiliary_from_proto(message));
      return invalid("kind: the input is empty, or of a kind that this navd doesn't know");
  }
}

InputLabel label_of(const v1::Input& message) {
  switch (message.kind_case()) {
    case v1::Input::kImu:
      return {"imu", Source::kImu, message.imu().time_ns().empty() ? 0 : message.imu().time_ns(0)};
    case v1::Input::kGnssFix:
      return {"gnss_fix", Source::kGnssPosition, message.gnss_fix().time_ns()};
    case v1::Input::kAltimeter:
      return {"altimeter", Source::kAltimeter, message.altimeter().time_ns()};
    case v1::Input::kMaster:
      return {"master", Source::kMasterVelocity, message.master().time_ns()};
    case v1::Input::kRawGnss:
      return {"raw_gnss", Source::kPseudorange, message.raw_gnss().time_ns()};
    case v1::Input::kGnssNavigation:
      return {"gnss_navigation"};
    case v1::Input::kStarAttitude:
      return {"star_attitude", Source::kStarAttitude, message.star_attitude().time_ns()};
    case v1::Input::kStarSights:
      return {"star_sights", Source::kStarAltitude, message.star_sights().time_ns()};
    case v1::Input::kGimbal:
      return {"gimbal", Source::kGimbal, message.gimbal().time_ns()};
    default:
      if (const auto label = auxiliary_label(message)) return {label->field, label->source, label->time_ns};
      return {"kind"};
  }
}

void to_proto(const MasterSolution& solution, v1::MasterSolution* out) {
  out->set_time_ns(solution.time_ns);
  to_proto(solution.place, out->mutable_position());
  to_proto(solution.velocity_ned_m_s, out->mutable_velocity_ned_m_s());
  to_proto(solution.ned_q_master, out->mutable_ned_q_master());
  if (solution.inertial_rate_master_rad_s) {
    to_proto(*solution.inertial_rate_master_rad_s, out->mutable_inertial_rate_master_rad_s());
  }
  out->set_reset_count(solution.reset_count);
}

void append(const Input& input, v1::Batch* batch) { std::visit(Appender{batch}, input); }

int measurement_count(const v1::Input& message) { return std::max(1, message.imu().time_ns_size()); }

int measurement_count(const v1::Batch& batch) {
  int count = 0;
  for (const v1::Input& input : batch.inputs()) count += measurement_count(input);
  return count;
}

}  // namespace navd
