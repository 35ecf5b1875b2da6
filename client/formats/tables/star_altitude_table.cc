// The `star_altitude` table of a recording. It has a row for each star, and rows of one time make one input.
#include "client/formats/recording_part.h"
#include "client/formats/star_columns.h"
#include "core/celestial/catalogue.h"

namespace navd {
namespace {

absl::StatusOr<RowReader> bind_star_altitude(const TableReader& table) {
  NAVD_ASSIGN_OR_RETURN(const StarColumns columns, StarColumns::find(table, std::nullopt));
  return [=](const TableReader& row, TimeNs time_ns) -> absl::StatusOr<Input> {
    NAVD_ASSIGN_OR_RETURN(StarAltitude altitude, columns.read(row));
    return StarSights{time_ns, {std::move(altitude)}};
  };
}

// A bad row costs only its own star: what was gathered before it waits for the next call.
class StarSightsReader : public InputReader {
 public:
  explicit StarSightsReader(std::unique_ptr<InputReader> rows) : rows_(std::move(rows)) {}

  absl::StatusOr<bool> next(TimedInput& item) override {
    while (true) {
      TimedInput row;
      NAVD_ASSIGN_OR_RETURN(const bool more, rows_->next(row));
      if (more && gathered_ && row.time_ns == gathered_->time_ns) {
        std::vector<StarAltitude>& altitudes = std::get<StarSights>(gathered_->input).altitudes;
        if (altitudes.size() < kMostStarAltitudes) {
          altitudes.push_back(std::move(std::get<StarSights>(row.input).altitudes.front()));
          continue;
        }
      }
      std::optional<TimedInput> done = std::exchange(gathered_, more ? std::optional(std::move(row)) : std::nullopt);
      if (done) {
        item = *std::move(done);
        return true;
      }
      if (!more) return false;
    }
  }

  [[nodiscard]] std::string file() const override { return rows_->file(); }
  [[nodiscard]] double progress() const override { return rows_->progress(); }

 private:
  std::unique_ptr<InputReader> rows_;
  std::optional<TimedInput> gathered_;
};

absl::StatusOr<std::unique_ptr<InputReader>> open_star_altitudes(const RecordingFolder& folder) {
  NAVD_ASSIGN_OR_RETURN(std::unique_ptr<InputReader> rows, open_rows(folder, "star_altitude", bind_star_altitude));
  if (rows == nullptr) return nullptr;
  return std::make_unique<StarSightsReader>(std::move(rows));
}

void write_star_altitudes(const StarSights& sights, TableWriter& table) {
  for (const auto& [star, altitude_rad, sigma_rad] : sights.altitudes) {
    table.time(sights.time_ns).text(star.name).number(altitude_rad / kDegree, 8).number(sigma_rad / kArcsecond, 4);
    const bool built_in = is_built_in(star);
    for (const double value :
         {star.ra_rad / kDegree, star.dec_rad / kDegree, star.pm_ra_cosdec_rad_yr / kMilliarcsecond,
          star.pm_dec_rad_yr / kMilliarcsecond, star.parallax_rad / kMilliarcsecond}) {
      table.number(built_in ? std::nullopt : std::optional(value), 8);
    }
    table.end_row();
  }
}

std::unique_ptr<InputWriter> make_star_altitude_writer(const std::filesystem::path& folder) {
  return std::make_unique<RowWriter<StarSights>>(
      folder / "star_altitude.csv",
      [](const StarSights&) -> std::string {
        return "time_gps_s,star,altitude_deg,sigma_arcsec,ra_deg,dec_deg,pm_ra_cosdec_mas_yr,pm_dec_mas_yr,parallax_"
               "mas";
      },
      write_star_altitudes);
}

const RecordingPart kStarAltitudePart("star_altitude", open_star_altitudes, make_star_altitude_writer);

}  // namespace
}  // namespace navd
