// A run as one HTML page, which has no script and loads nothing.
#pragma once

#include "client/report/run_log.h"

namespace navd {

// `input_notes` say what was wrong with the files. All text is escaped.
std::string report_page(const RunLog& run, const std::string& label, const std::vector<std::string>& input_notes);

}  // namespace navd
