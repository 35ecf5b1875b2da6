#include "tests/support/paths.h"

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace navd::testing {

namespace fs = std::filesystem;

fs::path source_path(const std::string& relative) { return fs::path(NAVD_SOURCE_DIR) / relative; }

fs::path program_path(const std::string& name) { return fs::path(NAVD_BIN_DIR) / name; }

fs::path shared_data(const std::string& relative) { return source_path("../shared/data") / relative; }

bool may_skip_shared_data() { return !fs::exists(shared_data("")) && std::getenv("NAVD_REQUIRE_DATA") == nullptr; }

ScratchFolder::ScratchFolder() {
  std::string name = fs::temp_directory_path() / "navd-test-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make a scratch folder");
  path_ = name;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

fs::path ScratchFolder::write(const std::string& name, const std::string& content) const {
  fs::path file = path_ / name;
  fs::create_directories(file.parent_path());
  std::ofstream(file, std::ios::binary) << content;
  return file;
}

std::string read_file(const fs::path& path) {
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  return content.str();
}

}  // namespace navd::testing
