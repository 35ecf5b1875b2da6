#include "client/formats/escaping.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>
#include <fmt/core.h>
#include <google/protobuf/stubs/common.h>

#include <algorithm>

namespace navd {
namespace {

// A cell of a file may be in any encoding.
std::string valid_utf8(std::string_view text) {
  std::string valid(text);
  if (!google::protobuf::internal::IsStructurallyValidUTF8(valid)) {
    std::ranges::replace_if(valid, [](unsigned char c) { return c > 127; }, '?');
  }
  return valid;
}

}  // namespace

std::string excerpt(std::string_view text, std::size_t longest) {
  std::string shown(text.substr(0, longest));
  std::ranges::replace_if(shown, [](char c) { return absl::ascii_iscntrl(c); }, '?');
  return text.size() > longest ? shown + "..." : shown;
}

std::string escape_markup(std::string_view text) {
  return absl::StrReplaceAll(excerpt(valid_utf8(text), text.size()), {{"&", "&amp;"},
                                                                      {"<", "&lt;"},
                                                                      {">", "&gt;"},
                                                                      {"\"", "&quot;"},
                                                                      {"'", "&#39;"},
                                                                      {"\xEF\xBF\xBE", "?"},
                                                                      {"\xEF\xBF\xBF", "?"}});
}

std::string json_string(std::string_view text) {
  std::string json = "\"";
  for (const char c : valid_utf8(text)) {
    if (c == '"' || c == '\\') json += '\\';
    json += absl::ascii_iscntrl(c) ? fmt::format("\\u{:04x}", static_cast<int>(c)) : std::string(1, c);
  }
  return json + '"';
}

bool looks_like_formula(std::string_view cell) {
  const std::size_t first = cell.find_first_not_of("' \t\r\n");
  return first != std::string_view::npos && std::string_view("=+-@").find(cell[first]) != std::string_view::npos;
}

}  // namespace navd
