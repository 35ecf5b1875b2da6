// TLS on both ports, with certificates made by openssl, and curl as the HTTPS client.
#include <gmock/gmock.h>

#include "tests/end_to_end/access/token_file.h"
#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

class Tls : public ::testing::Test {
 protected:
  Tls() { make_pair("server"); }

  [[nodiscard]] std::string file(const std::string& name) const { return folder.path() / name; }

  // NAME.pem and NAME.key, signed by itself or by `signer`.
  void make_pair(const std::string& name, const std::string& signer = "") const {
    std::vector<std::string> words = {"req",
                                      "-x509",
                                      "-newkey",
                                      "ec",
                                      "-pkeyopt",
                                      "ec_paramgen_curve:P-256",
                                      "-nodes",
                                      "-subj",
                                      "/CN=" + name,
                                      "-addext",
                                      "subjectAltName=IP:127.0.0.1",
                                      "-keyout",
                                      file(name + ".key"),
                                      "-out",
                                      file(name + ".pem")};
    if (!signer.empty()) words.insert(words.end(), {"-CA", file(signer + ".pem"), "-CAkey", file(signer + ".key")});
    ASSERT_EQ(run_program("/usr/bin/openssl", words).code, 0);
  }

  [[nodiscard]] std::vector<std::string> flags(std::vector<std::string> more = {}) const {
    more.insert(more.end(), {"--tls-cert", file("server.pem"), "--tls-key", file("server.key")});
    return more;
  }

  [[nodiscard]] Connection trusting(const Navd& navd, const std::string& server, const std::string& client = "") const {
    Connection connection = navd.address();
    connection.ca_file = file(server + ".pem");
    if (!client.empty()) {
      connection.cert_file = file(client + ".pem");
      connection.key_file = file(client + ".key");
    }
    return connection;
  }

  static absl::Status list(const Connection& connection) {
    return FleetClient::open(connection).value().list().status();
  }

  // The HTTP status, or 000 without a handshake.
  static std::string https(const Navd& navd, const Connection& as, const std::string& path = "/metrics") {
    std::vector<std::string> words = {"-q",
                                      "--noproxy",
                                      "*",
                                      "-s",
                                      "-o",
                                      "/dev/null",
                                      "-w",
                                      "%{http_code}",
                                      "--cacert",
                                      as.ca_file,
                                      "https://" + navd.http_address() + path};
    if (!as.cert_file.empty()) words.insert(words.end(), {"--cert", as.cert_file, "--key", as.key_file});
    if (!as.token.empty()) words.insert(words.end(), {"--oauth2-bearer", as.token});
    return run_program("/usr/bin/curl", words).out;
  }

  const ScratchFolder folder;
};

TEST_F(Tls, CarriesAVehicleWithItsTokenAndNothingInTheClear) {
  const TokenFile tokens;
  const std::string car = tokens.create("car", "vehicle");
  const std::string viewer = tokens.create("screen", "viewer");
  const Navd navd(flags({"--tokens", tokens.path()}));
  const Traffic drone = drone_traffic(2);
  ClientOptions options = navd.client_options("car", drone.config);
  options.server = trusting(navd, "server");
  options.server.token = car;
  v1::NavigateResponse got;
  options.on_state = [&](const v1::State& state) { *got.add_states() = state; };
  const auto client = open_client(options);
  for (const Input& input : drone.inputs) ASSERT_TRUE(client->add(input).ok());
  ASSERT_EQ(message_of(client->finish(kPatience)), "");
  EXPECT_EQ(first_difference(got, answers_to(drone.config, drone.batches(50))), -1);

  // Without its token it stops, as trying again would not help.
  options.server.token.clear();
  EXPECT_TRUE(absl::IsUnauthenticated(open_client(options)->sync(kPatience)));
  EXPECT_EQ(https(navd, options.server), "401");
  options.server.token = viewer;
  EXPECT_EQ(https(navd, options.server), "200");
  EXPECT_TRUE(absl::IsUnavailable(list(navd.address())));
  EXPECT_EQ(navd.http("/healthz").find("HTTP/1.1"), std::string::npos);
}

TEST_F(Tls, AClientNeedsACertificateFromTheRightSignerAndAProbeNeedsNone) {
  make_pair("signer");
  make_pair("client", "signer");
  make_pair("stranger");
  const Navd navd(flags({"--tls-client-ca", file("signer.pem")}));
  EXPECT_EQ(message_of(list(trusting(navd, "server", "client"))), "");
  EXPECT_EQ(https(navd, trusting(navd, "server", "client")), "200");
  for (const char* other : {"", "stranger"}) {
    EXPECT_TRUE(absl::IsUnavailable(list(trusting(navd, "server", other))));
    EXPECT_EQ(https(navd, trusting(navd, "server", other)), "401");
  }
  EXPECT_EQ(https(navd, trusting(navd, "server"), "/readyz"), "200");
}

TEST_F(Tls, NewCertificatesServeOnceBothFilesAreInPlace) {
  const Navd navd(flags());
  std::filesystem::copy_file(file("server.pem"), file("old.pem"));
  make_pair("new");
  const FleetClient connected = FleetClient::open(trusting(navd, "old")).value();
  ASSERT_TRUE(connected.ready().ok());
  EXPECT_THAT(message_of(list(trusting(navd, "new"))), HasSubstr("the TLS handshake failed"));

  std::filesystem::rename(file("new.key"), file("server.key"));
  ASSERT_TRUE(eventually([&] { return navd.err().find("event=reload_failed") != std::string::npos; }));
  EXPECT_TRUE(list(trusting(navd, "old")).ok());
  EXPECT_EQ(https(navd, trusting(navd, "old")), "200");

  folder.write("server.pem", read_file(file("new.pem")));
  EXPECT_TRUE(eventually([&] { return list(trusting(navd, "new")).ok(); }));
  EXPECT_EQ(https(navd, trusting(navd, "new")), "200");
  EXPECT_EQ(https(navd, trusting(navd, "old")), "000");
  EXPECT_FALSE(list(trusting(navd, "old")).ok());
  EXPECT_TRUE(connected.ready().ok());
}

TEST_F(Tls, NavdDoesNotStartWithFilesThatItCannotUse) {
  make_pair("other");
  const auto refusal = [](std::vector<std::string> words) {
    words.insert(words.end(), {"--listen", "127.0.0.1:0", "--http", "127.0.0.1:0"});
    const Outcome outcome = run_program("navd", words);
    EXPECT_GT(outcome.code, 0);
    return outcome.err;
  };
  EXPECT_THAT(refusal({"--tls-cert", file("server.pem")}), HasSubstr("go together"));
  EXPECT_THAT(refusal({"--tls-cert", file("server.pem"), "--tls-key", file("other.key")}), HasSubstr("do not match"));
  EXPECT_THAT(refusal(flags({"--tls-client-ca", file("other.key")})), HasSubstr("other.key: has no PEM certificate"));
  EXPECT_THAT(refusal({"--tokens", file("none")}), HasSubstr("none: No such file"));
  EXPECT_THAT(refusal({"--tokens", ""}), HasSubstr("--tokens: needs the name of a file"));
}

}  // namespace
}  // namespace navd::testing
