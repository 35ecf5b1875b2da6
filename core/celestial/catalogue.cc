#include "core/celestial/catalogue.h"

#include <algorithm>
#include <map>
#include <vector>

#include "core/base/spelling.h"

namespace navd {
namespace {

struct Entry {
  const char* name;
  int hipparcos;
  double ra_deg;
  double dec_deg;
  double pm_ra_cosdec_mas_yr;
  double pm_dec_mas_yr;
  double parallax_mas;
};

// The Hipparcos Catalogue (ESA, 1997), carried to epoch J2000. The index is the almanac number.
constexpr Entry kEntries[] = {
    {"Polaris", 11767, 37.954515, 89.264110, 44.2, -11.8, 8},
    {"Alpheratz", 677, 2.096911, 29.090432, 135.7, -162.9, 34},
    {"Ankaa", 2081, 6.571046, -42.305982, 232.8, -353.6, 42},
    {"Schedar", 3179, 10.126835, 56.537331, 50.4, -32.2, 14},
    {"Diphda", 3419, 10.897379, -17.986605, 232.8, 32.7, 34},
    {"Achernar", 7588, 24.428527, -57.236757, 88.0, -40.1, 23},
    {"Hamal", 9884, 31.793363, 23.462423, 190.7, -145.8, 49},
    {"Acamar", 13847, 44.565311, -40.304672, -53.5, 25.7, 20},
    {"Menkar", 14135, 45.569884, 4.089734, -11.8, -78.8, 15},
    {"Mirfak", 15863, 51.080710, 49.861180, 24.1, -26.0, 6},
    {"Aldebaran", 21421, 68.980161, 16.509301, 62.8, -189.4, 50},
    {"Rigel", 24436, 78.634468, -8.201641, 1.9, -0.6, 4},
    {"Capella", 24608, 79.172329, 45.997991, 75.5, -427.1, 77},
    {"Bellatrix", 25336, 81.282763, 6.349702, -8.8, -13.3, 13},
    {"Elnath", 25428, 81.572972, 28.607450, 23.3, -174.2, 25},
    {"Alnilam", 26311, 84.053389, -1.201920, 1.5, -1.1, 2},
    {"Betelgeuse", 27989, 88.792939, 7.407063, 27.3, 10.9, 8},
    {"Canopus", 30438, 95.987958, -52.695660, 20.0, 23.7, 10},
    {"Sirius", 32349, 101.287155, -16.716116, -546.0, -1223.1, 379},
    {"Adhara", 33579, 104.656452, -28.972084, 2.6, 2.3, 8},
    {"Procyon", 37279, 114.825493, 5.224993, -716.6, -1034.6, 286},
    {"Pollux", 37826, 116.328960, 28.026199, -625.7, -46.0, 97},
    {"Avior", 41037, 125.628482, -59.509483, -25.3, 22.7, 5},
    {"Suhail", 44816, 136.998994, -43.432589, -23.2, 14.3, 6},
    {"Miaplacidus", 45238, 138.299898, -69.717208, -157.7, 108.9, 29},
    {"Alphard", 46390, 141.896847, -8.658603, -14.5, 33.2, 18},
    {"Regulus", 49669, 152.092961, 11.967207, -249.4, 4.9, 42},
    {"Dubhe", 54061, 165.931953, 61.751033, -136.5, -35.2, 26},
    {"Denebola", 57632, 177.264907, 14.572060, -499.0, -113.8, 90},
    {"Gienah", 59803, 183.951543, -17.541929, -159.6, 22.3, 20},
    {"Acrux", 60718, 186.649566, -63.099092, -35.4, -14.7, 10},
    {"Gacrux", 61084, 187.791497, -57.113212, 27.9, -264.3, 37},
    {"Alioth", 62956, 193.507289, 55.959821, 111.7, -9.0, 40},
    {"Spica", 65474, 201.298247, -11.161322, -42.5, -31.7, 12},
    {"Alkaid", 67301, 206.885157, 49.313265, -121.2, -15.6, 32},
    {"Hadar", 68702, 210.955852, -60.373039, -34.0, -25.1, 6},
    {"Menkent", 68933, 211.670619, -36.369954, -519.3, -517.9, 54},
    {"Arcturus", 69673, 213.915300, 19.182410, -1093.4, -1999.4, 89},
    {"Rigil Kentaurus", 71683, 219.902066, -60.833975, -3678.1, 482.9, 742},
    {"Zubenelgenubi", 72622, 222.719638, -16.041778, -105.7, -69.0, 42},
    {"Kochab", 72607, 222.676360, 74.155505, -32.3, 11.9, 26},
    {"Alphecca", 76267, 233.671950, 26.714693, 120.4, -89.4, 44},
    {"Antares", 80763, 247.351920, -26.432002, -10.2, -23.2, 5},
    {"Atria", 82273, 252.166229, -69.027715, 17.9, -32.9, 8},
    {"Sabik", 84012, 257.594531, -15.724910, 41.2, 97.7, 39},
    {"Shaula", 85927, 263.402167, -37.103821, -8.9, -29.9, 5},
    {"Rasalhague", 86032, 263.733627, 12.560035, 110.1, -222.6, 70},
    {"Eltanin", 87833, 269.151541, 51.488895, -8.5, -23.1, 22},
    {"Kaus Australis", 90185, 276.042993, -34.384616, -39.6, -124.0, 23},
    {"Vega", 91262, 279.234735, 38.783692, 201.0, 287.5, 129},
    {"Nunki", 92855, 283.816357, -26.296722, 13.9, -52.6, 15},
    {"Altair", 97649, 297.695829, 8.868322, 536.8, 385.5, 194},
    {"Peacock", 100751, 306.411908, -56.735090, 7.7, -86.2, 18},
    {"Deneb", 102098, 310.357978, 45.280338, 1.6, 1.6, 1},
    {"Enif", 107315, 326.046492, 9.875011, 30.0, 1.4, 5},
    {"Alnair", 109268, 332.058273, -46.960975, 127.6, -147.9, 32},
    {"Fomalhaut", 113368, 344.412694, -29.622236, 329.2, -164.2, 130},
    {"Markab", 113963, 346.190224, 15.205264, 61.1, -42.6, 23},
};

constexpr std::pair<const char*, int> kOtherNames[] = {
    {"North Star", 0},       {"Pole Star", 0},        {"Sirrah", 1},
    {"Shedar", 3},           {"Schedir", 3},          {"Deneb Kaitos", 4},
    {"Menkab", 8},           {"Mirphak", 9},          {"Marfak", 9},
    {"Alnath", 14},          {"Betelgeux", 16},       {"Betelgeuze", 16},
    {"Adara", 19},           {"Alsuhail", 23},        {"Gienah Corvi", 29},
    {"Alpha Crucis", 30},    {"Gamma Crucis", 31},    {"Alcaid", 34},
    {"Benetnash", 34},       {"Benetnasch", 34},      {"Agena", 35},
    {"Beta Centauri", 35},   {"Rigil Kent", 38},      {"Rigil", 38},
    {"Rigel Kentaurus", 38}, {"Rigil Centaurus", 38}, {"Alpha Centauri", 38},
    {"Rigel Kent", 38},      {"Zuben'ubi", 39},       {"Kocab", 40},
    {"Gemma", 41},           {"Alphekka", 41},        {"Alphacca", 41},
    {"Etamin", 47},          {"Kaus Aust", 48},       {"Wega", 49},
    {"Atair", 51},           {"Formalhaut", 56},      {"58", 0}};

constexpr std::size_t kLongestName = 40;

// Lower-case letters and digits, without leading zeros.
std::string key_of(std::string_view name) {
  std::string key;
  for (const char c : name) {
    if (key == "0" && c >= '0' && c <= '9') key.clear();
    if (c >= 'A' && c <= 'Z') key += static_cast<char>(c - 'A' + 'a');
    if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9')) key += c;
  }
  return key;
}

const std::map<std::string, int>& numbers_by_key() {
  static const std::map<std::string, int> numbers = [] {
    std::map<std::string, int> all;
    for (int number = 0; number < std::ssize(kEntries); ++number) {
      all[key_of(kEntries[number].name)] = number;
      all[std::to_string(number)] = number;
      all["hip" + std::to_string(kEntries[number].hipparcos)] = number;
    }
    for (const auto& [name, number] : kOtherNames) all[key_of(name)] = number;
    return all;
  }();
  return numbers;
}

}  // namespace

std::span<const Star> navigational_stars() {
  static const std::vector<Star> stars = [] {
    std::vector<Star> all;
    for (const Entry& entry : kEntries) {
      all.push_back({entry.name, entry.ra_deg * kDegree, entry.dec_deg * kDegree,
                     entry.pm_ra_cosdec_mas_yr * kMilliarcsecond, entry.pm_dec_mas_yr * kMilliarcsecond,
                     entry.parallax_mas * kMilliarcsecond});
    }
    return all;
  }();
  return stars;
}

bool is_built_in(const Star& star) { return std::ranges::count(navigational_stars(), star) > 0; }

absl::StatusOr<Star> find_star(std::string_view name) {
  name = name.substr(0, kLongestName);
  // Without its sign or point, "-5" or "1.5" would be the number of another star.
  const bool is_number = !name.empty() && name.find_first_not_of("0123456789+-. ") == std::string_view::npos;
  if (is_number && name.ends_with(".0")) name.remove_suffix(2);
  std::string key = key_of(name);
  const bool is_plain_number = is_number && name.find_first_of("-.") == std::string_view::npos;
  if (!is_plain_number && key.find_first_not_of("0123456789") == std::string::npos) key.clear();
  const std::map<std::string, int>& numbers = numbers_by_key();
  if (const auto found = numbers.find(key); found != numbers.end()) return navigational_stars()[found->second];

  if (is_number) return invalid("no star has the number {}: they run from 1 to 57, and Polaris is 0", name);
  if (name.empty()) return invalid("no star is named");
  if (key.empty()) return invalid("unknown star '{}': names are in Latin letters", name);
  for (const char* body : {"sun", "moon", "venus", "mars", "jupiter", "saturn"}) {
    if (key == body) return invalid("'{}' is in the solar system, and only stars can be used", name);
  }
  if (key.starts_with("hip")) return invalid("'{}' is not built in: give its coordinates", name);
  std::vector<std::string> names;
  for (const auto& [known, number] : numbers) {
    if (known.back() > '9') names.push_back(known);
  }
  return invalid("unknown star '{}': the nearest name is {}", name,
                 kEntries[numbers.at(nearest_name(key, names))].name);
}

}  // namespace navd
