// Each call with each role, and what becomes of tokens while navd runs.
#include <gmock/gmock.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <fstream>

#include "server/dashboard/dashboard.h"
#include "server/fleet/fleet.h"
#include "tests/end_to_end/access/token_file.h"
#include "tests/end_to_end/raw_call.h"
#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

class Roles : public ::testing::Test {
 protected:
  // In the columns of the tables below: no token, an unknown one, a vehicle, a viewer and an operator.
  [[nodiscard]] std::vector<std::string> holders() const { return {"", "navd_unknown", car, viewer, boss}; }

  static Metadata bearer(const std::string& token) {
    return token.empty() ? Metadata() : Metadata{{"authorization", "Bearer " + token}};
  }

  absl::Status call(const std::string& name, const std::string& token, const std::string& request) const {
    const std::string method = "/navd.v1.Navigation/" + name;
    RawCall raw(navd, method.c_str(), bearer(token));
    raw.send_bytes(request);
    raw.close_writes();
    return raw.read_bytes() ? absl::OkStatus() : raw.end();
  }

  absl::Status greet(const std::string& token, const std::string& id, const std::string& master = "") const {
    v1::NavigateRequest request;
    *request.mutable_hello() = drone.hello(id);
    if (!master.empty()) request.mutable_hello()->mutable_config()->mutable_master()->set_vehicle(master);
    return call("Navigate", token, request.SerializeAsString());
  }

  // Each request about one vehicle has its id as the first field.
  static std::string about(const std::string& id) {
    v1::GetVehicleRequest request;
    request.set_vehicle_id(id);
    return request.SerializeAsString();
  }

  const Traffic drone = drone_traffic(1);
  const TokenFile tokens;
  const std::string car = tokens.create("car", "vehicle", {"--master", "ship"});
  const std::string viewer = tokens.create("screen", "viewer");
  const std::string boss = tokens.create("boss", "operator");
  const ScratchFolder data;
  Navd navd{{"--tokens", tokens.path(), "--data-dir", data.path(), "--log-level", "debug"}};
};

// U is UNAUTHENTICATED or 401, D is PERMISSION_DENIED or 403, and + is let in.
TEST_F(Roles, EachGrpcCallWithEachRole) {
  const std::map<std::string, std::string> expected = {
      {"Navigate", "UU+DD"},   {"Watch", "UUD++"},         {"ListVehicles", "UUD++"},
      {"GetVehicle", "UU+++"}, {"ExportInput", "UUD++"},   {"ResetVehicle", "UUDD+"},
      {"BackUp", "UUDD+"},     {"CommandGimbal", "UUDD+"}, {"DeleteVehicle", "UUDD+"}};
  // By the service's own list, so that a new call fails here until it has a row.
  const auto& service = *v1::WatchRequest::descriptor()->file()->FindServiceByName("Navigation");
  for (int i = 0; i < service.method_count(); ++i) {
    const std::string name = service.method(i)->name();
    ASSERT_TRUE(greet(car, "car").ok());
    std::string got;
    for (const std::string& token : holders()) {
      const bool whole_fleet = name == "ListVehicles" || name == "BackUp";
      const absl::Status status =
          name == "Navigate" ? greet(token, "car") : call(name, token, whole_fleet ? "" : about("car"));
      const bool in = status.ok() || (name == "CommandGimbal" && absl::IsFailedPrecondition(status));  // It has none.
      got += absl::IsUnauthenticated(status)    ? "U"
             : absl::IsPermissionDenied(status) ? "D"
             : in                               ? "+"
                                                : status.ToString();
    }
    EXPECT_EQ(got, expected.at(name)) << name;
  }
  EXPECT_EQ(navd.navctl({"ready"}).code, 0);
}

