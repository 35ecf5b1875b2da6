#include "core/celestial/sky.h"

#include <erfa.h>
#include <gmock/gmock.h>

#include "core/celestial/catalogue.h"
#include "core/celestial/corrections.h"
#include "core/simulation/random.h"

namespace navd {
namespace {

using ::testing::HasSubstr;

TEST(Catalogue, FindsAStarByNumberOrByAnyCommonSpelling) {
  ASSERT_EQ(navigational_stars().size(), 58);
  for (int number = 0; number < 58; ++number) {
    const Star& star = navigational_stars()[number];
    EXPECT_EQ(find_star(star.name).value(), star);
    EXPECT_EQ(find_star(std::to_string(number)).value(), star);
  }
  const std::pair<const char*, const char*> spellings[] = {{"VEGA", "Vega"},
                                                           {" vega ", "Vega"},
                                                           {"HIP 91262", "Vega"},
                                                           {"49.0", "Vega"},
                                                           {"05", "Achernar"},
                                                           {"Al Na’ir", "Alnair"},
                                                           {"north star", "Polaris"},
                                                           {"Zuben'ubi", "Zubenelgenubi"},
                                                           {"Rigil Kent.", "Rigil Kentaurus"},
                                                           {"kaus_australis", "Kaus Australis"}};
  for (const auto& [given, name] : spellings) EXPECT_EQ(find_star(given).value().name, name) << given;
}

TEST(Catalogue, SaysWhatIsWrongWithAName) {
  const std::pair<const char*, const char*> errors[] = {{"Betelguese", "the nearest name is Betelgeuse"},
                                                        {"arcturis", "the nearest name is Arcturus"},
                                                        {"59", "from 1 to 57"},
                                                        {"-5", "from 1 to 57"},
                                                        {"1.5", "from 1 to 57"},
                                                        {"Venus", "solar system"},
                                                        {"HIP 1", "give its coordinates"},
                                                        {"звезда 5", "Latin letters"},
                                                        {"", "no star is named"}};
  for (const auto& [given, text] : errors) EXPECT_THAT(message_of(find_star(given).status()), HasSubstr(text));
}

// ERFA's own route from a catalogue to an observer, with nothing cached.
AltAz observed_by_erfa(const Star& star, const Calendar& utc, const Geodetic& place, const EarthOrientation& earth) {
  double day = 0;
  double fraction = 0;
  eraDtf2d("UTC", utc.year, utc.month, utc.day, utc.hour, utc.minute, utc.second, &day, &fraction);
  double azimuth = 0;
  double zenith = 0;
  double unused = 0;
  eraAtco13(star.ra_rad, star.dec_rad, star.pm_ra_cosdec_rad_yr / std::cos(star.dec_rad), star.pm_dec_rad_yr,
            star.parallax_rad / kArcsecond, 0, day, fraction, earth.ut1_minus_utc_s, place.lon_rad, place.lat_rad,
            place.height_m, earth.pole_x_rad, earth.pole_y_rad, 0, 0, 0, 0.55, &azimuth, &zenith, &unused, &unused,
            &unused, &unused);
  return {kPi / 2 - zenith, azimuth};
}

TEST(Sky, AgreesWithTheFullComputationToFiveMilliarcseconds) {
  Random random(1);
  const auto whole = [&](int low, int high) { return static_cast<int>(random.uniform(low, high)); };
  for (const Star& star : navigational_stars()) {
    const Calendar utc{whole(1975, 2060), whole(1, 13), whole(1, 29),
                       whole(0, 24),      whole(0, 60), random.uniform(0, 60)};
    const Geodetic place{random.uniform(-1.57, 1.57), random.uniform(-kPi, kPi), random.uniform(0, 1e4)};
    const EarthOrientation earth{random.uniform(-0.9, 0.9), 0.2 * kArcsecond, 0.4 * kArcsecond};
    const TimeNs time_ns = *time_from_utc_calendar(utc);
    Sky sky(earth, time_ns);
    sky.set_time(time_ns);
    sky.set_observer(ecef_from_geodetic(place), Vec3::Zero());
    const AltAz ours = alt_az(sky.direction_ecef(star), ecef_R_ned_at(place));
    const AltAz theirs = observed_by_erfa(star, utc, place, earth);
    EXPECT_NEAR(ours.altitude_rad, theirs.altitude_rad, 5 * kMilliarcsecond) << star.name;
    EXPECT_NEAR(wrap_angle(ours.azimuth_rad - theirs.azimuth_rad) * std::cos(ours.altitude_rad), 0,
                5 * kMilliarcsecond);
  }
}

TEST(Sky, GivesTheSameBitsWhateverWasAskedBefore) {
  constexpr TimeNs kNowNs = 1'457'000'000 * kSecondNs;
  Sky fresh({}, kNowNs);
  Sky used({}, kNowNs);
  for (const TimeNs offset_s : {-5, 4000, 100}) used.set_time(kNowNs + offset_s * kSecondNs, 0.3);
  fresh.set_time(kNowNs);
  used.set_time(kNowNs);
  EXPECT_EQ(fresh.direction_ecef(navigational_stars()[1]), used.direction_ecef(navigational_stars()[1]));
}

TEST(Sky, TurnsSteadilyThroughALeapSecond) {
  const TimeNs before_ns = *time_from_utc_calendar({2016, 12, 31, 23, 59, 59});
  const TimeNs after_ns = *time_from_utc_calendar({2017, 1, 1, 0, 0, 1});
  Sky running({-0.41}, before_ns);
  running.set_time(before_ns);
  const Mat3 first = running.ecef_R_gcrs();
  running.set_time(after_ns);
  EXPECT_NEAR(rotation_vector(Mat3(first * running.ecef_R_gcrs().transpose())).z(), 3 * kEarthRateRadS, 1e-9);
  Sky restarted({0.59}, after_ns);
  restarted.set_time(after_ns);
  EXPECT_LT((restarted.ecef_R_gcrs() - running.ecef_R_gcrs()).norm(), 1e-12);
}

TEST(Corrections, MatchTheAlmanacsTables) {
  EXPECT_NEAR(dip_rad(10) / kArcminute, 5.6, 0.05);
  for (const auto& [altitude_deg, arcmin] : {std::pair(5.0, 9.9), {10, 5.3}, {20, 2.6}, {45, 1.0}, {90, 0.0}}) {
    EXPECT_NEAR(refraction_rad(altitude_deg * kDegree, {}) / kArcminute, arcmin, 0.1) << altitude_deg;
  }
  EXPECT_NEAR(refraction_rad(0, {}) / kArcminute, 34, 1);
  EXPECT_NEAR(refraction_rad(0.5, {-50, 250}) / refraction_rad(0.5, {}), (250.0 / 1010) * (283.0 / 223), 0.005);
}

TEST(Corrections, RefractionFallsWithAltitudeAcrossTheChangeOfFormula) {
  for (int tenths = -10; tenths < 899; ++tenths) {
    ASSERT_GT(refraction_rad(tenths * kDegree / 10, {}), refraction_rad((tenths + 1) * kDegree / 10, {})) << tenths;
  }
}

TEST(Corrections, AddIndexErrorAndTakeOutDipAndRefraction) {
  const Star vega = *find_star("Vega");
  const StarAltitude altitude = *corrected_altitude(vega, {45 * kDegree, -2 * kArcminute, 10}, kArcminute);
  EXPECT_NEAR((altitude.altitude_rad - 45 * kDegree) / kArcminute, -2 - 5.57 - 0.97, 0.02);
  EXPECT_THAT(message_of(corrected_altitude(vega, {-3 * kDegree}, kArcminute).status()),
              HasSubstr("below the horizon"));
  EXPECT_THAT(message_of(corrected_altitude(vega, {91 * kDegree}, kArcminute).status()),
              HasSubstr("beyond the zenith"));
}

}  // namespace
}  // namespace navd
