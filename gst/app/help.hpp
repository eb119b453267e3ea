#pragma once

#include "app/options.hpp"

namespace cvbs::app {

/// Options are listed by group, in the order in which each group first comes.
std::string help_for(const Command& command);

}  // namespace cvbs::app
