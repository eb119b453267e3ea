#pragma once

#include "app/cli/options.hpp"

namespace cvbs::app {

/// Shows a live source as it comes, beside its raw samples and a meter of its level, and snow while it has no picture.
/// Pictures that the window has no time for are dropped.
void show_with_meter(const Arguments& arguments, const std::string& window);

}  // namespace cvbs::app
