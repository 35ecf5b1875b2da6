// The server's log and settings.
#include <gmock/gmock.h>

#include "server/app/settings.h"
#include "server/base/log.h"
#include "tests/support/paths.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

TEST(LogLine, AValueCannotBreakItsLine) {
  EXPECT_EQ(format_event("reset", {{"id", "car-1"}, {"why", "a \"b\"\nlevel=error"}, {"none", ""}}),
            R"(event=reset id=car-1 why="a \"b\"\nlevel=error" none="")");
}

TEST(SettingsFile, OverridesOnlyWhatItHas) {
  const ScratchFolder folder;
  ServerSettings settings = default_server_settings();
  const auto path =
      folder.write("navd.yaml", "\xEF\xBB\xBF# Test bench\r\nlisten: '[::1]:9'\r\nthreads: 3\r\nlog_level: error");
  ASSERT_EQ(message_of(read_server_settings(path, settings)), "");
  EXPECT_EQ(settings.listen.host, "[::1]");
  EXPECT_EQ(settings.threads, 3);
  EXPECT_EQ(settings.log_level, LogLevel::kError);
  EXPECT_EQ(settings.http.host, "127.0.0.1");
  EXPECT_EQ(settings.grace_s, 5);
  EXPECT_EQ(default_server_settings().listen.host, "127.0.0.1");
  EXPECT_TRUE(read_server_settings(folder.write("empty.yaml", ""), settings).ok());
}

TEST(SettingsFile, AnErrorNamesTheFileAndTheLine) {
  const ScratchFolder folder;
  ServerSettings settings;
  for (const auto& [text, error] : std::vector<std::pair<std::string, std::string>>{
           {"threads: 1\nlisen: a:1\n", "navd.yaml:2: lisen: unknown key. The keys are listen, "},
           {"threads: 1.5\n", "navd.yaml:1: threads: '1.5' is not a whole number between 0 and 1024"},
           {"\ngrace_s: nan\n", "navd.yaml:2: grace_s: 'nan' is not a number"},
           {"http: 7471\n", "navd.yaml:1: http: '7471' is not HOST:PORT"},
           {"threads: 1\nthreads: 2\n", "navd.yaml:2: threads: is given twice"},
           {"threads: [1]\n", "navd.yaml:1: threads: needs one value"},
           {"threads: 1\n---\nthreads: 2\n", "navd.yaml:3: a second document"},
           {"threads: 1\n  http: {\n", "navd.yaml:2: "},
           {"just words\n", "navd.yaml:1: expected"}}) {
    EXPECT_THAT(message_of(read_server_settings(folder.write("navd.yaml", text), settings)), HasSubstr(error));
  }
  EXPECT_THAT(message_of(read_server_settings(folder.path() / "none", settings)), HasSubstr("none: No such file"));
  EXPECT_THAT(message_of(read_server_settings(folder.path(), settings)), HasSubstr("Is a directory"));
}

TEST(SettingsFile, EverySettingIsDocumented) {
  const std::string page = read_file(source_path("docs/server.md"));
  for (const ServerSetting& setting : server_settings()) {
    EXPECT_NE(page.find(fmt::format("| `{}` | `{}` |", setting.flag(), setting.key)), std::string::npos) << setting.key;
  }
}

}  // namespace
}  // namespace navd::testing
