#include "core/observability/published_ranks.h"

#include <Eigen/QR>
#include <cmath>

#include "core/observability/analysis.h"
#include "core/observability/legs.h"
#include "core/observability/window.h"

namespace navd {
namespace {

constexpr double kStepS = ObservabilityWindow::kStepS;
constexpr int kStepsInLeg = 10;
constexpr double kCruiseMS = 400 * kKnot;
constexpr double kVelocityInformation = 50 * kStepS / square(0.25);
constexpr Geodetic kStudyPlace = {37 * kDegree, 127 * kDegree, 3000};

std::shared_ptr<const StateLayout> study_layout() {
  auto layout = std::make_shared<StateLayout>(ImuErrors{.gyro_noise_rad_sqrt_s = 0.1 * kDegree / kSqrtHour,
                                                        .accel_noise_m_s_sqrt_s = 30 * kMicroG,
                                                        .gyro_bias_rad_s = kDegreePerHour,
                                                        .accel_bias_m_s2 = 300 * kMicroG,
                                                        .gyro_scale = 100 * kPpm,
                                                        .accel_scale = 300 * kPpm});
  for (const char* name : {"master_lever_x", "master_lever_y", "master_lever_z"}) {
    layout->states.push_back({name, "m", 0.1});
  }
  return layout;
}

// Northbound, where following the Earth's curve is a slow rate about west.
Leg flying(const Vec3& rpy_deg = Vec3::Zero(), const Vec3& acceleration_m_s2 = Vec3::Zero(),
           const Vec3& rate_deg_s = Vec3::Zero()) {
  const Vec3 transport_ned_rad_s(0, -kCruiseMS / kEarthRadiusM, 0);
  return {kStepS, rpy_deg * kDegree, acceleration_m_s2,
          rate_deg_s * kDegree + matrix_from_rpy(rpy_deg * kDegree).transpose() * transport_ned_rad_s};
}

RankCase rank_case(std::string motion, int published_rank, const std::vector<Leg>& legs) {
  const std::shared_ptr<const StateLayout> layout = study_layout();
  const NavPriors without_position{.position_ned_m = Vec3::Zero()};
  const Vec3 position_ecef_m = ecef_from_geodetic(kStudyPlace);
  const LegSite site(position_ecef_m, Mat3::Identity());
  const StrippedMatrix stripped(layout, without_position);
  const auto columns = std::ssize(stripped.states());

  ObservabilityAnalysis analysis(layout, position_ecef_m, without_position);
  Eigen::MatrixXd matrix(0, columns);
  for (const Leg& leg : legs) {
    Step step = site.step_of(leg);
    site.add_master_velocity(leg, master_lever_state(*layout), kVelocityInformation, step);
    for (int i = 0; i < kStepsInLeg; ++i) analysis.add(step);
    // Equal blocks stack to the same singular values as one that is scaled.
    const StrippedMatrix::Rows rows = stripped.rows_of(step);
    matrix.conservativeResize(matrix.rows() + rows.rows(), columns);
    matrix.bottomRows(rows.rows()) = rows.leftCols(columns) * std::sqrt(kStepsInLeg);
  }

  const Eigen::VectorXd pivots = matrix.colPivHouseholderQr().matrixQR().diagonal().cwiseAbs();
  return {std::move(motion),
          published_rank,
          static_cast<int>((pivots.array() > kRoundingShare * pivots[0]).count()),
          {pivots.begin(), pivots.end()},
          analysis.result()};
}

}  // namespace

std::vector<RankCase> published_rank_cases() {
  const Vec3 none = Vec3::Zero();
  const Leg cruise = flying();
  const Leg ahead = flying(none, {2, 0, 0});
  const Leg sideways = flying(none, {0, 2, 0});
  const Leg rolled = flying({30, 0, 0});
  const Leg pitched = flying({0, 10, 0});
  return {rank_case("at rest", 9, {{kStepS}}),
          rank_case("cruise", 9, {cruise}),
          rank_case("one steady acceleration", 9, {ahead}),
          rank_case("cruise, one acceleration", 12, {cruise, ahead}),
          rank_case("cruise, two accelerations", 14, {cruise, ahead, sideways}),
          rank_case("cruise, a roll", 15, {cruise, rolled}),
          rank_case("cruise, two attitudes", 18, {cruise, rolled, pitched}),
          rank_case("two attitudes, two rates", 21,
                    {cruise, rolled, pitched, flying(none, none, {3, 0, 0}), flying(none, none, {0, 0, 3})})};
}

}  // namespace navd
