#include "app/source_frames.hpp"

#include "cvbs/measure/picture_meter.hpp"
#include "support/bins.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/element.hpp"

namespace cvbs::app {
namespace {

constexpr double same_time_ns = 1e6;

}  // namespace

Values values_in(const GstStructure& message) {
  Values values;
  const auto add = [](GQuark name, const GValue* value, gpointer all) -> gboolean {
    GValue number{};
    g_value_init(&number, G_TYPE_DOUBLE);
    if (G_VALUE_HOLDS_BOOLEAN(value)) {
      static_cast<Values*>(all)->emplace(g_quark_to_string(name), g_value_get_boolean(value));
    } else if (g_value_transform(value, &number)) {
      static_cast<Values*>(all)->emplace(g_quark_to_string(name), g_value_get_double(&number));
    }
    return TRUE;
  };
  gst_structure_foreach(&message, add, &values);
  return values;
}

void SourceFrames::watch(GstElement* element, bool keeps_samples) {
  keeps_samples_ = keeps_samples;
  const auto on_buffer = [](GstPad* pad, GstPadProbeInfo* info, gpointer self) {
    try {
      static_cast<SourceFrames*>(self)->add(pad, GST_PAD_PROBE_INFO_BUFFER(info));
    } catch (...) {
      gst::Element::post_current_exception(GST_PAD_PARENT(pad));
    }
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(gst::static_pad(element, "src").get(), GST_PAD_PROBE_TYPE_BUFFER, on_buffer, this, nullptr);
}

void SourceFrames::add(GstPad* pad, GstBuffer* buffer) {
  const gst::CapsRef caps(gst_pad_get_current_caps(pad));
  const StreamFormat format = gst::format_of(caps.get());
  const Block block = gst::block_of(buffer, format, 0);
  SourceFrame frame{block.start_ns, block.end_ns};
  if (block.metadata && block.metadata->has_signal()) {
    frame.has_signal = true;
    frame.is_progressive = block.metadata->is_progressive();
    frame.dropouts = count_dropouts(*block.metadata, *format.standard);
    frame.lines_without_sync =
        static_cast<int>(std::ranges::count_if(block.metadata->lines, [&](const LineRecord& line) {
          return !line.is(LineRecord::sync_found) && format.scan().is_steady_picture(line.number);
        }));
  }
  if (keeps_samples_) {
    frame.samples.reset(gst_sample_new(buffer, caps.get(), nullptr, nullptr));
  }
  const std::scoped_lock lock(mutex_);
  // After a seek, time may go back.
  std::erase_if(frames_, [&](const SourceFrame& held) { return held.start_ns >= frame.start_ns; });
  frames_.push_back(std::move(frame));
}

void SourceFrames::take(const GstStructure& message) {
  const bool is_levels = gst_structure_has_name(&message, "cvbsmonitor") && gst_structure_has_field(&message, "signal");
  if (is_levels || gst_structure_has_name(&message, "chromasampler")) {
    Values values = values_in(message);
    const double start_ns = values.at("timestamp");
    (is_levels ? levels_ : changes_).emplace_back(start_ns, std::move(values));
  }
}

Values SourceFrames::values_at(Timed& all, double start_ns) {
  Values found;
  for (; !all.empty() && all.front().first < start_ns + same_time_ns; all.pop_front()) {
    found = all.front().first > start_ns - same_time_ns ? std::move(all.front().second) : Values{};
  }
  return found;
}

std::optional<SourceFrame> SourceFrames::frame_at(double start_ns) {
  const std::scoped_lock lock(mutex_);
  std::optional<SourceFrame> found;
  for (; !frames_.empty() && frames_.front().start_ns < start_ns + same_time_ns; frames_.pop_front()) {
    if (frames_.front().start_ns > start_ns - same_time_ns) {
      found = std::move(frames_.front());
      found->levels = values_at(levels_, start_ns);
    }
  }
  return found;
}

}  // namespace cvbs::app
