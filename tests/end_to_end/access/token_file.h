// A file of tokens, kept by the real navctl.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "tests/end_to_end/harness.h"

namespace navd::testing {

class TokenFile {
 public:
  [[nodiscard]] std::string path() const { return folder_.path() / "navd.tokens"; }

  std::string create(const std::string& name, const std::string& role, std::vector<std::string> more = {}) const {
    more.insert(more.begin(), {"token", "create", name, "--role", role, "--tokens", path()});
    const Outcome made = run_program("navctl", more);
    if (made.code != 0) throw std::runtime_error(made.err);
    return made.out.substr(0, made.out.find('\n'));
  }

  [[nodiscard]] int revoke(const std::string& name) const {
    return run_program("navctl", {"token", "revoke", name, "--tokens", path()}).code;
  }

 private:
  ScratchFolder folder_;
};

}  // namespace navd::testing
