#pragma once

#include "cvbs/archive/archive.hpp"
#include "cvbs/archive/sound_file.hpp"
#include "cvbs/data/data_reader.hpp"
#include "cvbs/generate/encoder.hpp"
#include "cvbs/picture/frame_stage.hpp"
#include "cvbs/picture/remodulator.hpp"

namespace cvbs {

/// Writes frames as .tbc or .cvbs, by the path's extension. A frame with no signal is written as black burst. More
/// frames may follow finish(), and are added at the end.
class ArchiveWriter : public FrameStage {
 public:
  /// `remodulates` puts chroma on the standard's phases, which other tools take on trust.
  ArchiveWriter(const Path& path, const StreamFormat& format, bool remodulates);

  /// Throws SettingsError where no file of this name can hold the stream.
  static void check_fit(const Path& path, const StreamFormat& format);

  /// The whole file's shape, as it stands with the next frame.
  void set_wide(bool is_wide) { is_wide_ = is_wide; }
  /// The next frame's, interleaved, at archive_sound_rate_hz().
  void add_sound(std::span<const float> sound, int channels);

 private:
  void take(const FrameView& frame) override;
  void drain() override;
  void store(const Block& frame, int quarters);
  std::span<const float> place(const Block& frame, int channel, Positions words);

  bool is_tbc_;
  bool remodulate_;
  ArchiveLayout layout_;
  std::vector<File> files_;
  Path sound_path_;
  std::optional<SoundFile> sound_;
  int sound_samples_ = 0;  ///< Of the frame in hand.
  bool is_wide_ = false;
  bool is_continuous_ = true;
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
