#pragma once

#include "app/findings.hpp"

namespace cvbs::app {

/// The findings in plain sentences: first whether the capture will do, then what is wrong and what to try.
std::vector<std::string> verdict_of(const Findings& findings);

}  // namespace cvbs::app
