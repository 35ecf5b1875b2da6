// Bearer tokens, and the file that holds their hashes. navctl writes it and navd reads it. It has a line for each
// token:
//
//   name=car-7 role=vehicle vehicles=car-7 masters=ship sha256=9f86d0...
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/base/status.h"

namespace navd {

enum class Role { kVehicle, kViewer, kOperator };

const char* role_name(Role role);
absl::StatusOr<Role> parse_role(std::string_view text);

// What the holder of one token may do. An id that ends in * stands for all that start with the rest.
struct Grant {
  std::string name;  // For the log.
  Role role = Role::kViewer;
  std::vector<std::string> vehicles;  // That a vehicle's token may write.
  std::vector<std::string> masters;   // That it may follow.
  std::string sha256;                 // Of the token, in lower-case hex.

  bool operator==(const Grant&) const = default;
};

// 256 random bits. No one can guess that many, so a plain hash without salt or stretching protects them.
absl::StatusOr<std::string> new_token();
std::string token_hash(std::string_view token);

absl::Status check_grant(const Grant& grant);
std::string format_grant(const Grant& grant);

// An error starts with the file and line. It never repeats the text, which may be a token that was put there by
// mistake.
absl::StatusOr<std::vector<Grant>> parse_grants(const std::string& path, std::string_view text);

// The whole of a token file, a key or a certificate. An error starts with the path.
absl::StatusOr<std::string> read_credential_file(const std::string& path);

}  // namespace navd
