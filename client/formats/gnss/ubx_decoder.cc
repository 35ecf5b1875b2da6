#include "client/formats/gnss/ubx_decoder.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "core/base/units.h"
#include "core/gnss/orbit.h"

namespace navd {
namespace {

// Class and id, as the little-endian number that they form.
constexpr std::uint16_t kNavPvt = 0x0701;
constexpr std::uint16_t kRxmSfrbx = 0x1302;
constexpr std::uint16_t kRxmRawx = 0x1502;

template <typename T>
T value_at(std::string_view bytes, std::size_t offset) {
  static_assert(std::endian::native == std::endian::little);
  T value;
  std::memcpy(&value, bytes.data() + offset, sizeof value);
  return value;
}

int byte_at(std::string_view bytes, std::size_t offset) { return value_at<std::uint8_t>(bytes, offset); }

std::optional<SatelliteId> ubx_satellite(int gnss_id, int number) {
  constexpr std::string_view kLetters = "GSEC?JRI";
  if (gnss_id >= std::ssize(kLetters)) return std::nullopt;
  return satellite_from_name(
      fmt::format("{}{:02}", kLetters[gnss_id], kLetters[gnss_id] == 'S' ? number - 100 : number));
}

std::optional<GnssSignal> ubx_signal(GnssSystem system, int signal_id) {
  if (system == GnssSystem::kBeidou) {
    if (signal_id <= 1) return GnssSignal::kB1i;
    return signal_id == 4 || signal_id == 10 ? std::optional(GnssSignal::kB3i) : std::nullopt;
  }
  return signal_id <= (system == GnssSystem::kGalileo ? 1 : 0) ? std::optional(GnssSignal::kL1) : std::nullopt;
}

}  // namespace

std::size_t ubx_frame_size(std::string_view bytes) { return kUbxHeaderBytes + value_at<std::uint16_t>(bytes, 4) + 2; }

bool starts_with_sound_ubx_frame(std::string_view bytes) {
  if (bytes.size() < kUbxHeaderBytes || bytes.size() < ubx_frame_size(bytes)) return false;
  const std::size_t end = ubx_frame_size(bytes) - 2;
  std::uint8_t sum = 0;
  std::uint8_t sum_of_sums = 0;
  for (std::size_t i = 2; i < end; ++i) {
    sum += byte_at(bytes, i);
    sum_of_sums += sum;
  }
  return sum == byte_at(bytes, end) && sum_of_sums == byte_at(bytes, end + 1);
}

absl::Status UbxDecoder::add_frame(std::string_view bytes, std::int64_t place) {
  const std::uint16_t type = bytes.size() < 4 ? 0 : value_at<std::uint16_t>(bytes, 2);
  if (type != kNavPvt && type != kRxmRawx && type != kRxmSfrbx) return absl::OkStatus();
  if (!starts_with_sound_ubx_frame(bytes)) return invalid("it is cut short or fails its checksum");
  place_ = place;
  const std::string_view payload = bytes.substr(kUbxHeaderBytes, value_at<std::uint16_t>(bytes, 4));
  return type == kNavPvt ? read_fix(payload) : type == kRxmRawx ? read_epoch(payload) : read_subframe(payload);
}

std::optional<GnssRecord> UbxDecoder::take() {
  if (ready_.empty()) return std::nullopt;
  GnssRecord record = std::move(ready_.front());
  ready_.pop_front();
  return record;
}

absl::Status UbxDecoder::read_fix(std::string_view pvt) {
  if (pvt.size() < 84) return invalid("NAV-PVT has only {} bytes", pvt.size());
  const int type = byte_at(pvt, 20);
  const bool dated = (byte_at(pvt, 11) & 0b11) == 0b11;
  if (!dated || (byte_at(pvt, 21) & 1) == 0 || type < 3 || type > 4) return absl::OkStatus();  // No fix in 3D.
  if ((byte_at(pvt, 78) & 1) != 0) return absl::OkStatus();  // The position is marked as invalid.
  const std::optional<TimeNs> minute_ns = time_from_utc_calendar(
      {value_at<std::uint16_t>(pvt, 4), byte_at(pvt, 6), byte_at(pvt, 7), byte_at(pvt, 8), byte_at(pvt, 9)});
  if (!minute_ns) return invalid("NAV-PVT has no real date");
  const auto signed_at = [&](std::size_t offset, double unit) { return value_at<std::int32_t>(pvt, offset) * unit; };
  const auto variance_at = [&](std::size_t offset) {
    return square(1e-3 * std::max(value_at<std::uint32_t>(pvt, offset), 1U));
  };
  // The time of week is rounded to milliseconds, and the rest is in the nanoseconds of the UTC time.
  GnssFix fix{.time_ns = nearest_time_of_week(1e-3 * value_at<std::uint32_t>(pvt, 0), *minute_ns) +
                         std::llround(std::remainder(signed_at(16, 1), 1e6))};
  fix.place = {signed_at(28, 1e-7 * kDegree), signed_at(24, 1e-7 * kDegree), signed_at(32, 1e-3)};
  fix.covariance_ned_m2 = Vec3(variance_at(40) / 2, variance_at(40) / 2, variance_at(44)).asDiagonal();
  fix.velocity_ned_m_s = Vec3(signed_at(48, 1e-3), signed_at(52, 1e-3), signed_at(56, 1e-3));
  fix.velocity_covariance_ned_m2_s2 *= variance_at(68);
  if (std::abs(fix.place.lat_rad) > 90.000'001 * kDegree) return invalid("NAV-PVT has an impossible latitude");
  const int flags = byte_at(pvt, 21);
  const FixQuality without_carrier = (flags & 2) != 0 ? FixQuality::kDifferential : FixQuality::kAutonomous;
  status_ = {flags >> 6 == 2   ? FixQuality::kRtkFixed
             : flags >> 6 == 1 ? FixQuality::kRtkFloat
                               : without_carrier,
             byte_at(pvt, 23), signed_at(32, 1e-3) - signed_at(36, 1e-3)};
  now_ns_ = fix.time_ns;
  ready_.push_back({fix, fix.time_ns, place_});
  return absl::OkStatus();
}

absl::Status UbxDecoder::read_epoch(std::string_view rawx) {
  constexpr std::size_t kHead = 16;
  constexpr std::size_t kBlock = 32;
  if (rawx.size() < kHead || rawx.size() != kHead + kBlock * byte_at(rawx, 11)) {
    return invalid("the length of RXM-RAWX doesn't fit its count of signals");
  }
  const double second = value_at<double>(rawx, 0);
  const int week = value_at<std::uint16_t>(rawx, 8);
  if (week == 0) return absl::OkStatus();  // The receiver doesn't know the time yet.
  if (std::isnan(second) || std::abs(second) > 604'801 || week > 8000) return invalid("RXM-RAWX has no real time");
  RawGnssEpoch epoch{.time_ns = week * kWeekNs + to_nanoseconds(second)};
  for (std::size_t at = kHead; at < rawx.size(); at += kBlock) {
    const std::optional<SatelliteId> satellite = ubx_satellite(byte_at(rawx, at + 20), byte_at(rawx, at + 21));
    const std::optional<GnssSignal> signal =
        satellite ? ubx_signal(satellite->system, byte_at(rawx, at + 22)) : std::nullopt;
    if (!signal || (byte_at(rawx, at + 30) & 1) == 0) continue;
    const SatelliteObservation seen{*satellite, *signal, value_at<double>(rawx, at), value_at<float>(rawx, at + 16),
                                    byte_at(rawx, at + 26)};
    const bool sound = seen.pseudorange_m >= 1 && seen.pseudorange_m <= kLongestPseudorangeM &&
                       std::abs(*seen.doppler_hz) <= kLargestDopplerHz && seen.cn0_db_hz <= kStrongestDbHz;
    if (!sound) return invalid("RXM-RAWX has an impossible value for {}", name_of(*satellite));
    epoch.observations.push_back(seen);
  }
  keep_one_signal_each(epoch);
  now_ns_ = epoch.time_ns;
  ready_.push_back({std::move(epoch), *now_ns_, place_});
  return absl::OkStatus();
}

absl::Status UbxDecoder::read_subframe(std::string_view sfrbx) {
  constexpr std::size_t kHead = 8;
  if (sfrbx.size() < kHead || sfrbx.size() != kHead + sizeof(std::uint32_t) * byte_at(sfrbx, 4)) {
    return invalid("the length of RXM-SFRBX doesn't fit its count of words");
  }
  const std::optional<SatelliteId> satellite = ubx_satellite(byte_at(sfrbx, 0), byte_at(sfrbx, 1));
  if (!satellite) return absl::OkStatus();
  const int signal_id = byte_at(sfrbx, 2);
  const int count = byte_at(sfrbx, 4);
  std::array<std::uint32_t, 10> words = {};
  std::memcpy(words.data(), sfrbx.data() + kHead, std::min(sizeof words, sfrbx.size() - kHead));

  std::vector<GnssNavigationData> news;
  const GnssSystem system = satellite->system;
  if ((system == GnssSystem::kGps || system == GnssSystem::kQzss) && signal_id == 0 && count == 10) {
    NAVD_ASSIGN_OR_RETURN(news, decoder_.add_lnav(*satellite, words, now_ns_));
  } else if (system == GnssSystem::kGalileo && (signal_id <= 1 || signal_id == 5) && count >= 8) {
    NAVD_ASSIGN_OR_RETURN(news, decoder_.add_inav(*satellite, std::span(words).first<8>(), now_ns_));
  }
  for (const GnssNavigationData& data : news) ready_.push_back({data, now_ns_.value_or(0), place_});
  return absl::OkStatus();
}

}  // namespace navd
