// The dashboard's files, which are built into the program.
#pragma once

#include <vector>

namespace navd {

struct WebFile {
  const char* path;
  const char* content_type;
  const char* text;
};

std::vector<WebFile> web_files();

}  // namespace navd
