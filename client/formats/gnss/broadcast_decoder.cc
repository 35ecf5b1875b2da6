#include "client/formats/gnss/broadcast_decoder.h"

#include <algorithm>
#include <cmath>

#include "core/base/units.h"
#include "core/gnss/orbit.h"

namespace navd {
namespace {

enum class Coding { kUnsigned, kSigned, kSemicircles };

struct BitField {
  double Ephemeris::* member;
  int part;
  int first;
  int count;
  int exponent;  // Of two, for the last bit.
  Coding coding = Coding::kSigned;
};

// By IS-GPS-200, counted without parity.
constexpr BitField kLnavFields[] = {
    {&Ephemeris::group_delay_s, 1, 160, 8, -31},
    {&Ephemeris::af2_s_s2, 1, 192, 8, -55},
    {&Ephemeris::af1_s_s, 1, 200, 16, -43},
    {&Ephemeris::af0_s, 1, 216, 22, -31},
    {&Ephemeris::crs_m, 2, 56, 16, -5},
    {&Ephemeris::delta_n_rad_s, 2, 72, 16, -43, Coding::kSemicircles},
    {&Ephemeris::m0_rad, 2, 88, 32, -31, Coding::kSemicircles},
    {&Ephemeris::cuc_rad, 2, 120, 16, -29},
    {&Ephemeris::eccentricity, 2, 136, 32, -33, Coding::kUnsigned},
    {&Ephemeris::cus_rad, 2, 168, 16, -29},
    {&Ephemeris::sqrt_a_sqrt_m, 2, 184, 32, -19, Coding::kUnsigned},
    {&Ephemeris::cic_rad, 3, 48, 16, -29},
    {&Ephemeris::omega0_rad, 3, 64, 32, -31, Coding::kSemicircles},
    {&Ephemeris::cis_rad, 3, 96, 16, -29},
    {&Ephemeris::i0_rad, 3, 112, 32, -31, Coding::kSemicircles},
    {&Ephemeris::crc_m, 3, 144, 16, -5},
    {&Ephemeris::perigee_rad, 3, 160, 32, -31, Coding::kSemicircles},
    {&Ephemeris::omega_dot_rad_s, 3, 192, 24, -43, Coding::kSemicircles},
    {&Ephemeris::i_dot_rad_s, 3, 224, 14, -43, Coding::kSemicircles},
};

// By the Galileo OS SIS ICD.
constexpr BitField kInavFields[] = {
    {&Ephemeris::m0_rad, 1, 30, 32, -31, Coding::kSemicircles},
    {&Ephemeris::eccentricity, 1, 62, 32, -33, Coding::kUnsigned},
    {&Ephemeris::sqrt_a_sqrt_m, 1, 94, 32, -19, Coding::kUnsigned},
    {&Ephemeris::omega0_rad, 2, 16, 32, -31, Coding::kSemicircles},
    {&Ephemeris::i0_rad, 2, 48, 32, -31, Coding::kSemicircles},
    {&Ephemeris::perigee_rad, 2, 80, 32, -31, Coding::kSemicircles},
    {&Ephemeris::i_dot_rad_s, 2, 112, 14, -43, Coding::kSemicircles},
    {&Ephemeris::omega_dot_rad_s, 3, 16, 24, -43, Coding::kSemicircles},
    {&Ephemeris::delta_n_rad_s, 3, 40, 16, -43, Coding::kSemicircles},
    {&Ephemeris::cuc_rad, 3, 56, 16, -29},
    {&Ephemeris::cus_rad, 3, 72, 16, -29},
    {&Ephemeris::crc_m, 3, 88, 16, -5},
    {&Ephemeris::crs_m, 3, 104, 16, -5},
    {&Ephemeris::cic_rad, 4, 22, 16, -29},
    {&Ephemeris::cis_rad, 4, 38, 16, -29},
    {&Ephemeris::af0_s, 4, 68, 31, -34},
    {&Ephemeris::af1_s_s, 4, 99, 21, -46},
    {&Ephemeris::af2_s_s2, 4, 120, 6, -59},
    {&Ephemeris::group_delay_s, 5, 57, 10, -32},
};

Ephemeris ephemeris_from_bits(SatelliteId satellite, std::span<const Bits> parts, std::span<const BitField> fields) {
  Ephemeris ephemeris{.satellite = satellite};
  for (const BitField& field : fields) {
    const Bits& bits = parts[field.part];
    const double raw = field.coding == Coding::kUnsigned ? bits.number(field.first, field.count)
                                                         : bits.signed_number(field.first, field.count);
    ephemeris.*field.member = std::ldexp(raw, field.exponent) * (field.coding == Coding::kSemicircles ? kPi : 1);
  }
  return ephemeris;
}

bool has_parts(std::span<const Bits> parts, int last) {
  return std::ranges::none_of(parts.subspan(1, last), [](const Bits& part) { return part.size() == 0; });
}

double ura_m(int index) { return index <= 6 ? std::round(10 * std::exp2(1 + index / 2.0)) / 10 : std::exp2(index - 2); }

double sisa_m(int index) {
  if (index < 50) return 0.01 * index;
  if (index < 75) return 0.5 + 0.02 * (index - 50);
  return index < 100 ? 1 + 0.04 * (index - 75) : 2 + 0.16 * (index - 100);
}

std::uint32_t crc24q(const Bits& bits) {
  std::uint32_t crc = 0;
  for (int i = 0; i < bits.size(); ++i) {
    const bool feedback = ((crc >> 23) ^ bits.number(i, 1)) != 0;
    crc = ((crc << 1) ^ (feedback ? 0x864CFBU : 0U)) & 0xFFFFFFU;
  }
  return crc;
}

void append_range(const Bits& from, int first, int count, Bits& to) {
  for (int i = first; i < first + count; ++i) to.append(from.number(i, 1), 1);
}

KlobucharTerms klobuchar_from_bits(const Bits& bits) {
  constexpr std::array<int, 8> kExponents = {-30, -27, -24, -24, 11, 14, 16, 16};
  KlobucharTerms terms;
  for (int i = 0; i < 8; ++i) {
    (i < 4 ? terms.alpha : terms.beta)[i % 4] = std::ldexp(bits.signed_number(56 + 8 * i, 8), kExponents[i]);
  }
  return terms;
}

}  // namespace

void Bits::append(std::uint32_t value, int count) {
  for (int bit = count - 1; bit >= 0; --bit, ++size_) bytes_.at(size_ / 8) |= ((value >> bit) & 1U) << (7 - size_ % 8);
}

std::uint32_t Bits::number(int first, int count) const {
  std::uint32_t value = 0;
  for (int i = first; i < first + count; ++i) value = value << 1 | ((bytes_.at(i / 8) >> (7 - i % 8)) & 1U);
  return value;
}

double Bits::signed_number(int first, int count) const {
  return number(first, count) - std::ldexp(number(first, 1), count);
}

absl::Status BroadcastDecoder::add_if_new(const Ephemeris& ephemeris, Satellite& satellite,
                                          std::vector<GnssNavigationData>& news) {
  if (ephemeris == satellite.last) return absl::OkStatus();
  satellite.last = ephemeris;
  NAVD_RETURN_IF_ERROR(prefixed("the ephemeris of " + name_of(ephemeris.satellite) + ": ", check_ephemeris(ephemeris)));
  news.push_back({ephemeris});
  return absl::OkStatus();
}

BroadcastDecoder::News BroadcastDecoder::add_lnav(SatelliteId satellite, std::span<const std::uint32_t, 10> words,
                                                  std::optional<TimeNs> now_ns) {
  constexpr std::uint32_t kPreamble = 0x8B;
  constexpr std::uint32_t kIonospherePage = 56;
  Bits bits;
  for (const std::uint32_t word : words) bits.append(word >> 6, 24);
  std::vector<GnssNavigationData> news;
  if (bits.number(0, 8) != kPreamble) return news;  // Older receivers don't say which signal a subframe is from.
  const std::uint32_t subframe = bits.number(43, 3);
  if (subframe == 4 && satellite.system == GnssSystem::kGps && bits.number(50, 6) == kIonospherePage) {
    const KlobucharTerms terms = klobuchar_from_bits(bits);
    if (std::exchange(klobuchar_, terms) != terms) news.push_back({terms});
  }
  if (subframe < 1 || subframe > 3) return news;

  Satellite& held = satellites_[satellite];
  held.parts[subframe] = bits;
  const auto& parts = held.parts;
  const std::uint32_t issue = parts[1].number(168, 8);
  if (!now_ns || !has_parts(parts, 3) || parts[2].number(48, 8) != issue || parts[3].number(216, 8) != issue)
    return news;
  Ephemeris ephemeris = ephemeris_from_bits(satellite, parts, kLnavFields);
  ephemeris.issue = static_cast<int>(issue);
  ephemeris.healthy = parts[1].number(64, satellite.system == GnssSystem::kQzss ? 2 : 6) == 0;
  ephemeris.accuracy_m = ura_m(static_cast<int>(parts[1].number(60, 4)));
  ephemeris.toc_ns = nearest_time_of_week(16.0 * parts[1].number(176, 16), *now_ns);
  ephemeris.toe_ns = nearest_time_of_week(16.0 * parts[2].number(216, 16), *now_ns);
  NAVD_RETURN_IF_ERROR(add_if_new(ephemeris, held, news));
  return news;
}

BroadcastDecoder::News BroadcastDecoder::add_inav(SatelliteId satellite, std::span<const std::uint32_t, 8> words,
                                                  std::optional<TimeNs> now_ns) {
  constexpr int kOdd = 128;
  Bits page;
  for (const std::uint32_t word : words) page.append(word, 32);
  std::vector<GnssNavigationData> news;
  const bool nominal = page.number(0, 2) == 0b00 && page.number(kOdd, 2) == 0b10;
  if (!nominal) return news;
  Bits checked;
  append_range(page, 0, 114, checked);
  append_range(page, kOdd, 82, checked);
  if (crc24q(checked) != page.number(kOdd + 82, 24)) return invalid("a page of {} fails its CRC", name_of(satellite));
  Bits word;
  append_range(page, 2, 112, word);
  append_range(page, kOdd + 2, 16, word);
  const std::uint32_t type = word.number(0, 6);
  if (type < 1 || type > 5) return news;
  if (type == 5) {
    const GalileoIonosphereTerms terms{{std::ldexp(word.number(6, 11), -2), std::ldexp(word.signed_number(17, 11), -8),
                                        std::ldexp(word.signed_number(28, 14), -15)}};
    if (std::exchange(galileo_, terms) != terms) news.push_back({terms});
  }

  Satellite& held = satellites_[satellite];
  held.parts[type] = word;
  const std::span<const Bits> parts = held.parts;
  const std::uint32_t issue = parts[1].number(6, 10);
  const auto same_issue = [issue](const Bits& part) { return part.number(6, 10) == issue; };
  if (!now_ns || !has_parts(parts, 5) || !std::ranges::all_of(parts.subspan(2, 3), same_issue)) return news;
  Ephemeris ephemeris = ephemeris_from_bits(satellite, parts, kInavFields);
  const int sisa = static_cast<int>(parts[3].number(120, 8));
  ephemeris.issue = static_cast<int>(issue);
  ephemeris.healthy = parts[5].number(67, 6) == 0 && sisa <= 125;
  ephemeris.accuracy_m = sisa <= 125 ? sisa_m(sisa) : 0;
  ephemeris.toe_ns = nearest_time_of_week(60.0 * parts[1].number(16, 14), *now_ns);
  ephemeris.toc_ns = nearest_time_of_week(60.0 * parts[4].number(54, 14), *now_ns);
  NAVD_RETURN_IF_ERROR(add_if_new(ephemeris, held, news));
  return news;
}

}  // namespace navd
