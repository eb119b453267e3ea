#pragma once

#include "app/report/findings.hpp"

namespace cvbs::app {

/// What decode prints at its end. `result` is the line that names the master, and `notes` are the outputs' own.
std::string decode_summary(const Arguments& arguments, const Findings& findings, const std::string& result,
                           const std::vector<std::string>& notes);

}  // namespace cvbs::app
