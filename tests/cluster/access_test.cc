// TLS and credentials: from navd to NATS, and through HAProxy.
#include <gmock/gmock.h>

#include "server/cluster/nats.h"
#include "tests/cluster/rig.h"
#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

std::string by_name(const std::string& address) { return "localhost" + address.substr(address.find(':')); }

absl::Status fly_a_kite(ClientOptions options) {
  const Traffic traffic = drone_traffic(0.5);
  options.config = traffic.config;
  const auto client = open_client(std::move(options));
  for (const Input& input : traffic.inputs) NAVD_RETURN_IF_ERROR(client->add(input));
  return client->finish(kPatience);
}

TEST(NatsAccess, TakesTlsAndCredentialsAndNamesWhatIsWrong) {
  const ScratchFolder folder;
  const std::string server = certify(folder, "localhost");
  const std::string node = certify(folder, "node");
  const NatsServers nats(1, fmt::format("authorization {{ user: navd, password: sesame }}\n"
                                        "tls {{ cert_file: \"{0}.crt\", key_file: \"{0}.key\", ca_file: \"{1}.crt\", "
                                        "verify: true, timeout: 30 }}",
                                        server, node));
  ClusterOptions good = nats.options();
  good.urls = "tls://" + by_name(nats.address(0));
  good.ca_file = server + ".crt";
  good.cert_file = node + ".crt";
  good.key_file = node + ".key";
  good.credentials_file = folder.write("right", "navd:sesame\n");
  const auto navd = start_node(good, "safe",
                               {"--nats-ca", good.ca_file, "--nats-cert", good.cert_file, "--nats-key", good.key_file,
                                "--nats-credentials", good.credentials_file});
  EXPECT_EQ(fly_a_kite(navd->client_options("kite", {})), absl::OkStatus());
  EXPECT_THAT(navd->err(), Not(HasSubstr("sesame")));

  const auto refusal = [&](std::string ClusterOptions::* option, const std::string& value) {
    ClusterOptions options = good;
    options.*option = value;
    return message_of(Nats::connect(options).status());
  };
  const auto credentials = &ClusterOptions::credentials_file;
  EXPECT_THAT(refusal(credentials, folder.write("wrong", "navd:other")), HasSubstr("refused"));
  EXPECT_EQ(refusal(credentials, folder.write("windows", "\xEF\xBB\xBFnavd:sesame\r\n")), "");
  EXPECT_THAT(refusal(credentials, ""), HasSubstr("needs credentials"));
  EXPECT_THAT(refusal(credentials, folder.path() / "absent"), HasSubstr("can't be read"));
  EXPECT_THAT(refusal(credentials, folder.write("two", "navd\nsesame\n")), HasSubstr("one line"));
  EXPECT_THAT(refusal(&ClusterOptions::ca_file, node + ".crt"), HasSubstr("TLS has failed"));
  EXPECT_THAT(refusal(&ClusterOptions::ca_file, node + ".absent"), HasSubstr("--nats-ca"));
  EXPECT_THAT(refusal(&ClusterOptions::key_file, ""), HasSubstr("go together"));
  EXPECT_THAT(refusal(&ClusterOptions::urls, "tls://" + nats.address(0)), HasSubstr("TLS has failed"));
  EXPECT_THAT(refusal(&ClusterOptions::urls, "tls://navd:sesame@" + nats.address(0)),
              AllOf(HasSubstr("--nats-credentials"), Not(HasSubstr("sesame"))));
}

// This only reads the options, and connects to nothing.
TEST(NatsAccess, NeedsTlsBeyondLoopback) {
  EXPECT_THAT(message_of(nats_urls({.urls = "nats://nats.invalid:4222"}).status()), HasSubstr("--nats-insecure"));
  EXPECT_TRUE(nats_urls({.urls = "nats://nats.invalid:4222", .insecure = true}).ok());
  EXPECT_TRUE(nats_urls({.urls = "tls://a.invalid:4222, tls://b.invalid:4222"}).ok());
  EXPECT_FALSE(nats_urls({.urls = "tls://a.invalid:4222,nats://b.invalid:4222"}).ok());
}

TEST(NatsAccess, RecoversWithoutARestartOnceItsCredentialsAreRenewed) {
  const ScratchFolder folder;
  NatsServers nats(1, "authorization { token: first }");
  const auto navd = start_node(nats.options(), "safe", {"--nats-credentials", folder.write("token", "first")});
  nats.kill(0);
  nats.start(0, {"--auth", "second"});
  EXPECT_TRUE(eventually([&] { return navd->http("/readyz").find("has refused these") != std::string::npos; }));
  folder.write("token", "second");
  EXPECT_EQ(fly_a_kite(navd->client_options("kite", {})), absl::OkStatus());
}

TEST(ProxyAccess, SpeaksTlsOnBothSidesAndChecksTheNodesThroughIt) {
  const ScratchFolder folder;
  const std::string stem = certify(folder, "localhost");
  const std::string certificate = stem + ".crt";
  const std::vector<std::string> flags = {"--tls-cert", certificate, "--tls-key", stem + ".key"};
  const NatsServers nats(1);
  auto navd = start_node(nats.options(), "safe", flags);
  EXPECT_EQ(navd->stop(), 0);
  const std::string both = folder.write("proxy.pem", read_file(certificate) + read_file(stem + ".key"));
  const Haproxy proxy({navd.get()},
                      {"NAVD_PROXY_CERT=" + both, "NAVD_NODE_CA=" + certificate, "NAVD_NODE_NAME=localhost"});
  ASSERT_TRUE(eventually([&] { return !proxy.sends_to(0); }));
  navd = start_node(nats.options(), "safe", flags, navd.get());
  ASSERT_TRUE(eventually([&] { return proxy.sends_to(0); }));

  ClientOptions options = navd->client_options("kite", {});
  options.server.address = by_name(proxy.address());
  options.server.ca_file = certificate;
  EXPECT_EQ(fly_a_kite(options), absl::OkStatus());
  const std::string page = "https://" + by_name(proxy.http_address()) + "/api/fleet";
  EXPECT_TRUE(eventually([&] {
    return run_program(installed("curl"), {"--noproxy", "*", "--cacert", certificate, page}).out.find("\"kite\"") !=
           std::string::npos;
  }));
}

}  // namespace
}  // namespace navd::testing
