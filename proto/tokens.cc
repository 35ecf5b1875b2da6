#include "proto/tokens.h"

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>
#include <set>

#include "proto/convert/config.h"

namespace navd {
namespace {

constexpr std::array kRoleNames = {"vehicle", "viewer", "operator"};
constexpr std::size_t kLargestCredentialFile = 32 << 20;

using TokenBytes = std::array<unsigned char, SHA256_DIGEST_LENGTH>;

std::string hex_of(const TokenBytes& bytes) { return absl::BytesToHexString(std::string(bytes.begin(), bytes.end())); }

absl::Status check_id_patterns(const char* field, const std::vector<std::string>& patterns) {
  for (std::string pattern : patterns) {
    if (pattern == "*") continue;
    if (pattern.ends_with('*')) pattern.pop_back();
    NAVD_RETURN_IF_ERROR(check_vehicle_id(field, pattern));
  }
  return absl::OkStatus();
}

absl::StatusOr<Grant> parse_grant(const std::string& line) {
  Grant grant;
  std::set<std::string> keys;
  for (const absl::string_view word : absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty())) {
    const std::pair<std::string, std::string> entry = absl::StrSplit(word, absl::MaxSplits('=', 1));
    const auto& [key, value] = entry;
    if (key == "name") {
      grant.name = value;
    } else if (key == "role") {
      NAVD_ASSIGN_OR_RETURN(grant.role, parse_role(value));
    } else if (key == "vehicles" || key == "masters") {
      (key == "vehicles" ? grant.vehicles : grant.masters) = absl::StrSplit(value, ',');
    } else if (key == "sha256") {
      grant.sha256 = absl::AsciiStrToLower(value);
    } else {
      return invalid("word {} doesn't start with name=, role=, vehicles=, masters= or sha256=", keys.size() + 1);
    }
    if (!keys.insert(key).second) return invalid("{}: is given twice", key);
  }
  if (!keys.contains("role")) return invalid("role: is required");
  NAVD_RETURN_IF_ERROR(check_grant(grant));
  return grant;
}

}  // namespace

const char* role_name(Role role) { return kRoleNames.at(static_cast<std::size_t>(role)); }

absl::StatusOr<Role> parse_role(std::string_view text) {
  const auto* found = std::ranges::find(kRoleNames, text);
  if (found == kRoleNames.end()) return invalid("role: is not vehicle, viewer or operator");
  return static_cast<Role>(found - kRoleNames.begin());
}

absl::StatusOr<std::string> new_token() {
  TokenBytes bytes{};
  if (RAND_bytes(bytes.data(), bytes.size()) != 1) return absl::InternalError("the system gave no random numbers");
  return "navd_" + hex_of(bytes);
}

std::string token_hash(std::string_view token) {
  TokenBytes digest{};
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data());
  return hex_of(digest);
}

absl::Status check_grant(const Grant& grant) {
  NAVD_RETURN_IF_ERROR(check_vehicle_id("name", grant.name));
  NAVD_RETURN_IF_ERROR(check_id_patterns("vehicles", grant.vehicles));
  NAVD_RETURN_IF_ERROR(check_id_patterns("masters", grant.masters));
  if (grant.role == Role::kVehicle && grant.vehicles.empty()) return invalid("vehicles: is required for a vehicle");
  if (grant.role != Role::kVehicle && !(grant.vehicles.empty() && grant.masters.empty())) {
    return invalid("vehicles and masters are only for the role vehicle: the other roles reach the whole fleet");
  }
  if (grant.sha256.size() != 2 * sizeof(TokenBytes) || !std::ranges::all_of(grant.sha256, absl::ascii_isxdigit)) {
    return invalid("sha256: is not 64 hex digits");
  }
  return absl::OkStatus();
}

std::string format_grant(const Grant& grant) {
  std::string line = fmt::format("name={} role={}", grant.name, role_name(grant.role));
  if (!grant.vehicles.empty()) line += " vehicles=" + absl::StrJoin(grant.vehicles, ",");
  if (!grant.masters.empty()) line += " masters=" + absl::StrJoin(grant.masters, ",");
  return line + " sha256=" + grant.sha256;
}

absl::StatusOr<std::vector<Grant>> parse_grants(const std::string& path, std::string_view text) {
  if (text.find('\0') != std::string_view::npos) return invalid("{}: is not UTF-8 text. Is it UTF-16?", path);
  if (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  std::vector<Grant> grants;
  std::set<std::string> names;
  std::set<std::string> hashes;
  int number = 0;
  for (const absl::string_view raw : absl::StrSplit(absl::string_view(text.data(), text.size()), '\n')) {
    ++number;
    const absl::string_view comment_free = raw.substr(0, raw.find('#'));
    // With old Macintosh line ends, a comment would hide the rest of the file.
    if (absl::StripAsciiWhitespace(raw).find('\r') != absl::string_view::npos) {
      return invalid("{}:{}: has a carriage return without a line feed", path, number);
    }
    const std::string line(absl::StripAsciiWhitespace(comment_free));
    if (line.empty()) continue;
    const absl::StatusOr<Grant> grant = parse_grant(line);
    if (!grant.ok()) return prefixed(fmt::format("{}:{}: ", path, number), grant.status());
    if (!names.insert(grant->name).second) return invalid("{}:{}: name: an earlier line has it too", path, number);
    if (!hashes.insert(grant->sha256).second) return invalid("{}:{}: sha256: an earlier line has it too", path, number);
    grants.push_back(*grant);
  }
  return grants;
}

absl::StatusOr<std::string> read_credential_file(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string text;
  for (std::array<char, 16384> block{}; file.good();) {
    file.read(block.data(), block.size());
    text.append(block.data(), file.gcount());
    if (text.size() > kLargestCredentialFile) return invalid("{}: is over {} MiB", path, kLargestCredentialFile >> 20);
  }
  if (!file.eof()) return invalid("{}: {}", path, std::strerror(errno));
  return text;
}

}  // namespace navd
