#include "cvbs/picture/frame_stage.hpp"

namespace cvbs {

void FrameStage::push(const Block& block) {
  const bool framed = format_.timing == Timing::framed;
  if (framed && is_annotated_frame(block, format_)) {
    finish_framing();
    had_frame_ = true;
    take(FrameView(block, format_));
    return;
  }
  if (!framer_) {
    framer_ = std::make_unique<HPhaseLock>(format_, WindowSettings{}, frames_);
  }
  Block input = block;
  if (framed) {
    input.metadata.reset();
  }
  framer_->push(input);
}

void FrameStage::finish_framing() {
  if (!framer_) {
    return;
  }
  framer_->finish();
  found_no_sync_ = framer_->found_no_sync();
  framer_.reset();
}

void FrameStage::finish() {
  finish_framing();
  drain();
}

double FrameStage::latency_lines() const {
  if (framer_) {
    return framer_->latency_lines();
  }
  return format_.timing == Timing::framed ? 0 : format_.scan().lines + 1;
}

Block annotated(Block frame, const StreamFormat& format) {
  if (is_annotated_frame(frame, format)) {
    return frame;
  }
  const Standard& standard = *format.standard;
  auto metadata = std::make_shared<LineMetadata>(LineMetadata{.source_lines = standard.scan.lines});
  for (int line = 1; line <= standard.scan.lines; ++line) {
    metadata->lines.push_back(padding_record(standard, line));
  }
  SampleWindow window(format);
  window.append(frame);
  window.close();
  LineTracker tracker(StreamFormat::on_grid(standard, Timing::locked, format.signal), LockMode::automatic);
  for (auto line = tracker.next(window); line && line->zero_h < standard.frame_samples; line = tracker.next(window)) {
    const std::int64_t index = round_int(line->zero_h / standard.line_samples());
    if (index < 0 || index >= standard.scan.lines) {
      continue;
    }
    metadata->lines[index] = line->record();
    metadata->lines[index].number = static_cast<std::uint16_t>(index + 1);
  }
  frame.metadata = std::move(metadata);
  return frame;
}

Block blank_frame(const StreamFormat& format, double start_ns, double end_ns) {
  WritableBlock writable(std::size_t{1} * format.standard->frame_samples * format.channels());
  std::ranges::fill(writable.samples, 0.0F);
  auto metadata = std::make_shared<LineMetadata>();
  for (int line = 1; line <= format.scan().lines; ++line) {
    metadata->lines.push_back(padding_record(*format.standard, line));
  }
  return writable.finish(start_ns, end_ns, std::move(metadata));
}

}  // namespace cvbs
