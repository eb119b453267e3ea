// What a capture that can be read anywhere holds, from a few places throughout it.
#pragma once

#include "cvbs/capture/byte_source.hpp"
#include "cvbs/detect/identity.hpp"
#include "cvbs/sound/sound_format.hpp"

namespace cvbs {

struct Recording {
  Identity identity;
  std::int64_t first_byte;           ///< As far back as it was followed, from the place that was sampled.
  std::vector<std::int64_t> places;  ///< At which it was seen; the first is where it was found.
};

struct CaptureSurvey {
  /// In order. One that lies between two of the places is missed.
  std::vector<Recording> recordings;
  bool starts_with_first = false;  ///< No video comes before the first.
  std::string refusal;             ///< Of video that was seen, and cannot be decoded.

  /// The one seen most, among those at a rate of real hardware if there are any. Null where there is none.
  [[nodiscard]] const Recording* longest() const;
  /// Of them all, best first.
  [[nodiscard]] std::vector<SoundFormat> sound_formats() const;
};

CaptureSurvey survey_capture(const ByteSource& capture, const Hints& hints);

/// Where the survey has found nothing, this reads every byte. Throws InputError where there is no video.
Recording find_first_recording(const ByteSource& capture, const Hints& hints);

/// A recording that opens with no black in its picture cannot show its set-up in time. This gives the one that most of
/// the capture shows, or nothing where the first frame shows its own.
std::optional<float> survey_setup(const ByteSource& capture, const CaptureSurvey& survey);

}  // namespace cvbs
