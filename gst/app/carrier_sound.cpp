#include "app/carrier_sound.hpp"

#include <utility>

namespace cvbs::app {

void CarrierSound::watch(GstElement* parser) {
  const auto on_buffer = [](GstPad* pad, GstPadProbeInfo* info, gpointer data) {
    auto& self = *static_cast<CarrierSound*>(data);
    const gst::CapsRef caps(gst_pad_get_current_caps(pad));
    const std::scoped_lock lock(self.mutex_);
    GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(info);
    // A seek goes back over what was read before it.
    std::erase_if(self.held_, [&](const gst::SampleRef& sample) {
      return GST_BUFFER_PTS(gst_sample_get_buffer(sample.get())) >= GST_BUFFER_PTS(buffer);
    });
    self.held_.emplace_back(gst_sample_new(buffer, caps.get(), nullptr, nullptr));
    return GST_PAD_PROBE_DROP;
  };
  const gst::Ref<GstPad> pad(gst_element_request_pad_simple(parser, "sound"));
  gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, on_buffer, this, nullptr);
}

void CarrierSound::forget_before(double frame_ns) {
  constexpr double kept_before_ns = 1e8;
  const std::scoped_lock lock(mutex_);
  std::erase_if(held_, [&](const gst::SampleRef& sample) {
    return static_cast<double>(GST_BUFFER_PTS(gst_sample_get_buffer(sample.get()))) < frame_ns - kept_before_ns;
  });
}

std::vector<gst::SampleRef> CarrierSound::take() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(held_, {});
}

}  // namespace cvbs::app
