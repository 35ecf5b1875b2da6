// What must hold for any text in a token file.
#pragma once

#include <string>
#include <string_view>

#include "proto/tokens.h"

namespace navd::testing {

// Empty if the text is refused with its place, or reads the same once it is written again.
inline std::string token_text_fault(std::string_view text) {
  const auto grants = parse_grants("file", text);
  if (!grants.ok()) return message_of(grants.status()).starts_with("file:") ? "" : "the error doesn't name the file";
  std::string written;
  for (const Grant& grant : *grants) written += format_grant(grant) + "\n";
  const auto again = parse_grants("file", written);
  return again.ok() && *again == *grants ? "" : "it reads differently once it is written again";
}

}  // namespace navd::testing