TEST_F(Roles, EachHttpCallWithEachRole) {
  ASSERT_TRUE(greet(car, "car").ok());
  const std::vector<std::array<std::string, 3>> table = {{"GET", "/", "+++++"},
                                                         {"GET", "/healthz", "+++++"},
                                                         {"GET", "/readyz", "+++++"},
                                                         {"GET", "/metrics", "UUD++"},
                                                         {"HEAD", "/metrics", "UUD++"},
                                                         {"GET", "/api/session", "UUD++"},
                                                         {"GET", "/api/fleet", "UUD++"},
                                                         {"GET", "/api/tracks", "UUD++"},
                                                         {"GET", "/api/vehicle?id=car", "UUD++"},
                                                         {"POST", "/api/gimbal", "UUDD+"},
                                                         {"POST", "/api/reset", "UUDD+"},
                                                         {"POST", "/api/delete", "UUDD+"}};
  // By the dashboard's own list, so that a new route fails here until it has a row. Its files hold no data.
  Fleet empty(FleetOptions{});
  for (const HttpRoute& route : Dashboard(empty, {}).routes()) {
    if (route.method == "GET" && !route.path.starts_with("/api/")) continue;
    const auto is_its_row = [&](const auto& row) {
      return row[0] == route.method && row[1].substr(0, row[1].find('?')) == route.path;
    };
    EXPECT_TRUE(std::ranges::any_of(table, is_its_row)) << route.path;
  }
  for (const auto& [method, path, expected] : table) {
    std::string got;
    for (const std::string& token : holders()) {
      Metadata headers = bearer(token);
      headers["Content-Type"] = "application/json";
      const std::string code =
          navd.http(path, method, headers, method == "POST" ? R"({"vehicle_id":"car"})" : "").substr(9, 3);
      const bool in = code == "200" || (path == "/api/gimbal" && code == "409");
      got += code == "401" ? "U" : code == "403" ? "D" : in ? "+" : code;
    }
    EXPECT_EQ(got, expected) << method << " " << path;
  }
  for (const std::string act : {"gimbal", "reset", "delete"}) {
    EXPECT_THAT(navd.err(), ContainsRegex("event=operator_" + act + " vehicle=car by=boss peer=127.0.0.1:[0-9]+ "));
  }
}

