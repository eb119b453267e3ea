// Sound that was recorded beside a capture.
#pragma once

#include "app/cli/capture.hpp"

namespace cvbs::app {

std::vector<Option> sound_options();

struct Sound {
  std::string path;
  double offset_s = 0;
  double ppm = 0;
  int bare_rate_hz = 0;  ///< Of ld-decode's .pcm, which has no header; 0 for any other file.

  /// That of --audio, or else an archive's own where `is_wanted`. A file that is not sound is refused now, before any
  /// output is begun.
  static std::optional<Sound> of(const Arguments& arguments, const Capture& capture, bool is_wanted);

  /// Up to raw samples, from a source named "sound_file".
  [[nodiscard]] std::string description() const;
};

}  // namespace cvbs::app
