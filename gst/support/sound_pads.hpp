#pragma once

#include <deque>

#include "cvbs/sound/sound_tracks.hpp"
#include "support/side_pad.hpp"

namespace cvbs::gst {

/// A request pad for each of a carrier's tracks of sound. One that has no track gives silence, flagged GAP, so that a
/// muxer does not wait for it.
class SoundPads {
 public:
  static void describe(GstElementClass* element_class);

  explicit SoundPads(GstPad* picture_pad);

  [[nodiscard]] bool has_any() const;
  [[nodiscard]] bool has_any_linked() const;
  /// For a run whose first sample has this time.
  void start(const std::vector<SoundFormat>& formats, double start_ns);
  void stop() { idle_from_ns_.reset(); }

  /// Each returns only a failure that should stop the picture too.
  GstFlowReturn push(SoundPiece piece);
  /// Gives the pads that have no track their silence, once a little is due.
  GstFlowReturn idle_until(double time_ns);

 private:
  std::deque<SidePad> pads_;
  std::size_t tracks_ = 0;
  std::optional<double> idle_from_ns_;
  std::int64_t idle_samples_ = 0;
};

}  // namespace cvbs::gst
