// RINEX and UBX files, and raw GNSS on the wire.
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>
#include <gmock/gmock.h>

#include <algorithm>

#include "client/formats/gnss/raw_gnss_stream.h"
#include "client/formats/gnss/rinex_writer.h"
#include "core/gnss/orbit.h"
#include "proto/convert/raw_gnss.h"
#include "tests/support/gnss_sky.h"
#include "tests/support/paths.h"
#include "tests/support/trial.h"

namespace navd::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using Lines = std::vector<std::string>;

struct Content {
  template <typename Reader>
  explicit Content(Reader& reader) {
    for (GnssRecord record;;) {
      const absl::StatusOr<bool> more = reader.next(record);
      if (more.ok() && !*more) return;
      if (!more.ok()) {
        complaints.push_back(message_of(more.status()));
      } else if (const auto* epoch = std::get_if<RawGnssEpoch>(&record.content)) {
        epochs.push_back(*epoch);
      } else if (const auto* fix = std::get_if<GnssFix>(&record.content)) {
        fixes.push_back(*fix);
      } else if (const auto& data = std::get<GnssNavigationData>(record.content).content; data.index() != 0) {
        ionospheres.push_back({data});
      } else if (!record.second_choice) {
        ephemerides.push_back(std::get<Ephemeris>(data));
      }
    }
  }

  std::vector<RawGnssEpoch> epochs;
  std::vector<Ephemeris> ephemerides;
  std::vector<GnssNavigationData> ionospheres;
  std::vector<GnssFix> fixes;
  Lines complaints;
};

Content content_of(const fs::path& path) { return Content(*GnssFile::open(path).value()); }

std::string refusal(const fs::path& observations, const std::vector<fs::path>& navigation) {
  return message_of(RawGnssStream::open(observations, navigation).status());
}

void expect_same(const Ephemeris& a, const Ephemeris& b) {
  EXPECT_EQ(std::tie(a.satellite, a.healthy, a.issue, a.toe_ns, a.toc_ns),
            std::tie(b.satellite, b.healthy, b.issue, b.toe_ns, b.toc_ns));
  for (const EphemerisTerm& term : ephemeris_terms()) {
    EXPECT_NEAR(a.*term.member, b.*term.member, 1e-11 * std::abs(a.*term.member)) << name_of(a.satellite) << term.name;
  }
}

void expect_same(const RawGnssEpoch& a, const RawGnssEpoch& b) {
  EXPECT_EQ(a.time_ns, b.time_ns);
  ASSERT_EQ(a.observations.size(), b.observations.size());
  for (const SatelliteObservation& seen : a.observations) {
    const auto other = std::ranges::find(b.observations, seen.satellite, &SatelliteObservation::satellite);
    ASSERT_NE(other, b.observations.end());
    EXPECT_EQ(std::tie(seen.signal, seen.cn0_db_hz), std::tie(other->signal, other->cn0_db_hz));
    EXPECT_NEAR(seen.pseudorange_m, other->pseudorange_m, 6e-4);
    EXPECT_NEAR(seen.doppler_hz.value_or(0), other->doppler_hz.value_or(0), 6e-4);
  }
}

std::string header(const std::string& content, const std::string& label) {
  return fmt::format("{:<60}{}", content, label);
}

// Three simulated epochs as RINEX 3, to read back and to damage.
class Rinex : public ::testing::Test {
 protected:
  Rinex() { write_files(3, 1); }

  void write_files(int count, double step_s) {
    RinexWriter writer(obs_, nav_);
    for (int i = 0; i < count; ++i) EXPECT_TRUE(writer.write(epochs_.emplace_back(sky_.observe(step_s))).ok());
    for (const GnssNavigationData& data : sky_.broadcast) EXPECT_TRUE(writer.write(data).ok());
    EXPECT_TRUE(writer.close().ok());
  }
  static Lines lines_of(const fs::path& path) { return absl::StrSplit(read_file(path), '\n', absl::SkipEmpty()); }
  fs::path save(const Lines& lines, const std::string& ending = "\n") const {
    return folder_.write("edited", absl::StrJoin(lines, ending) + ending);
  }

  static constexpr int kObsHeader = 11;
  static constexpr int kNavHeader = 5;
  ScratchFolder folder_;
  fs::path obs_ = folder_.path() / "rover.obs";
  fs::path nav_ = folder_.path() / "rover.nav";
  GnssSky sky_{{.systems = kThreeSystems}};
  std::vector<RawGnssEpoch> epochs_;
};

