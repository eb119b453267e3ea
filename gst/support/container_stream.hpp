#pragma once

#include <mutex>

#include "cvbs/capture/container.hpp"
#include "support/element.hpp"

namespace cvbs::gst {

/// Sends the samples in a container out of a pad, as a capture's bytes with the header's word in their caps. Those that
/// the file has lost are zeros, in buffers that are flagged GAP.
class ContainerStream {
 public:
  ContainerStream(Element& owner, GstPad* source_pad, std::unique_ptr<ContainerReader> reader)
      : owner_(owner), source_pad_(source_pad), reader_(std::move(reader)) {}

  // These may be called from any thread.
  [[nodiscard]] bool can_seek() const { return reader_->can_seek(); }
  [[nodiscard]] std::int64_t length(std::int64_t file_bytes) const;
  std::int64_t locate(std::int64_t sample_byte);

  /// The segment counts bytes of samples. Those of the file will come from one that locate() gave.
  void begin(const GstSegment& segment, guint32 seqnum, std::int64_t file_byte);
  /// An event that must not overtake the caps and the segment.
  void send_event(EventRef event);
  /// Null ends the file. Returns EOS once the segment, or the file, has all been sent.
  GstFlowReturn take(GstBuffer* buffer);
  /// After the file's real end.
  void report_any_cut() const;

 private:
  std::optional<SampleRun> next_run();
  void send_waiting();
  GstFlowReturn send(SampleRun run);

  Element& owner_;
  GstPad* source_pad_;
  mutable std::mutex mutex_;
  std::unique_ptr<ContainerReader> reader_;

  std::vector<EventRef> waiting_;  ///< For the header.
  bool has_caps_ = false;
  std::int64_t position_ = 0;
  std::int64_t stop_ = G_MAXINT64;
};

}  // namespace cvbs::gst
