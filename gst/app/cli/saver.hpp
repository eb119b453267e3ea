// Stores a source's bytes, and offers them to a preview that can never hold it up.
#pragma once

#include "app/cli/options.hpp"

namespace cvbs::app {

/// The preview is this program again, with these arguments and the bytes on its standard input. It is a process of its
/// own because a display that fails ends the one that was using it.
void save_with_preview(const Arguments& arguments, const std::vector<std::string>& preview_words);

}  // namespace cvbs::app