TEST_F(Rinex, ReadsBackWhatWasWritten) {
  const Content observations = content_of(save(lines_of(obs_), "\r\n"));
  const Content navigation = content_of(nav_);
  EXPECT_THAT(observations.complaints, IsEmpty());
  for (int i = 0; i < 3; ++i) expect_same(observations.epochs.at(i), epochs_[i]);
  ASSERT_EQ(navigation.ephemerides.size(), 78U);
  for (int i = 0; i < 78; ++i)
    expect_same(navigation.ephemerides[i], std::get<Ephemeris>(sky_.broadcast[i + 1].content));
  EXPECT_EQ(navigation.ionospheres.at(0).content, sky_.broadcast[0].content);
}

TEST_F(Rinex, ReadsVersion4Navigation) {
  const Lines old = lines_of(nav_);
  Lines lines = {header("     4.01           N: GNSS NAV DATA    M", "RINEX VERSION / TYPE"),
                 header("", "END OF HEADER"),
                 "> STO G01 LNAV",
                 "    2026 03 08 00 00 00 GPUT",
                 "> ION G05 LNAV",
                 "    2026 03 08 00 00 00 1.000000000000E-08 2.000000000000E-08-3.000000000000E-08",
                 "    -4.000000000000E-08 9.000000000000E+04 1.000000000000E+04-2.000000000000E+05",
                 "    -1.000000000000E+05",
                 "> ION E11 IFNV",
                 "    2026 03 08 00 00 00 8.000000000000E+01 2.500000000000E-01 1.000000000000E-02",
                 "     0.000000000000E+00"};
  for (const auto& [tag, record] : {std::pair("G01 LNAV", 0), {"G02 CNAV", 1}, {"E01 INAV", 30}, {"C19 D1", 54}}) {
    lines.push_back(std::string("> EPH ") + tag);
    lines.insert(lines.end(), old.begin() + kNavHeader + 8 * record, old.begin() + kNavHeader + 8 * (record + 1));
  }
  const Content content = content_of(save(lines));
  EXPECT_THAT(content.complaints, IsEmpty());
  const std::vector<Ephemeris> all = content_of(nav_).ephemerides;
  EXPECT_THAT(content.ephemerides, ElementsAre(all[0], all[30], all[54]));
  EXPECT_EQ(std::get<KlobucharTerms>(content.ionospheres.at(0).content).beta[3], -1e5);
  EXPECT_EQ(std::get<GalileoIonosphereTerms>(content.ionospheres.at(1).content).ai[1], 0.25);
}

TEST_F(Rinex, ReadsVersion4ObservationsWithScalesEventsAndBeidouTime) {
  const Content content = content_of(save({
      header("     4.00           OBSERVATION DATA    M", "RINEX VERSION / TYPE"),
      header("C    2 C6I S6I", "SYS / # / OBS TYPES"),
      header("C   10   1 S6I", "SYS / SCALE FACTOR"),
      header("  2024     1     1     0     0    0.0000000     BDT", "TIME OF FIRST OBS"),
      header("", "END OF HEADER"),
      "> 2024 01 01 00 00  0.0000000  0  1",
      "C 7  38000000.125 7       405.000",
      ">                              4  1",
      header("C    2 D6I C6I", "SYS / # / OBS TYPES"),
      "> 2024 01 01 00 00  1.0000000  6  1",
      "C07         1.000           1.000",
      "> 2024 01 01 00 00  1.0000000  0  1",
      "C07       -12.500    38000002.000",
  }));
  EXPECT_THAT(content.complaints, IsEmpty());
  const TimeNs start_ns = *time_from_gps_calendar({2024, 1, 1, 0, 0, 14});
  const SatelliteId c07 = {GnssSystem::kBeidou, 7};
  ASSERT_EQ(content.epochs.size(), 2U);
  expect_same(content.epochs[0], {start_ns, {{c07, GnssSignal::kB3i, 38000000.125, {}, 40.5}}});
  expect_same(content.epochs[1], {start_ns + kSecondNs, {{c07, GnssSignal::kB3i, 38000002, -12.5}}});
}

