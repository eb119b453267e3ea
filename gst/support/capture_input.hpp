// What upstream of cvbsparse means by its caps, tags, times and seeks: bytes, or audio whose clock may run 1000 times
// slow.
#pragma once

#include <optional>

#include "cvbs/detect/hints.hpp"
#include "support/refs.hpp"

namespace cvbs::gst {

CapsRef capture_bytes_caps();
/// Bytes with what their file says of them.
CapsRef caps_of(const StatedLayout& stated);
/// All that cvbsparse takes.
CapsRef capture_input_caps();

struct CaptureInput {
  /// Null caps mean bytes. Throws NegotiationError for a field whose value means nothing.
  static CaptureInput of(const GstCaps* caps);

  Hints said;             ///< By the caps' fields. Their layout is in `stated`, with its rate as a header gives it.
  int audio_rate_hz = 0;  ///< As the caps have it; 0 for bytes.

  [[nodiscard]] bool is_audio() const { return audio_rate_hz > 0; }
  /// Adds what the caps know to what the user left open.
  [[nodiscard]] Hints complete(Hints given, std::optional<double> tagged_rate_hz = {}) const;
  [[nodiscard]] std::int64_t sample_at(GstClockTime audio_time) const;
  /// The event that takes upstream to these samples; a negative `end` is the end of the capture.
  [[nodiscard]] EventRef seek_event(const SampleLayout& layout, std::int64_t first, std::int64_t end,
                                    GstSeekFlags flags) const;
  /// Whether `pad`'s peer takes the events of seek_event().
  [[nodiscard]] bool query_seekable(GstPad* pad) const;
  /// Samples in the capture, or so far, as `pad`'s peer has it.
  [[nodiscard]] std::optional<std::int64_t> query_samples(GstPad* pad, const SampleLayout& layout) const;
};

/// The rate in an RF_SAMPLE_RATE or RF_SAMPLE_RATE_KHZ comment.
std::optional<double> tagged_rate_hz(const GstTagList* tags);

}  // namespace cvbs::gst
