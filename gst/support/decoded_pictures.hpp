// The library's Decoder writes its pictures into GstBuffers through this.
#pragma once

#include "cvbs/measure/frame_facts.hpp"
#include "cvbs/picture/decoder.hpp"
#include "support/picture_filter.hpp"
#include "support/video_io.hpp"

namespace cvbs::gst {

enum class Timestamps { capture, nominal };

constexpr auto names_of(Timestamps /*tag*/) {
  return std::to_array<Named<Timestamps>>({
      {Timestamps::capture, "capture", "The time at which each frame was captured"},
      {Timestamps::nominal, "nominal",
       "Evenly at the standard's rate from the segment's start, as cvbsaudiosync's sound is"},
  });
}

class DecodedPictures : public PictureSink {
 public:
  DecodedPictures(PictureFilter& filter, const StreamFormat& input, Timestamps timestamps)
      : filter_(filter), format_(input), scan_(input.scan()), timestamps_(timestamps) {}

  bool wants(const Block& frame) override;
  /// The first call always gives one.
  std::optional<PictureShape> take_new_shape() override;
  Planes begin_picture() override { return access_->begin_writing(filter_.take_buffer()); }
  void report(const Reading& changes) override;
  void end_picture(double start_ns, double end_ns) override;

  /// Whether 1125 lines have been seen to come at 59.94 fields a second.
  [[nodiscard]] bool is_slow() const { return rate_.value_or(scan_.frame_rate) != scan_.frame_rate; }

  [[nodiscard]] bool is_wide() const { return is_wide_; }
  /// The frames from this time on have this shape.
  void note_shape(double start_ns, bool wide) { shapes_.emplace_back(start_ns, wide); }
  /// The frame that holds this time is only there for its neighbours' sake.
  void hide(double time_ns) { hidden_ns_.push_back(time_ns); }

 private:
  Span nominal_span();
  /// From a time in the frame in hand to the output's.
  [[nodiscard]] double restamped(double ns) const;

  PictureFilter& filter_;
  StreamFormat format_;
  const Scan& scan_;
  Timestamps timestamps_;
  CapsRef caps_;
  std::optional<VideoAccess> access_;
  std::optional<Fraction> rate_;
  std::optional<double> origin_ns_;  ///< Of nominal time.
  double frames_ = 0;                ///< Since then.
  Span captured_;                    ///< The frame in hand.
  Span stamped_;
  std::deque<std::pair<double, bool>> shapes_;
  bool is_wide_ = false;
  std::deque<double> hidden_ns_;
  FrameFacts facts_;
  std::optional<Reading> changes_;  ///< To the picture in hand.
};

}  // namespace cvbs::gst