TEST_F(Rinex, ReadsVersion2WithContinuedLinesAndSkipsAShortEpoch) {
  Lines lines = {header("     2.11           OBSERVATION DATA    M (MIXED)", "RINEX VERSION / TYPE"),
                 header("     7    L1    L2    P2    C2    S2    C1    D1", "# / TYPES OF OBSERV"),
                 header("", "END OF HEADER")};
  for (int second = 0; second < 3; ++second) {
    lines.push_back(fmt::format(" 99 12 31 23 59{:11.7f}  0 13  1G 2G03G04G05G06G07G08G09G10G11R01", 1.0 * second));
    lines.push_back(std::string(32, ' ') + "E12");
    for (int i = 0; i < 13; ++i) lines.insert(lines.end(), {"", fmt::format("{:14.3f} 7{:14.3f}", 2e7 + i, -100.0)});
  }
  lines.erase(lines.begin() + 40);
  const Content content = content_of(save(lines));
  EXPECT_THAT(content.complaints, ElementsAre(HasSubstr("edited:32: skipped an epoch with too few lines")));
  ASSERT_EQ(content.epochs.size(), 2U);
  EXPECT_EQ(date_text(content.epochs[1].time_ns), "1999-12-31 23:59:02");
  const SatelliteObservation& last = content.epochs[1].observations.at(12);
  EXPECT_EQ(name_of(last.satellite), "E12");
  EXPECT_EQ(last.pseudorange_m, 2e7 + 12);
  EXPECT_EQ(last.doppler_hz, -100);
}

TEST_F(Rinex, SkipsDamagedObservationsAndNamesTheirLines) {
  Lines lines = lines_of(obs_);
  const std::size_t count = epochs_[0].observations.size();
  lines[kObsHeader + 2][8] = 'x';
  lines[kObsHeader + count + 1][7] = '7';  // The second epoch's month.
  lines.back().resize(12);
  const Content content = content_of(save(lines));
  EXPECT_THAT(content.complaints, ElementsAre(HasSubstr("edited:14: skipped '"),
                                              HasSubstr(fmt::format(":{}: skipped {} lines", count + 13, count + 1)),
                                              HasSubstr(fmt::format(":{}: skipped '", lines.size()))));
  ASSERT_EQ(content.epochs.size(), 2U);
  EXPECT_EQ(content.epochs[0].observations.size(), count - 1);
  EXPECT_EQ(content.epochs[1].time_ns, epochs_[2].time_ns);
}

TEST_F(Rinex, SkipsDamagedEphemeridesAndNamesTheirLines) {
  Lines lines = lines_of(nav_);
  lines[kNavHeader + 2].replace(61, 19, " 1.000000000000E+00");
  lines[kNavHeader + 9][30] = '#';
  lines.erase(lines.begin() + kNavHeader + 20);
  const Content content = content_of(save(lines));
  EXPECT_THAT(content.complaints, ElementsAre(HasSubstr("edited:6: skipped a navigation record: sqrt_a"),
                                              HasSubstr("edited:14: "), HasSubstr("edited:22: ")));
  EXPECT_EQ(content.ephemerides.size(), 75U);
}

TEST_F(Rinex, RandomDamageNeverYieldsInputThatTheServerWouldRefuse) {
  Random random(1);
  for (const fs::path& path : {obs_, nav_}) {
    const std::string sound = read_file(path).substr(0, 6000);
    for (int i = 0; i < 150; ++i) {
      std::string text = sound;
      for (int edit = 0; edit < 4; ++edit) {
        const auto at = static_cast<std::size_t>(random.uniform(0, static_cast<double>(text.size())));
        text.replace(at, static_cast<std::size_t>(random.uniform(0, 2.2)), 1, " \n>-9E.G"[(i + edit) % 8]);
      }
      const auto file = GnssFile::open(folder_.write("edited", text));
      if (!file.ok()) continue;
      const Content content(**file);
      for (const Ephemeris& ephemeris : content.ephemerides) EXPECT_TRUE(check_ephemeris(ephemeris).ok());
      for (const RawGnssEpoch& epoch : content.epochs) {
        v1::RawGnssEpoch message;
        to_proto(epoch, &message);
        EXPECT_EQ(from_proto(message).status(), absl::OkStatus());
      }
    }
  }
}

