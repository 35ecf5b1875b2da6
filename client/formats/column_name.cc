#include "client/formats/column_name.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include <algorithm>

#include "core/base/units.h"

namespace navd {
namespace {

using UnitKind = ColumnUnit::Kind;

constexpr double kFoot = 0.3048;
constexpr double kFreezingK = 273.15;
constexpr double kFahrenheitZeroK = kFreezingK - 32 / 1.8;

// Spelled as `plain_words` leaves them.
constexpr ColumnUnit kColumnUnits[] = {
    {"s", UnitKind::kTime, 1},
    {"ms", UnitKind::kTime, 1e-3},
    {"us", UnitKind::kTime, 1e-6},
    {"ns", UnitKind::kTime, 1e-9},
    {"m", UnitKind::kLength, 1},
    {"mm", UnitKind::kLength, 1e-3},
    {"cm", UnitKind::kLength, 1e-2},
    {"km", UnitKind::kLength, 1e3},
    {"ft", UnitKind::kLength, kFoot},
    {"m_s", UnitKind::kSpeed, 1},
    {"mps", UnitKind::kSpeed, 1},
    {"mm_s", UnitKind::kSpeed, 1e-3},
    {"cm_s", UnitKind::kSpeed, 1e-2},
    {"ft_s", UnitKind::kSpeed, kFoot},
    {"km_h", UnitKind::kSpeed, 1e3 / kHour},
    {"kmh", UnitKind::kSpeed, 1e3 / kHour},
    {"kph", UnitKind::kSpeed, 1e3 / kHour},
    {"mph", UnitKind::kSpeed, 5280 * kFoot / kHour},
    {"kn", UnitKind::kSpeed, kKnot},
    {"m_s2", UnitKind::kAcceleration, 1},
    {"m_s_s", UnitKind::kAcceleration, 1},
    {"mps2", UnitKind::kAcceleration, 1},
    {"ft_s2", UnitKind::kAcceleration, kFoot},
    {"g", UnitKind::kAcceleration, kStandardGravity},
    {"mg", UnitKind::kAcceleration, 1e-3 * kStandardGravity},
    {"ug", UnitKind::kAcceleration, kMicroG},
    {"rad", UnitKind::kAngle, 1},
    {"mrad", UnitKind::kAngle, 1e-3},
    {"urad", UnitKind::kAngle, 1e-6},
    {"deg", UnitKind::kAngle, kDegree},
    {"deg_min", UnitKind::kAngle, kDegree},
    {"deg_arcmin", UnitKind::kAngle, kDegree},
    {"arcmin", UnitKind::kAngle, kArcminute},
    {"min", UnitKind::kAngle, kArcminute},
    {"arcsec", UnitKind::kAngle, kArcsecond},
    {"mas", UnitKind::kAngle, 1e-3 * kArcsecond},
    {"rad_s", UnitKind::kRate, 1},
    {"radps", UnitKind::kRate, 1},
    {"mrad_s", UnitKind::kRate, 1e-3},
    {"deg_s", UnitKind::kRate, kDegree},
    {"dps", UnitKind::kRate, kDegree},
    {"mdps", UnitKind::kRate, 1e-3 * kDegree},
    {"deg_h", UnitKind::kRate, kDegreePerHour},
    {"pa", UnitKind::kPressure, 1},
    {"hpa", UnitKind::kPressure, 100},
    {"mbar", UnitKind::kPressure, 100},
    {"mb", UnitKind::kPressure, 100},
    {"kpa", UnitKind::kPressure, 1e3},
    {"inhg", UnitKind::kPressure, 3386.389},
    {"mmhg", UnitKind::kPressure, 133.322387},
    {"c", UnitKind::kTemperature, 1, kFreezingK},
    {"deg_c", UnitKind::kTemperature, 1, kFreezingK},
    {"f", UnitKind::kTemperature, 1 / 1.8, kFahrenheitZeroK},
    {"deg_f", UnitKind::kTemperature, 1 / 1.8, kFahrenheitZeroK},
    {"k", UnitKind::kTemperature, 1},
    {"t", UnitKind::kMagneticField, 1},
    {"ut", UnitKind::kMagneticField, 1e-6},
    {"nt", UnitKind::kMagneticField, 1e-9},
    {"gauss", UnitKind::kMagneticField, 1e-4},
    {"mgauss", UnitKind::kMagneticField, 1e-7},
};

constexpr std::pair<std::string_view, std::string_view> kSameWords[] = {
    {"per", ""},
    {"sec", "s"},
    {"second", "s"},
    {"seconds", "s"},
    {"sec2", "s2"},
    {"hr", "h"},
    {"degree", "deg"},
    {"degrees", "deg"},
    {"radians", "rad"},
    {"minutes", "min"},
    {"metres", "m"},
    {"meters", "m"},
    {"feet", "ft"},
    {"knots", "kn"},
    {"kt", "kn"},
    {"kts", "kn"},
    {"latitude", "lat"},
    {"longitude", "lon"},
    {"long", "lon"},
    {"lng", "lon"},
    {"gyroscope", "gyro"},
    {"gyr", "gyro"},
    {"accelerometer", "accel"},
    {"acc", "accel"},
    {"velocity", "vel"},
    {"north", "n"},
    {"east", "e"},
    {"down", "d"},
};

// Signs in UTF-8, and in the single bytes of Windows' Western code page, as ASCII.
std::string ascii_signs(std::string text) {
  if (std::ranges::all_of(text, [](char c) { return absl::ascii_isalnum(c) || c == '_'; })) return text;
  return absl::StrReplaceAll(text, {{"°", " deg "},
                                    {"º", " deg "},
                                    {"\xB0", " deg "},
                                    {"²", "2"},
                                    {"\xB2", "2"},
                                    {"µ", "u"},
                                    {"μ", "u"},
                                    {"\xB5", "u"},
                                    {"^", ""},
                                    {"′", " arcmin "},
                                    {"'", " arcmin "},
                                    {"″", " arcsec "},
                                    {"\xC2\xA0", " "},
                                    {"（", "("},
                                    {"）", ")"},
                                    {"[", "("}});
}

std::string plain_words(std::string_view text) {
  std::string words;
  for (const absl::string_view part :
       absl::StrSplit(absl::string_view(text.data(), text.size()), absl::ByAnyChar("_ \t/-.:()]"))) {
    std::string_view word(part.data(), part.size());
    for (const auto& [other, usual] : kSameWords) word = word == other ? usual : word;
    if (!word.empty()) words.append(words.empty() ? "" : "_").append(word);
  }
  return words;
}

const ColumnUnit* unit_spelled(std::string_view words) {
  const ColumnUnit* found = std::ranges::find(kColumnUnits, words, &ColumnUnit::name);
  return found == std::end(kColumnUnits) ? nullptr : found;
}

// Takes the longest unit off the end of `words`.
const ColumnUnit* take_unit(std::string& words) {
  for (std::size_t at = words.find('_'); at != std::string::npos; at = words.find('_', at + 1)) {
    if (const ColumnUnit* unit = unit_spelled(std::string_view(words).substr(at + 1))) {
      words.resize(at);
      return unit;
    }
  }
  return nullptr;
}

}  // namespace

std::span<const ColumnUnit> column_units() { return kColumnUnits; }

const ColumnUnit* unit_named(std::string_view text) {
  return unit_spelled(plain_words(ascii_signs(absl::AsciiStrToLower({text.data(), text.size()}))));
}

ColumnName::ColumnName(std::string_view text) : written(absl::AsciiStrToLower({text.data(), text.size()})) {
  const std::string ascii = ascii_signs(written);
  const std::size_t bracket = ascii.rfind('(');
  stem = plain_words(std::string_view(ascii).substr(0, bracket));
  if (bracket == std::string::npos) {
    unit = take_unit(stem);
    return;
  }
  unit = unit_spelled(plain_words(std::string_view(ascii).substr(bracket)));
  std::string shorter = stem;
  const ColumnUnit* other = take_unit(shorter);
  if (unit == nullptr || other == nullptr || other->kind != unit->kind) return;
  stem = shorter;
  two_units = !other->equals(*unit);
}

}  // namespace navd
