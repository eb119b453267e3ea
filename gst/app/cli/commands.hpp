#pragma once

#include "app/cli/options.hpp"

namespace cvbs::app {

Command decode_command();
Command generate_command();
Command info_command();
Command measure_command();
Command play_command();

}  // namespace cvbs::app