TEST_F(Rinex, SaysWhatAWrongFileIs) {
  EXPECT_THAT(refusal(nav_, {obs_}), HasSubstr("rover.nav holds navigation data"));
  EXPECT_THAT(refusal(obs_, {obs_}), HasSubstr("rover.obs holds observations"));
  EXPECT_THAT(refusal(obs_, {}), HasSubstr("needs a navigation file"));
  for (const auto& [first_line, cause] : std::vector<std::pair<std::string, std::string>>{
           {header("3.0                 COMPACT RINEX FORMAT", "CRINEX VERS   / TYPE"), "Hatanaka"},
           {header("     2.11           G: GLONASS NAV DATA", "RINEX VERSION / TYPE"), "GLONASS"},
           {header("     5.00           OBSERVATION DATA", "RINEX VERSION / TYPE"), "only 2, 3 and 4"},
           {lines_of(obs_)[0], "ends before END OF HEADER"},
           {"$GNGGA,", "NMEA"},
           {"\x1f\x9d", "compress"},
           {"time,lat", "neither RINEX nor"}}) {
    EXPECT_THAT(refusal(save({first_line}), {nav_}), HasSubstr(cause));
  }
  const fs::path yesterday = save(lines_of(nav_));
  sky_.antenna.time_ns += kDayNs;
  write_files(1, 1);
  EXPECT_THAT(refusal(obs_, {yesterday}), HasSubstr("for another day"));
}

TEST_F(Rinex, StreamsDaysOfEphemeridesAsTheyBecomeCurrent) {
  write_files(40, 4000);
  RawGnssStream stream = RawGnssStream::open(obs_, {nav_}).value();
  GnssFrontEnd front_end({});
  int fixes = 0;
  for (GnssRecord record; stream.next(record).value();) {
    if (const auto* data = std::get_if<GnssNavigationData>(&record.content)) {
      front_end.add(*data);
    } else {
      const PreparedEpoch epoch = front_end.prepare(std::get<RawGnssEpoch>(record.content));
      fixes += (epoch.single_point.value().position_ecef_m - sky_.antenna.position_ecef_m).norm() < 10 ? 1 : 0;
    }
  }
  EXPECT_EQ(fixes, 40);
}

TEST(Ubx, GivesWhatItsRinexGives) {
  NAVD_NEEDS_SHARED_DATA();
  const Content log = content_of(shared_data("formats/walk.ubx"));
  const Content observations = content_of(shared_data("recordings/walk_raw/rover.obs.gz"));
  EXPECT_THAT(log.complaints, IsEmpty());
  ASSERT_EQ(log.epochs.size(), 536U);
  for (std::size_t i = 0; i < log.epochs.size(); ++i) expect_same(log.epochs[i], observations.epochs.at(i));

  std::vector<Ephemeris> expected = content_of(shared_data("recordings/walk_raw/rover.nav")).ephemerides;
  std::erase_if(expected, [](const Ephemeris& one) { return one.satellite.system == GnssSystem::kBeidou; });
  const auto system_of = [](const Ephemeris& one) { return one.satellite.system; };
  EXPECT_EQ(std::ranges::count(expected, GnssSystem::kGps, system_of), 4);
  EXPECT_EQ(std::ranges::count(log.ephemerides, GnssSystem::kGps, system_of), 4);
  for (const Ephemeris& one : expected) {
    const auto same = std::ranges::find_if(log.ephemerides, [&](const Ephemeris& other) {
      return other.satellite == one.satellite && other.toe_ns == one.toe_ns;
    });
    ASSERT_NE(same, log.ephemerides.end()) << name_of(one.satellite);
    expect_same(*same, one);
  }
  EXPECT_NEAR(std::get<GalileoIonosphereTerms>(log.ionospheres.at(0).content).ai[0], 159.2, 0.1);

  // The first row of the recording's gnss table.
  EXPECT_NEAR(to_seconds(log.fixes.at(0).time_ns), 1440437439.749, 1e-3);
  EXPECT_NEAR(log.fixes[0].place.lon_rad / kDegree, -105.1471665, 1e-8);
  EXPECT_NEAR(log.fixes[0].place.height_m, 1580.048, 1e-3);
}

