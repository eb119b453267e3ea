#include "support/container_stream.hpp"

#include "support/buffers.hpp"
#include "support/capture_input.hpp"

namespace cvbs::gst {

std::int64_t ContainerStream::length(std::int64_t file_bytes) const {
  const std::scoped_lock lock(mutex_);
  return reader_->length(file_bytes);
}

std::int64_t ContainerStream::locate(std::int64_t sample_byte) {
  const std::scoped_lock lock(mutex_);
  return reader_->locate(sample_byte);
}

void ContainerStream::begin(const GstSegment& segment, guint32 seqnum, std::int64_t file_byte) {
  position_ = static_cast<std::int64_t>(segment.start);
  stop_ = static_cast<std::int64_t>(std::min<guint64>(segment.stop, G_MAXINT64));
  {
    const std::scoped_lock lock(mutex_);
    reader_->resume(file_byte, position_);
  }
  EventRef event(gst_event_new_segment(&segment));
  gst_event_set_seqnum(event.get(), seqnum);
  send_event(std::move(event));
}

void ContainerStream::send_event(EventRef event) {
  waiting_.push_back(std::move(event));
  if (has_caps_) {
    send_waiting();
  }
}

void ContainerStream::send_waiting() {
  for (EventRef& event : std::exchange(waiting_, {})) {
    gst_pad_push_event(source_pad_, event.release());
  }
}

std::optional<SampleRun> ContainerStream::next_run() {
  std::unique_lock lock(mutex_);
  std::optional<SampleRun> run = reader_->next();
  const std::vector<std::string> doubts = reader_->take_doubts();
  const std::optional<StatedLayout> layout = reader_->layout();
  lock.unlock();
  if (layout && !std::exchange(has_caps_, true)) {
    gst_pad_push_event(source_pad_, gst_event_new_caps(caps_of(*layout).get()));
    send_waiting();
  }
  std::ranges::for_each(doubts, [this](const std::string& text) { owner_.warn(text); });
  return run;
}

GstFlowReturn ContainerStream::send(SampleRun run) {
  constexpr std::int64_t longest_gap_bytes = 1 << 24;
  GstFlowReturn flow = GST_FLOW_OK;
  for (std::int64_t left = std::min(run.size(), stop_ - position_); left > 0 && flow == GST_FLOW_OK;) {
    const bool is_lost = run.lost_bytes > 0;
    const std::int64_t size = is_lost ? std::min(left, longest_gap_bytes) : left;
    auto* bytes =
        new std::vector<std::uint8_t>(is_lost ? std::vector<std::uint8_t>(size) : std::exchange(run.bytes, {}));
    GstBuffer* buffer =
        gst_buffer_new_wrapped_full(GstMemoryFlags{}, bytes->data(), bytes->size(), 0, size, bytes,
                                    [](gpointer owned) { delete static_cast<std::vector<std::uint8_t>*>(owned); });
    GST_BUFFER_FLAG_SET(buffer, is_lost ? GST_BUFFER_FLAG_GAP : 0);
    GST_BUFFER_OFFSET(buffer) = position_;
    GST_BUFFER_OFFSET_END(buffer) = position_ += size;
    left -= size;
    flow = gst_pad_push(source_pad_, buffer);
  }
  return flow;
}

GstFlowReturn ContainerStream::take(GstBuffer* buffer) {
  {
    const std::scoped_lock lock(mutex_);
    buffer != nullptr ? reader_->push(Mapped(buffer, GST_MAP_READ).bytes()) : reader_->close();
  }
  GstFlowReturn flow = GST_FLOW_OK;
  for (std::optional<SampleRun> run; flow == GST_FLOW_OK && position_ < stop_ && (run = next_run());) {
    flow = send(std::move(*run));
  }
  return flow == GST_FLOW_OK && (position_ >= stop_ || buffer == nullptr) ? GST_FLOW_EOS : flow;
}

void ContainerStream::report_any_cut() const {
  if (position_ < stop_ && reader_->is_cut()) {
    Reading reading;
    reading.add("event", "cut");
    owner_.post(reading, {});
    owner_.warn("the file is cut off, so it was read as far as it goes");
  }
}

}  // namespace cvbs::gst
