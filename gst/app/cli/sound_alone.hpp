// cvbs decode to a .flac or a .wav.
#pragma once

#include "app/cli/options.hpp"

namespace cvbs::app {

bool names_sound_file(const std::string& path);

/// Writes the sound of a capture of Hi-Fi, or that which shares a picture's RF. Returns the exit status.
int decode_sound(const Arguments& arguments);

}  // namespace cvbs::app