TEST_F(Roles, ALabelStaysTextAndTheDashboardOffersActsOnlyToAnOperator) {
  v1::Hello hello = drone.hello("car");
  hello.set_label("</script>\"\nforged 1\\");
  ASSERT_TRUE(RawCall(navd, kNavigateCall, bearer(car)).ask(hello).has_welcome());
  for (const char* path : {"/api/fleet", "/api/vehicle?id=car"}) {
    const std::string page = navd.http(path, "GET", bearer(viewer));
    EXPECT_THAT(page, HasSubstr("Content-Type: application/json"));
    EXPECT_THAT(page, HasSubstr(R"(\"\nforged 1\\")")) << path;
  }
  EXPECT_THAT(navd.http("/metrics", "GET", bearer(viewer)) + navd.err(), Not(HasSubstr("\nforged")));
  EXPECT_THAT(navd.http("/api/session", "GET", bearer(boss)), HasSubstr("true"));
  EXPECT_THAT(navd.http("/api/session", "GET", bearer(viewer)), Not(HasSubstr("true")));
}

TEST_F(Roles, AVehicleWritesItsOwnIdAndFollowsItsOwnMasters) {
  const std::string fleet = tokens.create("vans", "vehicle", {"--vehicle", "van-*", "--vehicle", "truck"});
  ASSERT_TRUE(eventually([&] { return greet(fleet, "truck").ok(); }));
  RawCall van(navd, kNavigateCall, bearer(fleet));
  ASSERT_TRUE(van.ask(drone.hello("van-1")).has_welcome());

  EXPECT_EQ(greet(car, "van-1").ToString(), "PERMISSION_DENIED: vehicle_id: token car may not write van-1");
  EXPECT_EQ(van.ask(drone.batches(50)[0]).sequence(), 1);
  EXPECT_TRUE(absl::IsPermissionDenied(greet(car, "car2")));
  EXPECT_TRUE(absl::IsPermissionDenied(greet(fleet, "van")));
  EXPECT_EQ(greet(car, "car", "van-1").ToString(),
            "PERMISSION_DENIED: config.master.vehicle: token car may not follow van-1");
  EXPECT_TRUE(absl::IsPermissionDenied(greet(fleet, "van-2", "ship")));
  EXPECT_TRUE(greet(car, "car", "ship").ok());
  // It doesn't learn who else is there.
  EXPECT_EQ(call("GetVehicle", car, about("van-1")), call("GetVehicle", car, about("nobody")));
  EXPECT_TRUE(absl::IsPermissionDenied(call("GetVehicle", car, about("van-1"))));
}

TEST_F(Roles, ARevokedTokenLosesItsOpenStreamsAndOthersKeepTheirs) {
  RawCall driving(navd, kNavigateCall, bearer(car));
  driving.ask(drone.hello("car"));
  RawCall watching(navd, "/navd.v1.Navigation/Watch", bearer(viewer));
  watching.send_bytes("");
  watching.close_writes();
  ASSERT_TRUE(watching.read_bytes());

  ASSERT_EQ(tokens.revoke("screen"), 0);
  navd.signal(SIGHUP);
  EXPECT_EQ(watching.end().ToString(), "UNAUTHENTICATED: token screen has been revoked");
  EXPECT_THAT(navd.http("/metrics", "GET", bearer(viewer)), StartsWith("HTTP/1.1 401"));
  EXPECT_EQ(driving.ask(drone.batches(50)[0]).sequence(), 1);
  ASSERT_EQ(tokens.revoke("car"), 0);
  EXPECT_TRUE(absl::IsUnauthenticated(driving.end()));
  EXPECT_EQ(tokens.revoke("car"), 1);
}

TEST_F(Roles, NoTokenReachesTheLogOrTheFile) {
  std::ofstream(tokens.path(), std::ios::app) << boss << "\n";  // Pasted there by mistake.
  ASSERT_TRUE(eventually([&] { return navd.err().find("event=reload_failed") != std::string::npos; }));
  EXPECT_THAT(navd.err(), HasSubstr("navd.tokens:4: word 1 doesn't start with name="));
  EXPECT_TRUE(greet(car, "car").ok());  // The last good file stays in force.
  EXPECT_TRUE(call("ResetVehicle", boss, about("car")).ok());
  EXPECT_FALSE(call("ResetVehicle", viewer + "x", about("car")).ok());
  EXPECT_THAT(navd.http("/" + boss, "GET", {{"Origin", viewer}}), StartsWith("HTTP/1.1 403"));
  EXPECT_THAT(navd.http("/metrics?token=" + boss, "GET", {{"Authorization", boss}}), StartsWith("HTTP/1.1 401"));
  for (const std::string& token : {car, viewer, boss}) EXPECT_THAT(navd.err(), Not(HasSubstr(token.substr(5, 16))));
  EXPECT_THAT(read_file(tokens.path()), Not(HasSubstr(car.substr(5, 16))));
  EXPECT_THAT(navd.err(), HasSubstr("event=refused call=ResetVehicle"));
}

TEST_F(Roles, NavctlTakesItsTokenFromAFileOrTheEnvironment) {
  EXPECT_THAT(navd.navctl({"vehicles"}).err, HasSubstr("needs a bearer token"));
  const ScratchFolder folder;
  EXPECT_EQ(navd.navctl({"vehicles", "--token-file", folder.write("token", "\xEF\xBB\xBF" + viewer + "\r\n")}).code, 0);
  EXPECT_THAT(navd.navctl({"vehicles", "--token-file", tokens.path()}).err, HasSubstr("must hold a token and nothing"));
  EXPECT_EQ(run_program("/usr/bin/env",
                        {"NAVD_TOKEN=" + viewer, program_path("navctl"), "vehicles", "--server", navd.address()})
                .code,
            0);
  EXPECT_THAT(run_program("navctl", {"token", "create", "car", "--role", "viewer", "--tokens", tokens.path()}).err,
              HasSubstr("has a token named car"));
}

TEST_F(Roles, AnActIsLoggedOnOneLineEvenIfItFails) {
  Connection connection = navd.address();
  connection.token = boss;
  const FleetClient fleet = FleetClient::open(connection).value();
  ASSERT_TRUE(greet(car, "car").ok());
  EXPECT_TRUE(fleet.reset("car", "a\nevent=forged").ok());
  EXPECT_FALSE(fleet.remove("b\nevent=forged").ok());
  EXPECT_THAT(navd.err(), ContainsRegex("event=operator_reset vehicle=car by=boss peer=[^\n]* result=done"));
  EXPECT_THAT(navd.err(), HasSubstr(R"(event=operator_delete vehicle="b\nevent=forged" by=boss)"));
  EXPECT_THAT(navd.err(), Not(HasSubstr("\nevent=forged")));
}

}  // namespace
}  // namespace navd::testing
