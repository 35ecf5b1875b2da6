// Imports the text files of KF-GINS and OB_GINS, and the configuration that names them.
#include <algorithm>

#include "client/formats/import/importers.h"
#include "client/formats/import/number_rows.h"
#include "client/formats/numbers.h"
#include "client/formats/yaml.h"
#include "proto/convert/config.h"

namespace navd {
namespace {

using NumberRow = std::vector<double>;

enum class KfRole { kImu, kFixes, kTruth };

Vec3 three_from(const NumberRow& row, int first) { return Vec3(row.data() + first); }

bool is_place(const Vec3& numbers) { return std::abs(numbers[0]) <= 90 && std::abs(numbers[1]) <= 360; }

Geodetic place_from(const Vec3& numbers) {
  return {numbers[0] * kDegree, wrap_angle(numbers[1] * kDegree), numbers[2]};
}

// A file of fixes with 13 columns has a velocity before the sigmas. KF-GINS doesn't read it, or say what its axes are.
bool has_width_of_fixes(const NumberRow& row) { return row.size() == 7 || row.size() == 13; }
Vec3 fix_sigmas(const NumberRow& row) { return three_from(row, row.size() == 13 ? 7 : 4); }

// Both files have seven columns. Increments of velocity add up to about 1 g; a place barely moves, and has sigmas.
absl::StatusOr<KfRole> role_by_content(const std::vector<NumberRow>& rows, const std::string& name) {
  if (is_kf_gins_truth(rows.front())) return KfRole::kTruth;
  std::size_t like_imu = 0;
  std::size_t like_rates = 0;
  std::size_t like_fixes = 0;
  for (std::size_t i = 1; i < rows.size(); ++i) {
    const double step_s = rows[i][0] - rows[i - 1][0];
    const Vec3 first = three_from(rows[i], 1);
    const Vec3 second = three_from(rows[i], 4);
    const auto is_gravity = [&](double over_s) { return second.norm() > 4 * over_s && second.norm() < 25 * over_s; };
    like_imu += is_gravity(step_s) && first.norm() < std::min(20 * step_s, 1.0) ? 1 : 0;
    like_rates += is_gravity(1) && step_s < 0.1 && first.norm() < 5 ? 1 : 0;
    const bool stays = (first - three_from(rows[i - 1], 1)).head<2>().norm() < 0.02 * step_s;
    like_fixes += has_width_of_fixes(rows[i]) && is_place(first) && stays && fix_sigmas(rows[i]).minCoeff() > 0 ? 1 : 0;
  }
  const auto most = [&](std::size_t count) { return 2 * count >= rows.size(); };
  if (most(like_rates) && !most(like_imu)) {
    return invalid("{} seems to hold rates, and KF-GINS files hold increments; give it a header and use it as imu.csv",
                   name);
  }
  if (most(like_imu) != most(like_fixes)) return most(like_imu) ? KfRole::kImu : KfRole::kFixes;
  return invalid("{}: its {} columns aren't clearly IMU increments or fixes; import the KF-GINS .yaml that names it",
                 name, rows.front().size());
}

absl::Status add_kf_row(const NumberRow& row, KfRole role, ImportSink& sink, const ImportSink::Place& place) {
  const int time_at = role == KfRole::kTruth ? 1 : 0;
  const Vec3 first = three_from(row, time_at + 1);
  const Vec3 second = role == KfRole::kFixes ? fix_sigmas(row) : three_from(row, time_at + 4);
  const char* fault = row[time_at] < 0 || row[time_at] >= 2 * to_seconds(kWeekNs) ? "the time is not a second of a week"
                      : role != KfRole::kImu && !is_place(first)                  ? "the place is not on the Earth"
                      : role == KfRole::kFixes && second.minCoeff() <= 0          ? "a sigma is not above zero"
                                                                                  : nullptr;
  if (role == KfRole::kFixes && first.isZero(0) && second.isZero(0)) {
    sink.count_without_fix();
    return absl::OkStatus();
  }
  if (fault != nullptr) {
    sink.skip(invalid("{}: {}", place(), fault));
    return absl::OkStatus();
  }
  // KF-GINS writes its own results with week 0.
  if (role == KfRole::kTruth && is_kf_gins_truth(row) && row[0] > 0) sink.suggest_week(static_cast<int>(row[0]));
  NAVD_ASSIGN_OR_RETURN(const TimeNs time_ns, sink.time_in_week(row[time_at]));
  if (role == KfRole::kTruth) return sink.add_truth({time_ns, place_from(first), second, three_from(row, 8) * kDegree});
  if (role == KfRole::kFixes) return sink.add_fix({time_ns, place_from(first), second.cwiseAbs2().asDiagonal()}, place);
  return sink.add("imu.csv", time_ns, ImuSample{time_ns, ImuSample::Kind::kIncrements, first, second}, place);
}

absl::Status import_kf_rows(const std::filesystem::path& path, std::optional<KfRole> role, ImportSink& sink) {
  NAVD_ASSIGN_OR_RETURN(const std::vector<NumberRow> start, first_number_rows(path));
  if (start.empty()) return invalid("{}: it doesn't start with rows of seven numbers or more", path.string());
  const std::size_t width = start.front().size();
  if (!role) {
    NAVD_ASSIGN_OR_RETURN(role, role_by_content(start, path.string()));
  }
  if (role == KfRole::kFixes && !has_width_of_fixes(start.front())) {
    return invalid("{}: fixes have 7 or 13 columns, and the meaning of these {} isn't known", path.string(), width);
  }
  if (role == KfRole::kFixes && width > 7) sink.note("The fixes' velocities are left out, as KF-GINS leaves them out.");
  if (role == KfRole::kImu && width > 7) sink.note("The IMU file's columns after the seventh are left out.");
  NAVD_ASSIGN_OR_RETURN(LineReader lines, LineReader::open(path));
  const ImportSink::Place place = [&] { return lines.where(); };
  NumberRow row;
  for (absl::StatusOr<bool> more = lines.next(); more.value_or(true); more = lines.next()) {
    if (const absl::Status status = more.ok() ? read_number_row(lines, row) : more.status(); !status.ok()) {
      sink.skip(status);
    } else if (row.size() == width) {
      NAVD_RETURN_IF_ERROR(add_kf_row(row, *role, sink, place));
    } else if (!row.empty()) {
      sink.skip(invalid("{}: the row has {} numbers, but the first has {}", place(), row.size(), width));
    }
  }
  return absl::OkStatus();
}

// A number or a list of three.
absl::StatusOr<Vec3> kf_numbers(const YamlNode& map, const char* key) {
  const YamlNode* node = map.find(key);
  if (node == nullptr) return map.error(fmt::format("has no {}", key));
  if (!node->children.empty() && node->children.size() != 3) return node->error("expected three numbers");
  Vec3 numbers;
  for (int i = 0; i < 3; ++i) {
    NAVD_ASSIGN_OR_RETURN(numbers[i], (node->children.empty() ? *node : node->children[i]).number());
  }
  return numbers;
}

absl::Status read_kf_noise(const YamlNode& noise, v1::ImuConfig& imu) {
  constexpr double kMilligalUg = 1e-5 / kMicroG;
  std::map<std::string, double> worst;
  for (const char* key : {"arw", "vrw", "gbstd", "abstd", "gsstd", "asstd", "corrtime"}) {
    NAVD_ASSIGN_OR_RETURN(const Vec3 axes, kf_numbers(noise, key));
    worst[key] = axes.maxCoeff();
  }
  // A Gauss-Markov process of sigma s and time T is driven as a random walk of s * sqrt(2 / T).
  const double walk_per_sigma = std::sqrt(2 / worst["corrtime"]);
  imu.set_gyro_noise_deg_per_sqrt_h(worst["arw"]);
  imu.set_accel_noise_ug_per_sqrt_hz(rounded_to_digits(worst["vrw"] / kSqrtHour / kMicroG, 4));
  imu.set_gyro_bias_deg_per_h(worst["gbstd"]);
  imu.set_accel_bias_ug(rounded_to_digits(worst["abstd"] * kMilligalUg, 4));
  imu.set_gyro_bias_walk_deg_per_h_per_sqrt_h(rounded_to_digits(worst["gbstd"] * walk_per_sigma, 4));
  imu.set_accel_bias_walk_ug_per_sqrt_h(rounded_to_digits(worst["abstd"] * kMilligalUg * walk_per_sigma, 4));
  imu.set_gyro_scale_ppm(worst["gsstd"]);
  imu.set_accel_scale_ppm(worst["asstd"]);
  return absl::OkStatus();
}

// Its paths run from wherever KF-GINS was started, which is usually the folder of the configuration or the one above.
absl::StatusOr<std::filesystem::path> kf_file(const YamlNode& root, const char* key,
                                              const std::filesystem::path& config) {
  const YamlNode* node = root.find(key);
  if (node == nullptr) return root.error(fmt::format("has no {}", key));
  const std::filesystem::path named = node->text;
  const std::filesystem::path beside = config.parent_path();
  for (const std::filesystem::path& path : {beside / named, beside / ".." / named, beside / named.filename()}) {
    if (std::error_code ignored; std::filesystem::is_regular_file(path, ignored)) return path;
  }
  return node->error("there is no such file beside the configuration or in the folder above");
}

}  // namespace

absl::Status import_kf_gins_text(const std::filesystem::path& path, ImportSink& sink) {
  return import_kf_rows(path, std::nullopt, sink);
}

absl::Status import_kf_gins_config(const std::filesystem::path& path, ImportSink& sink) {
  NAVD_ASSIGN_OR_RETURN(const YamlNode root, load_yaml(path));
  if (const YamlNode* noise = root.find("imunoise")) {
    NAVD_RETURN_IF_ERROR(read_kf_noise(*noise, *sink.vehicle().mutable_imu()));
    NAVD_RETURN_IF_ERROR(prefixed(noise->where + ": ", from_proto(sink.vehicle()).status()));
  }
  if (root.find("antlever") != nullptr) {
    NAVD_ASSIGN_OR_RETURN(const Vec3 arm_m, kf_numbers(root, "antlever"));
    sink.vehicle().mutable_gnss()->mutable_lever_arm_m()->Assign(arm_m.data(), arm_m.data() + 3);
  }
  sink.note("The configuration's initial state and its start and end times are left out: navd aligns by itself.");
  for (const auto& [key, role] : {std::pair("imupath", KfRole::kImu), std::pair("gnsspath", KfRole::kFixes)}) {
    NAVD_ASSIGN_OR_RETURN(const std::filesystem::path file, kf_file(root, key, path));
    sink.begin(file.string(), "KF-GINS");
    NAVD_RETURN_IF_ERROR(import_kf_rows(file, role, sink));
    if (!sink.took_any()) return invalid("{}: no row can be used", file.string());
  }
  return absl::OkStatus();
}

}  // namespace navd
