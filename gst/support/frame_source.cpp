#include "support/frame_source.hpp"

#include "support/buffers.hpp"
#include "support/caps.hpp"

namespace cvbs::gst {

FrameSource::FrameSource(GstElement* element) : Element(element) { gst_base_src_set_format(base(), GST_FORMAT_TIME); }

void FrameSource::describe_class(GstElementClass* element_class) {
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::framed));
  GstBaseSrcClass* base_class = GST_BASE_SRC_CLASS(element_class);
  base_class->start = [](GstBaseSrc* source) -> gboolean {
    auto& self = of<FrameSource>(source);
    return self.guard([&] {
      self.offers_ = self.open();
      self.standard_ = format_of(self.offers_.get()).standard;
    });
  };
  base_class->stop = [](GstBaseSrc* source) -> gboolean {
    auto& self = of<FrameSource>(source);
    return self.guard([&] { self.close(); });
  };
  base_class->negotiate = [](GstBaseSrc* source) -> gboolean { return of<FrameSource>(source).negotiate(); };
  base_class->query = [](GstBaseSrc* source, GstQuery* query) -> gboolean {
    return of<FrameSource>(source).answer(query);
  };
  base_class->is_seekable = [](GstBaseSrc* source) -> gboolean { return !gst_base_src_is_live(source); };
  base_class->do_seek = [](GstBaseSrc* source, GstSegment* segment) -> gboolean {
    auto& self = of<FrameSource>(source);
    GST_CAT_DEBUG_OBJECT(self.category(), source, "seeking to %" GST_SEGMENT_FORMAT, segment);
    // A seek that changes only the rate or the stop leaves the start where it was, and goes on from the position.
    segment->time = segment->start;
    self.start_time_ = segment->position;
    self.next_.reset();
    return segment->rate > 0;
  };
  base_class->get_times = [](GstBaseSrc* source, GstBuffer* buffer, GstClockTime* start, GstClockTime* end) {
    if (!gst_base_src_is_live(source)) {
      return;
    }
    *start = GST_BUFFER_PTS(buffer);
    *end = *start + GST_BUFFER_DURATION(buffer);
  };
  GST_PUSH_SRC_CLASS(element_class)->create = [](GstPushSrc* source, GstBuffer** buffer) {
    return of<FrameSource>(source).create(buffer);
  };
}

bool FrameSource::negotiate() {
  return guard([&] {
    const CapsRef caps = choose_caps(GST_BASE_SRC_PAD(base()), offers_.get());
    if (!caps) {
      throw refusal_by_peer(GST_BASE_SRC_PAD(base()), offers_.get());
    }
    const StreamFormat format = format_of(caps.get());
    CVBS_DEBUG("the output is %" GST_PTR_FORMAT, caps.get());
    // Frames of another length go on from the same time.
    if (next_ && standard_.load()->scan.lines != format.scan().lines) {
      start_time_ = time_of(*std::exchange(next_, {})) + clock_time(format.scan().frame_ns()) - 2;
    }
    standard_ = format.standard;
    configure(format);
    gst_base_src_set_caps(base(), caps.get());
  });
}

GstClockTime FrameSource::time_of(std::int64_t number) const {
  const Fraction rate = standard_.load()->scan.frame_rate;
  return gst_util_uint64_scale_round(number, GST_SECOND * rate.denominator, rate.numerator);
}

GstFlowReturn FrameSource::create(GstBuffer** buffer) {
  const Standard& standard = *standard_;
  const Fraction rate = standard.scan.frame_rate;
  const std::int64_t number =
      next_.value_or(gst_util_uint64_scale(start_time_ + 1, rate.numerator, GST_SECOND * rate.denominator));
  std::optional<Block> block;
  if (!guard([&] { block = frame(number); })) {
    return GST_FLOW_ERROR;
  }
  if (!block) {
    return GST_FLOW_EOS;
  }
  block->start_ns = static_cast<double>(time_of(number));
  block->end_ns = static_cast<double>(time_of(number + 1));
  *buffer = buffer_of(std::move(*block)).release();
  GST_BUFFER_OFFSET(*buffer) = number * standard.frame_samples;
  GST_BUFFER_OFFSET_END(*buffer) = (number + 1) * standard.frame_samples;
  add_metas(*buffer);
  next_ = number + 1;
  return GST_FLOW_OK;
}

bool FrameSource::answer(GstQuery* query) {
  if (standard_ != nullptr && GST_QUERY_TYPE(query) == GST_QUERY_LATENCY) {
    gst_query_set_latency(query, gst_base_src_is_live(base()), time_of(1), GST_CLOCK_TIME_NONE);
    return true;
  }
  if (standard_ != nullptr && GST_QUERY_TYPE(query) == GST_QUERY_DURATION) {
    GstFormat format = GST_FORMAT_UNDEFINED;
    gst_query_parse_duration(query, &format, nullptr);
    if (const auto frames = length(); frames && format == GST_FORMAT_TIME) {
      gst_query_set_duration(query, format, static_cast<gint64>(time_of(*frames)));
      return true;
    }
  }
  return GST_BASE_SRC_CLASS(g_type_class_peek(GST_TYPE_PUSH_SRC))->query(base(), query) != FALSE;
}

}  // namespace cvbs::gst
