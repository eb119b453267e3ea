#include "app/cli/early_seek.hpp"

#include "support/bins.hpp"
#include "support/buffers.hpp"

namespace cvbs::app {
namespace {

/// Holds back a pad's buffers, and its flushes, for as long as this lives.
class Barrier {
 public:
  Barrier(Pipeline& pipeline, const char* child) : pad_(gst::static_pad(pipeline.child(child), "src")) {
    using Shared = std::pair<Pipeline*, std::shared_ptr<std::atomic<GstClockTime>>>;
    const auto on_buffer = [](GstPad* /*pad*/, GstPadProbeInfo* info, gpointer data) {
      const auto& [owner, time] = *static_cast<Shared*>(data);
      *time = GST_BUFFER_PTS(GST_PAD_PROBE_INFO_BUFFER(info));
      owner->wake();
      return GST_PAD_PROBE_OK;
    };
    const auto on_flush = [](GstPad* /*pad*/, GstPadProbeInfo* info, gpointer /*data*/) {
      const GstEventType type = GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(info));
      return type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
    };
    probes_ = {
        gst_pad_add_probe(pad_.get(),
                          static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_BLOCK | GST_PAD_PROBE_TYPE_BUFFER), on_buffer,
                          new Shared(&pipeline, held_time_), [](gpointer data) { delete static_cast<Shared*>(data); }),
        gst_pad_add_probe(pad_.get(), GST_PAD_PROBE_TYPE_EVENT_FLUSH, on_flush, nullptr, nullptr)};
  }
  ~Barrier() {
    for (const gulong probe : probes_) {
      gst_pad_remove_probe(pad_.get(), probe);
    }
  }
  Barrier(const Barrier&) = delete;
  Barrier& operator=(const Barrier&) = delete;

  /// Of the buffer that is waiting, if one is.
  [[nodiscard]] GstClockTime held_time() const { return *held_time_; }
  bool send_upstream(GstEvent* event) const { return gst_pad_send_event(pad_.get(), event) != FALSE; }

 private:
  gst::Ref<GstPad> pad_;
  std::shared_ptr<std::atomic<GstClockTime>> held_time_ =
      std::make_shared<std::atomic<GstClockTime>>(GST_CLOCK_TIME_NONE);
  std::array<gulong, 2> probes_{};
};

}  // namespace

void start_from(Pipeline& pipeline, const std::vector<LateStart>& starts) {
  std::list<std::list<Barrier>> barriers;
  for (const LateStart& start : starts) {
    barriers.emplace_back();
    for (const std::string& child : start.children) {
      barriers.back().emplace_back(pipeline, child.c_str());
    }
  }
  pipeline.start();
  for (auto start = starts.begin(); const std::list<Barrier>& own : barriers) {
    const Barrier& frames = own.front();
    while (!GST_CLOCK_TIME_IS_VALID(frames.held_time()) && !pipeline.has_ended() && !interrupted()) {
      pipeline.poll(50 * GST_MSECOND);
    }
    const GstClockTime wanted = gst::clock_time(start++->time_ns);
    if (frames.held_time() < wanted && !frames.send_upstream(new_seek_event(static_cast<gint64>(wanted)))) {
      throw Failure("--start", "it is not possible to seek in this file");
    }
  }
}

}  // namespace cvbs::app
