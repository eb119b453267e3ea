// Sound that was recorded beside a capture.
#pragma once

#include "app/capture.hpp"

namespace cvbs::app {

std::vector<Option> sound_options();

struct Sound {
  std::string path;
  double offset_s = 0;
  double ppm = 0;
  int bare_rate_hz = 0;  ///< Of ld-decode's .pcm, which has no header; 0 for any other file.

  /// With no path, it comes from the capture's own carrier, through an appsrc.
  [[nodiscard]] bool is_own() const { return path.empty(); }

  /// Nothing without --audio. A file that is not sound is refused now, before any output is begun.
  static std::optional<Sound> of(const Arguments& arguments, const Capture& capture);

  /// Up to raw samples, from a source named "sound_file".
  [[nodiscard]] std::string description() const;
};

}  // namespace cvbs::app
