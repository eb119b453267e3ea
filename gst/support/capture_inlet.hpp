// The way into cvbsunpack. It holds back a stream's first bytes until they tell its container, and then passes the
// bytes through whatever that container needs before GStreamer's own parsers see them.
#pragma once

#include <mutex>
#include <variant>

#include "cvbs/capture/container.hpp"
#include "cvbs/capture/flac_end.hpp"
#include "cvbs/capture/table_reader.hpp"
#include "cvbs/capture/wav_map.hpp"
#include "support/element.hpp"

namespace cvbs::gst {

class CaptureInlet : public Element, private Output {
 public:
  /// Adds the bin's sink pad.
  explicit CaptureInlet(GstElement* bin);

 protected:
  /// Before each stream. A file is looked at now, so that its decoder can pull from it and seek exactly.
  void open();
  /// Gives the sink pad a target. `running` is true where the bin is already past READY.
  virtual void build(Container container, bool running) = 0;
  /// For the end of the decoded stream.
  void report_any_cut(bool at_end_of_samples);

  [[nodiscard]] GstPad* sink_pad() const { return sink_pad_; }
  /// Of a FLAC file; 0 where unknown. May be called from any thread.
  [[nodiscard]] std::int64_t samples() const { return samples_; }

 private:
  [[nodiscard]] std::optional<Path> upstream_file() const;
  void begin(Container container, bool running);
  void take(BufferRef buffer);
  void release_head();
  void pass_on(BufferRef buffer);
  void pass_wav(bool at_end);
  void send(BufferRef buffer);
  bool take_event(EventRef event);
  bool pass_event(EventRef event);
  EventRef segment_of_kept(EventRef event);
  bool send_upstream(EventRef event);
  bool answer_downstream(GstQuery* query);

  void write(Block block) override;
  void report(const Reading& /*reading*/) override {}
  void doubt(const Remark& remark) override { warn(remark); }

  GstPad* sink_pad_;
  Ref<GstPad> inner_pad_;
  std::atomic<bool> is_known_ = false;
  std::atomic<Container> container_ = Container::none;
  std::atomic<std::int64_t> samples_ = 0;
  std::atomic<bool> is_cut_ = false;
  mutable std::mutex wav_mutex_;
  WavMap wav_;

  // Under the stream lock.
  std::optional<std::int64_t> file_bytes_;
  std::vector<std::uint8_t> head_;
  std::vector<std::variant<BufferRef, EventRef>> waiting_;  ///< All that came before the container was known.
  std::vector<std::uint8_t> held_;                          ///< Of a WAV, until the map reaches them.
  std::int64_t position_ = 0;                               ///< Of the first of those.
  FlacEnd flac_;
  std::optional<StatedLayout> sigmf_;
  std::unique_ptr<TableReader> table_;
  bool table_has_begun_ = false;
  GstFlowReturn flow_ = GST_FLOW_OK;
};

}  // namespace cvbs::gst
