#pragma once

#include "app/cli/options.hpp"
#include "cvbs/archive/alterations.hpp"

namespace cvbs::app {

/// Lines for the summary, each with the option that would have kept what was lost.
std::vector<std::string> describe_alterations(const Alterations& altered, const Arguments& arguments);

}  // namespace cvbs::app
