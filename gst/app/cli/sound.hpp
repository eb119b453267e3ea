// Sound that was recorded beside a capture.
#pragma once

#include "app/cli/capture.hpp"
#include "cvbs/detect/hi_fi_reader.hpp"

namespace cvbs::app {

std::vector<Option> sound_options();

/// The RF of a VHS deck's audio heads.
struct HiFiCapture {
  HiFiIdentity identity;
  std::optional<double> length_s;

  /// Nothing for any other files.
  static std::optional<HiFiCapture> in(const std::vector<std::string>& paths, const Hints& given);
  /// From bytes to sound.
  static std::string description(const Hints& given);
};

struct Sound {
  std::string path;
  double offset_s = 0;
  double ppm = 0;
  int bare_rate_hz = 0;  ///< Of ld-decode's .pcm, which has no header; 0 for any other file.
  bool is_hi_fi = false;

  /// That of --audio, or else an archive's own where `is_wanted`. A file that is not sound is refused now, before any
  /// output is begun.
  static std::optional<Sound> of(const Arguments& arguments, const Capture& capture, bool is_wanted);

  /// Up to raw samples, from a source named "sound_file".
  [[nodiscard]] std::string description() const;
};

}  // namespace cvbs::app
