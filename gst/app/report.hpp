#pragma once

#include "app/findings.hpp"

namespace cvbs::app {

/// One self-contained page, with no script in it.
std::string findings_page(const std::string& name, const Findings& findings);

}  // namespace cvbs::app
