// A run as one HTML page, which has no script and loads nothing.
#pragma once

#include "client/report/run_log.h"

namespace navd {

// What the page says that the run doesn't know. Any text is safe.
struct ReportTexts {
  std::string label;
  std::string truth_note;
  std::vector<std::string> input_notes;
};

std::string report_page(const RunLog& run, const ReportTexts& texts);

}  // namespace navd
