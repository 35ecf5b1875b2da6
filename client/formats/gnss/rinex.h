// What the readers and the writer of RINEX share: its lines, its fixed columns and the order of an ephemeris.
#pragma once

#include <array>
#include <deque>
#include <optional>
#include <string_view>

#include "client/formats/gnss/gnss_file.h"
#include "client/formats/line_reader.h"

namespace navd {

class RinexLines {
 public:
  // Reads the first line, which gives the version and the type.
  static absl::StatusOr<RinexLines> open(const std::filesystem::path& path);

  [[nodiscard]] double version() const { return version_; }
  [[nodiscard]] char type() const { return type_; }
  [[nodiscard]] char system() const { return system_; }

  // False at the end, or where damage ends the file early.
  bool next();
  void put_back() { put_back_ = true; }
  [[nodiscard]] std::string_view line() const { return reader_.line(); }
  [[nodiscard]] const LineReader& reader() const { return reader_; }

  // Moves to the next line of the header, and is false after its last.
  absl::StatusOr<bool> next_in_header();
  [[nodiscard]] std::string_view label() const;

  // Problems wait in a queue, since one record can have several and still be of use.
  void complain(std::int64_t line_number, std::string_view complaint);
  void complain(std::string_view complaint) { complain(reader_.line_number(), complaint); }
  absl::Status take_complaint();

 private:
  explicit RinexLines(LineReader reader) : reader_(std::move(reader)) {}

  LineReader reader_;
  double version_ = 0;
  char type_ = ' ';
  char system_ = ' ';
  bool put_back_ = false;
  std::deque<absl::Status> complaints_;
};

// Hands out complaints and records in the order in which they arise.
class RinexFile : public GnssFile {
 public:
  absl::StatusOr<bool> next(GnssRecord& record) final;
  [[nodiscard]] const std::string& name() const final { return lines_.reader().name(); }
  [[nodiscard]] double progress() const final { return lines_.reader().progress(); }

 protected:
  explicit RinexFile(RinexLines lines) : lines_(std::move(lines)) {}

  // Reads on by about one record, which may add to `ready_`. False at the end.
  virtual bool advance() = 0;

  RinexLines lines_;
  std::deque<GnssRecord> ready_;
};

absl::StatusOr<std::unique_ptr<GnssFile>> open_rinex_observations(RinexLines lines);
absl::StatusOr<std::unique_ptr<GnssFile>> open_rinex_navigation(RinexLines lines);

// Trimmed, and empty beyond the line's end.
std::string_view rinex_field(std::string_view line, std::size_t start, std::size_t width);

// With D or E before the exponent. Empty if it is blank or no number.
std::optional<double> rinex_number(std::string_view field);
std::optional<int> rinex_integer(std::string_view field);

// Six numbers from year to second. A year of two digits is from 1980 to 2079.
std::optional<Calendar> rinex_date(std::string_view text);

// The numbers of a navigation record, by place. Null stands for those that aren't copied as they are.
inline constexpr int kRinexIssue = 3;
inline constexpr int kRinexToe = 11;
inline constexpr int kRinexSources = 20;
inline constexpr int kRinexWeek = 21;
inline constexpr int kRinexHealth = 24;
inline constexpr int kRinexSecondDelay = 26;
inline constexpr int kRinexSentAt = 27;
inline constexpr std::array<double Ephemeris::*, 26> kRinexTerms = {&Ephemeris::af0_s,
                                                                    &Ephemeris::af1_s_s,
                                                                    &Ephemeris::af2_s_s2,
                                                                    nullptr,
                                                                    &Ephemeris::crs_m,
                                                                    &Ephemeris::delta_n_rad_s,
                                                                    &Ephemeris::m0_rad,
                                                                    &Ephemeris::cuc_rad,
                                                                    &Ephemeris::eccentricity,
                                                                    &Ephemeris::cus_rad,
                                                                    &Ephemeris::sqrt_a_sqrt_m,
                                                                    nullptr,
                                                                    &Ephemeris::cic_rad,
                                                                    &Ephemeris::omega0_rad,
                                                                    &Ephemeris::cis_rad,
                                                                    &Ephemeris::i0_rad,
                                                                    &Ephemeris::crc_m,
                                                                    &Ephemeris::perigee_rad,
                                                                    &Ephemeris::omega_dot_rad_s,
                                                                    &Ephemeris::i_dot_rad_s,
                                                                    nullptr,
                                                                    nullptr,
                                                                    nullptr,
                                                                    &Ephemeris::accuracy_m,
                                                                    nullptr,
                                                                    &Ephemeris::group_delay_s};

}  // namespace navd
