#include "support/picture_filter.hpp"

#include "support/buffers.hpp"
#include "support/video_caps.hpp"

namespace cvbs::gst {

void PictureFilter::describe_class(GstElementClass* element_class) {
  Transform::describe_class(element_class);
  GstBaseTransformClass* base_class = GST_BASE_TRANSFORM_CLASS(element_class);
  // The base class negotiates a pool only for a class that has this. It is never given a buffer to call it with.
  base_class->transform = [](GstBaseTransform*, GstBuffer*, GstBuffer*) { return GST_FLOW_NOT_SUPPORTED; };
  base_class->decide_allocation = [](GstBaseTransform* transform, GstQuery* query) -> gboolean {
    auto& self = of<PictureFilter>(transform);
    bool decided = false;
    self.guard([&] { decided = self.decide_allocation(query); });
    return decided;
  };
}

bool PictureFilter::decide_allocation(GstQuery* query) {
  GstCaps* caps = nullptr;
  gst_query_parse_allocation(query, &caps, nullptr);
  GstVideoInfo info;
  const bool raw = has_media_type(caps, "video/x-raw") && gst_video_info_from_caps(&info, caps);
  picture_bytes_ = raw ? GST_VIDEO_INFO_SIZE(&info) : video_format_of(caps).size();

  GstBufferPool* offered = nullptr;
  guint size = 0;
  guint least = 0;
  guint most = 0;
  if (gst_query_get_n_allocation_pools(query) > 0) {
    gst_query_parse_nth_allocation_pool(query, 0, &offered, &size, &least, &most);
  } else {
    gst_query_add_allocation_pool(query, nullptr, 0, 0, 0);
  }
  CVBS_DEBUG("downstream's pool is %" GST_PTR_FORMAT, offered);
  const Ref<GstBufferPool> pool(offered != nullptr ? offered : gst_buffer_pool_new());
  if (raw && gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr) &&
      gst_buffer_pool_has_option(pool.get(), GST_BUFFER_POOL_OPTION_VIDEO_META)) {
    GstStructure* config = gst_buffer_pool_get_config(pool.get());
    gst_buffer_pool_config_set_params(config, caps, std::max<guint>(size, picture_bytes_), least, most);
    gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
    gst_buffer_pool_set_config(pool.get(), config);
  }
  gst_query_set_nth_allocation_pool(query, 0, pool.get(), std::max<guint>(size, picture_bytes_), least, most);
  return parent_class()->decide_allocation(base(), query) != FALSE;
}

BufferRef PictureFilter::take_buffer() {
  const Ref<GstBufferPool> pool(gst_base_transform_get_buffer_pool(base()));
  if (!pool || (!gst_buffer_pool_is_active(pool.get()) && !gst_buffer_pool_set_active(pool.get(), TRUE))) {
    throw NegotiationError("the pool for the pictures could not be started");
  }
  GstBuffer* buffer = nullptr;
  if (const GstFlowReturn flow = gst_buffer_pool_acquire_buffer(pool.get(), &buffer, nullptr); flow != GST_FLOW_OK) {
    outlet().fail(flow);
    buffer = gst_buffer_new_allocate(nullptr, picture_bytes_, nullptr);
  }
  return BufferRef(buffer);
}

void PictureFilter::notice_upstream(GstEvent* event) {
  if (GST_EVENT_TYPE(event) != GST_EVENT_QOS) {
    return;
  }
  double proportion = 1;
  GstClockTimeDiff lateness = 0;
  GstClockTime running_time = 0;
  gst_event_parse_qos(event, nullptr, &proportion, &lateness, &running_time);
  // Lateness goes on growing while the next picture is made, so twice as much is skipped.
  quality_.change([&](Quality& quality) {
    quality = {running_time + (lateness > 0 ? 2 * lateness : lateness), proportion};
  });
}

bool PictureFilter::is_late(Span time_ns) {
  const Quality quality = quality_.get();
  const GstSegment& segment = output_segment();
  if (!GST_CLOCK_TIME_IS_VALID(quality.earliest) || segment.format != GST_FORMAT_TIME) {
    return false;
  }
  const GstClockTime start = clock_time(time_ns.from);
  const GstClockTime duration = clock_time(time_ns.to - time_ns.from);
  const GstClockTime running = gst_segment_to_running_time(&segment, GST_FORMAT_TIME, start);
  if (!GST_CLOCK_TIME_IS_VALID(running) || running + duration > quality.earliest) {
    return false;
  }
  CVBS_DEBUG("leaving out the picture of %" GST_TIME_FORMAT ", which is late", GST_TIME_ARGS(start));
  GstMessage* message =
      gst_message_new_qos(GST_OBJECT(element()), live(), running,
                          gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, start), start, duration);
  constexpr gint full_quality = 1'000'000;
  gst_message_set_qos_values(message, GST_CLOCK_DIFF(running, quality.earliest), quality.proportion, full_quality);
  gst_message_set_qos_stats(message, GST_FORMAT_BUFFERS, processed_, ++dropped_);
  gst_element_post_message(element(), message);
  outlet().mark_discont();
  return true;
}

bool PictureFilter::is_due(Span time_ns) {
  if (!flowing() || !renegotiate() || (gst_base_transform_is_qos_enabled(base()) && is_late(time_ns))) {
    return false;
  }
  ++processed_;
  return true;
}

void PictureFilter::stop() {
  SignalFilter::stop();
  quality_.change([](Quality& quality) { quality = {}; });
  processed_ = dropped_ = 0;
}

}  // namespace cvbs::gst
