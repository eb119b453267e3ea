// Frames of samples to pictures.
#pragma once

#include <deque>

#include "cvbs/picture/chroma_aligner.hpp"
#include "cvbs/picture/clip_meter.hpp"
#include "cvbs/picture/concealment.hpp"
#include "cvbs/picture/denoiser.hpp"
#include "cvbs/picture/frame_stage.hpp"
#include "cvbs/picture/picture_io.hpp"
#include "cvbs/picture/proc_amp.hpp"
#include "cvbs/picture/row_decoder.hpp"

namespace cvbs {

struct DecoderSettings : Corrections {
  Comb comb = Comb::two_d;
  double hue_degrees = 0;
  double saturation = 1;
  Switch setup = Switch::automatic;
  Overload overload = Overload::compress;
  bool align_chroma = true;  ///< By the test lines, where no delay is given.
  bool conceal = true;
  bool denoise = false;
  int threads = 1;  ///< As for thread_count(). It is read once, at the start.
};

/// A picture that is not interlaced holds one field's rows of the raster.
struct PictureShape {
  Raster raster;
  PictureFormat picture;
};

/// Where pictures go.
class PictureSink {
 public:
  virtual ~PictureSink() = default;
  /// Asked before each frame is decoded. One that is not wanted still serves the frame comb as a neighbour.
  virtual bool wants(const Block& /*frame*/) { return true; }
  /// Asked next. Frames that are held back take the new shape too.
  virtual std::optional<PictureShape> take_new_shape() { return std::nullopt; }
  virtual Planes begin_picture() = 0;
  /// Before the end of a picture in which something was invented or clipped.
  virtual void report(const Reading& /*changes*/) {}
  virtual void end_picture(double start_ns, double end_ns) = 0;
};

class Decoder : public FrameStage {
 public:
  Decoder(const StreamFormat& format, const Raster& raster, const PictureFormat& picture,
          const DecoderSettings& settings, PictureSink& sink);

  void adjust(const DecoderSettings& settings) { settings_ = settings; }
  [[nodiscard]] double latency_lines() const override;

 private:
  struct Whole {
    FloatPicture picture;
    Concealed concealed;
  };

  /// What one thread works with.
  struct Worker {
    RowDecoder decoder;
    ProcAmp proc_amp;
    ClipMeter clip_meter;
    Row compressed;
  };

  void set_shape(const PictureShape& shape);
  void take(const FrameView& frame) override;
  void drain() override;
  void decode_oldest_waiting();
  /// Returns false where the frame is not wanted.
  bool prepare_for(const Block& frame);
  /// How far off the frames are that the comb in use wants; 0 where it wants none.
  [[nodiscard]] int frame_distance() const;
  [[nodiscard]] int frames_ahead() const { return frame_distance() + (settings_.denoise ? 1 : 0); }
  [[nodiscard]] ChromaDecoder::Neighbours neighbours_of(std::ptrdiff_t index) const;
  void decode(const FrameView& frame, const ChromaDecoder::Neighbours& neighbours);
  void decode_denoised(std::ptrdiff_t index);
  void decode_whole(const FrameView& frame, const ChromaDecoder::Neighbours& neighbours);
  [[nodiscard]] RowDecoder::Source source_of(const FrameView& frame, const ChromaDecoder::Neighbours& neighbours) const;
  /// Shares the rows of so many fields among the workers, and calls task(worker, row). Their decoders begin on the
  /// source, if there is one.
  template <class Task>
  void for_rows(int first_field, int fields, const RowDecoder::Source* source, const Task& task);
  /// rows_at(worker, row) gives a row of the raster.
  template <class RowsAt>
  void write(const FrameView& frame, const RowDecoder::Source* source, const Concealed& concealed,
             const RowsAt& rows_at);
  /// Returns false only where it is known that no level is beyond the overload's knees.
  bool write_row(Worker& worker, int plane, int row, std::span<const float> levels);
  [[nodiscard]] double alignment_ns() const {
    return settings_.align_chroma && settings_.chroma_delay_ns == 0 ? aligner_.correction_ns() : 0;
  }
  /// Posts what was invented or clipped, and ends the picture.
  void end_picture(const FrameView& frame, int picture, const Concealed& concealed);
  void write_whole(const FrameView& frame, const Whole& own, const FloatPicture& filtered);

  [[nodiscard]] bool is_blank(const FrameView& frame) const {
    const LineMetadata& metadata = *frame.block().metadata;
    // One that only stands for missing time has no samples to show.
    return !metadata.has_signal() && (settings_.conceal || metadata.source_lines == 0);
  }

  Raster raster_;
  PictureFormat picture_;
  DecoderSettings settings_;
  PictureSink& sink_;
  PixelGrid grid_;
  int threads_;
  std::vector<Worker> workers_;
  std::deque<SearchableFrame> held_;  ///< Some already decoded, then those that wait.
  int waiting_ = 0;

  ChromaAligner aligner_;
  PictureWriter writer_;

  /// The last two frames that were decoded whole, as concealment and noise reduction need.
  Whole latest_, before_;
  bool is_ahead_ = false;  ///< `latest_` is of the oldest frame that waits.
  int frames_since_whole_ = 0;
  Denoiser denoiser_;
};

}  // namespace cvbs
