#pragma once

#include "cvbs/archive/archive.hpp"
#include "cvbs/data/data_reader.hpp"
#include "cvbs/generate/encoder.hpp"
#include "cvbs/picture/frame_stage.hpp"
#include "cvbs/picture/remodulator.hpp"

namespace cvbs {

/// Writes frames as .tbc or .composite, by the path's extension. A frame with no signal is written as black burst. More
/// frames may follow finish(), and are added at the end.
class ArchiveWriter : public FrameStage {
 public:
  ArchiveWriter(const Path& path, const StreamFormat& format, const ArchiveOptions& options);

 private:
  void take(const FrameView& frame) override;
  void drain() override;
  void store(const Block& frame, int quarters);
  std::span<const float> place(const Block& frame, int channel, Positions words);

  bool is_tbc_;
  bool remodulate_;
  ArchiveLayout layout_;
  std::vector<File> files_;
  std::unique_ptr<SidecarWriter> sidecar_;
  Remodulator remodulator_;
  Encoder black_;
  DataReader data_reader_;
  FrameData data_;  ///< Of the frame in hand.
  std::int64_t frames_ = 0;
  std::int64_t setup_votes_ = 0;  ///< Frames with a signal that have set-up, less those that have none.
  int colour_frame_ = -1;
  Interpolator interpolator_{{.taps = 32, .phase_bits = 10, .kaiser_beta = 8}};
  std::vector<float> widened_;
  std::vector<float> samples_;
  std::vector<float> filler_;  ///< Blanking, for the words after the signal's.
  std::vector<std::uint16_t> words_;
};

}  // namespace cvbs
