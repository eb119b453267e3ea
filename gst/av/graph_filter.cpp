#include "av/graph_filter.hpp"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
#include <libavutil/pixdesc.h>
}
#include <fmt/core.h>

#include "cvbs/dsp/shapes.hpp"
#include "support/buffers.hpp"
#include "support/frame_readings.hpp"
#include "support/metas.hpp"

namespace cvbs::av {
namespace {

constexpr const char* not_filtered = "a picture could not be filtered";

}  // namespace

void GraphFilter::describe_class(GstElementClass* element_class, const char* input_caps, const char* output_caps) {
  Transform::describe_class(element_class);
  gst::add_pad_template(element_class, "sink", GST_PAD_SINK, gst::CapsRef(gst_caps_from_string(input_caps)));
  gst::add_pad_template(element_class, "src", GST_PAD_SRC, gst::CapsRef(gst_caps_from_string(output_caps)));
}

void GraphFilter::start(const GstCaps* caps) {
  input_ = video_info_of(caps);
  output_ = video_info_of(output_caps());
  inputs_per_output_ = av_q2d(av_div_q({input_.fps_n, input_.fps_d}, {output_.fps_n, output_.fps_d}));
  graph_.reset(allocated(avfilter_graph_alloc()));
  graph_->nb_threads = 1;
  const std::string text = fmt::format(
      "buffer=video_size={}x{}:pix_fmt={}:time_base={}/{}:frame_rate={}/{}, {}, format={}, buffersink", input_.width,
      input_.height, av_get_pix_fmt_name(pixel_format_of(input_)), input_.fps_d, input_.fps_n, input_.fps_n,
      input_.fps_d, graph_for(input_, output_), av_get_pix_fmt_name(pixel_format_of(output_)));
  check(avfilter_graph_parse_ptr(graph_.get(), text.c_str(), nullptr, nullptr, nullptr), not_filtered);
  inlet_ = graph_->filters[0];
  outlet_ = graph_->filters[graph_->nb_filters - 1];
  check(avfilter_graph_config(graph_.get(), nullptr), not_filtered);
  set_latency(frames_ahead() * 1e9 * input_.fps_d / input_.fps_n);
}

void GraphFilter::take(GstBuffer* buffer, gst::Span time_ns) {
  Input input{frame_of(input_, buffer), gst::BufferRef(gst_buffer_new()), time_ns};
  if (buffer != nullptr) {
    gst::copy_foreign_metas(buffer, input.metas.get(), gst::Likeness::colours);
  }
  input.frame->pts = frames_++;
  check(av_buffersrc_write_frame(inlet_, input.frame.get()), not_filtered);
  waiting_.push_back(std::move(input));
  send_ready();
}

double GraphFilter::consume(GstBuffer* buffer, double expected_ns) {
  const double start_ns = GST_BUFFER_PTS_IS_VALID(buffer) ? static_cast<double>(GST_BUFFER_PTS(buffer)) : expected_ns;
  const double end_ns =
      start_ns + (GST_BUFFER_DURATION_IS_VALID(buffer) ? static_cast<double>(GST_BUFFER_DURATION(buffer))
                                                       : 1e9 * input_.fps_d / input_.fps_n);
  take(buffer, {start_ns, end_ns});
  return end_ns;
}

double GraphFilter::fill(double from_ns, double to_ns) {
  const double frame_ns = 1e9 * input_.fps_d / input_.fps_n;
  for (auto left = gst::units_in_gap(to_ns - from_ns, frame_ns); left > 0 && flowing(); --left, from_ns += frame_ns) {
    take(nullptr, {from_ns, from_ns + frame_ns});
  }
  return from_ns;
}

void GraphFilter::write_picture(const AVFrame& filtered, const Input& /*input*/, GstBuffer* picture) const {
  copy_to_buffer(filtered, output_, picture);
}

double GraphFilter::time_at(double place) const {
  const double index = std::clamp<double>(std::floor(place - 1e-6), 0, static_cast<double>(waiting_.size()) - 1);
  const gst::Span time_ns = waiting_[static_cast<std::size_t>(index)].time_ns;
  return std::lerp(time_ns.from, time_ns.to, place - index);
}

/// Each input's metas leave with the first picture that reaches into its time, so that its sound is never late.
void GraphFilter::send_ready() {
  for (const Frame frame = new_frame(); !waiting_.empty() && av_buffersink_get_frame(outlet_, frame.get()) >= 0;
       av_frame_unref(frame.get())) {
    const double from = static_cast<double>(pictures_++) * inputs_per_output_ - static_cast<double>(answered_);
    const double to = from + inputs_per_output_;
    gst::BufferRef picture(gst_buffer_new_allocate(nullptr, output_.size, nullptr));
    write_picture(*frame, waiting_.front(), picture.get());
    ++waiting_.front().outputs;
    const auto reached = std::min<std::int64_t>(ceil_int(to - 1e-6), std::ssize(waiting_));
    for (bool is_first = true; carried_ < answered_ + reached; is_first = false) {
      const Input& input = waiting_[carried_++ - answered_];
      if (is_first) {
        gst::copy_foreign_metas(input.metas.get(), picture.get(), gst::Likeness::colours);
      } else {
        gst::stamp(input.metas.get(), input.time_ns.from, input.time_ns.to);
        gst::attach_second_frame(picture.get(), input.metas.get());
      }
    }
    const gst::Span span{time_at(from), time_at(to)};
    gst::stamp(picture.get(), span.from, span.to);
    for (auto done = std::min(floor_int(to + 1e-6), reached); done > 0; --done, ++answered_) {
      waiting_.pop_front();
    }
    push(std::move(picture), span);
  }
}

void GraphFilter::drain(bool /*at_end_of_stream*/) {
  if (!waiting_.empty()) {
    check(av_buffersrc_add_frame(inlet_, nullptr), not_filtered);
    send_ready();
  }
}

void GraphFilter::stop() {
  waiting_.clear();
  graph_.reset();
  frames_ = pictures_ = answered_ = carried_ = 0;
}

}  // namespace cvbs::av
