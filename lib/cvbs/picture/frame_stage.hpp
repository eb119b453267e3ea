#pragma once

#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/frame/h_phase_lock.hpp"

namespace cvbs {

/// A stage that works on annotated frames. Locked input, and frames that have lost their metadata, go through the line
/// counter first.
class FrameStage : public Stage {
 public:
  explicit FrameStage(const StreamFormat& format)
      : format_(format), frames_([this](const Block& frame) { take(FrameView(frame, format_)); }) {}

  void push(const Block& block) final;
  void finish() final;
  [[nodiscard]] double latency_lines() const override;
  [[nodiscard]] bool found_no_sync() const final { return found_no_sync_ && !had_frame_; }

 protected:
  virtual void take(const FrameView& frame) = 0;
  virtual void drain() {}
  [[nodiscard]] const StreamFormat& format() const { return format_; }

 private:
  void finish_framing();

  StreamFormat format_;
  CallbackOutput frames_;
  std::unique_ptr<HPhaseLock> framer_;
  bool found_no_sync_ = false;  ///< In the last stretch that had to be framed.
  bool had_frame_ = false;      ///< One came with its metadata.
};

/// The frame with metadata, measured from it alone if it has none. FrameStage does better where frames come in order.
Block annotated(Block frame, const StreamFormat& format);

/// A frame of blanking whose lines are all padding.
Block blank_frame(const StreamFormat& format, double start_ns, double end_ns);

}  // namespace cvbs
