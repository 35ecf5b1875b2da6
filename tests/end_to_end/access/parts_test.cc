// The token file, the rate limit and the audit line, without a server.
#include <gmock/gmock.h>

#include <random>

#include "server/access/access.h"
#include "server/access/rate_limit.h"
#include "server/base/log.h"
#include "tests/fuzz/tokens_check.h"
#include "tests/support/paths.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

const std::string kHashOfAbc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";  // FIPS 180.

TEST(TokenText, IsReadAsPeopleEditIt) {
  const auto grants = parse_grants(
      "t", "\xEF\xBB\xBF# Cars\r\n\r\n role=vehicle\tname=a  vehicles=a,b-* sha256=" + kHashOfAbc + " # Spare\r\n");
  ASSERT_EQ(message_of(grants.status()), "");
  EXPECT_EQ(*grants, (std::vector<Grant>{{"a", Role::kVehicle, {"a", "b-*"}, {}, token_hash("abc")}}));
  EXPECT_NE(new_token().value(), new_token().value());
}

TEST(TokenText, AnErrorNamesTheLineAndTheField) {
  const std::string hash = " sha256=" + kHashOfAbc;
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"name=a" + hash, "t:1: role: is required"},
      {"\nname=a role=admin" + hash, "t:2: role: is not"},
      {"name=a role=viewer role=operator" + hash, "t:1: role: is given twice"},
      {"name=a role=viewer sha256=abc", "t:1: sha256: is not 64 hex digits"},
      {"name=a role=vehicle" + hash, "t:1: vehicles: is required"},
      {"name=a role=vehicle vehicles=a*b" + hash, "t:1: vehicles: must be"},
      {"name=a role=operator vehicles=a" + hash, "only for the role vehicle"},
      {"name=a role=viewer" + hash + "\nname=b role=operator" + hash, "t:2: sha256: an earlier line"},
      {"# Cars\rname=a role=viewer" + hash, "t:1: has a carriage return"},
      {std::string("n\0a\0", 4), "UTF-16"}};
  for (const auto& [text, error] : cases) EXPECT_THAT(message_of(parse_grants("t", text).status()), HasSubstr(error));
}

TEST(TokenText, AnyDamageIsRefusedOrReadConsistently) {
  const std::string seed = read_file(source_path("tests/fuzz/seeds/tokens/fleet.txt"));
  ASSERT_EQ(parse_grants("t", seed).value().size(), 2);
  std::mt19937 random(1);
  for (int i = 0; i < 2000; ++i) {
    std::string text = seed;
    text.replace(random() % text.size(), random() % 4, seed.substr(random() % seed.size(), random() % 4));
    ASSERT_EQ(token_text_fault(text), "") << text;
  }
}

TEST(TokenRights, AChangeEndsTheStreamsThatHadTheOldOnes) {
  const ScratchFolder folder;
  const auto write = [&](const std::string& role) {
    return folder.write("tokens", "name=a role=" + role + " sha256=" + kHashOfAbc);
  };
  Access access({.tokens = write("operator")});
  ASSERT_TRUE(access.reload_tokens().ok());
  const Caller before = access.identify("bearer  abc", "");
  EXPECT_TRUE(before.may(Need::kOperate).ok());
  EXPECT_TRUE(absl::IsUnauthenticated(access.identify("Bearer " + kHashOfAbc, "").may(Need::kRead)));
  EXPECT_TRUE(absl::IsUnauthenticated(Caller().may(Need::kRead)));
  write("viewer");
  ASSERT_TRUE(access.reload_tokens().ok());
  EXPECT_TRUE(absl::IsUnavailable(access.confirm(before)));
  folder.write("tokens", "");  // No tokens lets no one in.
  ASSERT_TRUE(access.reload_tokens().ok());
  EXPECT_TRUE(absl::IsUnauthenticated(access.identify("Bearer abc", "").may(Need::kRead)));
}

TEST(VehicleRate, AllowsABurstAndThenTheRate) {
  RateLimit limit(1000);
  const ServerClock::time_point start = ServerClock::now();
  const auto passes = [&](double at_s, int count, std::size_t bytes = 0) {
    return limit.charge("a", count, bytes, start + clock_span(at_s)).ok();
  };
  EXPECT_TRUE(passes(0, 60'000));
  EXPECT_FALSE(passes(0, 0));
  EXPECT_FALSE(passes(0.9, 1));
  for (int second = 1; second < 100; ++second) EXPECT_TRUE(passes(second, 1000));
  EXPECT_FALSE(passes(100, 1, 200'000));
  limit.tidy(start + clock_span(158));
  EXPECT_EQ(limit.accounts(), 1);
  limit.tidy(start + clock_span(160));
  EXPECT_EQ(limit.accounts(), 0);
}

TEST(AuditLine, IsWrittenAtAnyLevel) {
  set_log_level(LogLevel::kError);
  ::testing::internal::CaptureStderr();
  log_audit("operator_reset", {{"by", "boss"}});
  EXPECT_THAT(::testing::internal::GetCapturedStderr(), HasSubstr("level=info event=operator_reset by=boss"));
  set_log_level(LogLevel::kInfo);
}

}  // namespace
}  // namespace navd::testing