TEST(Ubx, SkipsADamagedMessageAndNamesItsByte) {
  NAVD_NEEDS_SHARED_DATA();
  std::string bytes = read_file(shared_data("formats/walk.ubx"));
  const std::size_t frame = bytes.find("\xb5\x62\x02\x15", 500'000);
  bytes[frame + 5] = '\x7f';  // Its length now swallows the next dozen epochs.
  bytes.resize(bytes.rfind("\xb5\x62\x02\x15") + 100);
  const Content log = content_of(ScratchFolder().write("cut.ubx", bytes));
  EXPECT_THAT(log.complaints, ElementsAre(HasSubstr(fmt::format("cut.ubx: byte {}:", frame)), HasSubstr("cut short")));
  EXPECT_EQ(log.epochs.size(), 534U);
}

// Each system alone must find the surveyed mark, and BeiDou's geostationary C05 must fit the others.
TEST(Station, EachSystemsOrbitsAgreeWithTheSurvey) {
  NAVD_NEEDS_SHARED_DATA();
  const Vec3 mark_m(3582105.2910, 532589.7313, 5232754.8054);
  for (const GnssSystem system : kThreeSystems) {
    RawGnssStream stream =
        RawGnssStream::open(shared_data("stations/esbc.obs.gz"), {shared_data("stations/esbc.nav.gz")}).value();
    GnssFrontEnd front_end({.elevation_mask_rad = 8 * kDegree});
    RootMeanSquare miss_m, speed_m_s, geostationary_m;
    for (GnssRecord record; stream.next(record).value();) {
      auto* raw = std::get_if<RawGnssEpoch>(&record.content);
      if (raw == nullptr) {
        front_end.add(std::get<GnssNavigationData>(record.content));
        continue;
      }
      std::erase_if(raw->observations, [&](const auto& seen) { return seen.satellite.system != system; });
      const PreparedEpoch epoch = front_end.prepare(*raw);
      miss_m.add((epoch.single_point.value().position_ecef_m - mark_m).norm());
      speed_m_s.add(epoch.fix->velocity_ned_m_s.value().norm());
      for (const SatelliteReport& one : report_of(epoch).satellites) {
        if (name_of(one.satellite) == "C05") geostationary_m.add(one.pseudorange_residual_m.value());
      }
    }
    EXPECT_LT(miss_m.value(), 3.5);
    EXPECT_LT(speed_m_s.value(), 0.05);
    EXPECT_TRUE(system != GnssSystem::kBeidou || geostationary_m.value() < 4) << geostationary_m.value();
  }
}

template <typename Message, typename Value>
Message wire(const Value& value) {
  Message message;
  to_proto(value, &message);
  return message;
}

TEST(RawGnssWire, KeepsEveryValue) {
  GnssSky sky({.systems = kThreeSystems});
  RawGnssEpoch epoch = sky.observe();
  epoch.observations[0].state = SatelliteState{{2e7, 1e7, 3e6}, {1, 2, 3}, 4, 5};
  const RawGnssEpoch back = from_proto(wire<v1::RawGnssEpoch>(epoch)).value();
  expect_same(back, epoch);
  EXPECT_EQ(back.observations[0].state.value().velocity_ecef_m_s, Vec3(1, 2, 3));
  sky.broadcast.push_back({GalileoIonosphereTerms{{80, 0.25, 0.01}}});
  for (const GnssNavigationData& data : sky.broadcast) {
    EXPECT_EQ(from_proto(wire<v1::GnssNavigationData>(data)).value().content, data.content);
  }
  EXPECT_EQ(from_proto(wire<v1::RawGnssConfig>(RawGnssSettings{.range_error_states = 5})).value().range_error_states,
            5);
}

TEST(RawGnssWire, NamesTheFieldThatIsWrong) {
  GnssSky sky({});
  const auto good = wire<v1::RawGnssEpoch>(sky.observe());
  const auto error_after = [&](const std::function<void(v1::SatelliteObservation&)>& change) {
    v1::RawGnssEpoch message = good;
    change(*message.mutable_observations(1));
    return message_of(from_proto(message).status());
  };
  EXPECT_THAT(error_after([](auto& seen) { seen.set_pseudorange_m(NAN); }), HasSubstr("observations[1].pseudorange_m"));
  EXPECT_THAT(error_after([](auto& seen) { seen.set_doppler_hz(INFINITY); }), HasSubstr("doppler_hz"));
  EXPECT_THAT(error_after([](auto& seen) { seen.set_satellite("5"); }), HasSubstr("such as G05"));
  EXPECT_THAT(error_after([](auto& seen) { seen.set_signal(v1::GNSS_SIGNAL_B1I); }), HasSubstr("signal"));
  EXPECT_THAT(error_after([](auto& seen) { seen.mutable_state(); }), HasSubstr("state.position_ecef_m"));
  EXPECT_THAT(error_after([&](auto& seen) { seen = good.observations(0); }), HasSubstr("comes twice"));

  auto data = wire<v1::GnssNavigationData>(sky.broadcast[1]);
  data.mutable_ephemeris()->set_cus_rad(NAN);
  EXPECT_THAT(message_of(from_proto(data).status()), HasSubstr("ephemeris.cus_rad"));
  data.mutable_klobuchar()->add_alpha(0);
  EXPECT_THAT(message_of(from_proto(data).status()), HasSubstr("klobuchar.alpha"));
  EXPECT_FALSE(from_proto(v1::GnssNavigationData()).ok());
}

}  // namespace
}  // namespace navd::testing
