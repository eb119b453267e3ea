#include "app/deinterlacer.hpp"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
#include <libavutil/imgutils.h>
}
#include <fmt/core.h>

#include "app/libav.hpp"
#include "support/bins.hpp"
#include "support/element.hpp"
#include "support/video_io.hpp"

namespace cvbs::app {
namespace {

using LibavFrame = std::unique_ptr<AVFrame, void (*)(AVFrame*)>;

LibavFrame new_libav_frame() {
  return {allocated(LIBAV(av_frame_alloc)()), [](AVFrame* done) { LIBAV(av_frame_free)(&done); }};
}

void check_filtered(int status) {
  if (status < 0) {
    throw std::runtime_error("it could not be deinterlaced: " + libav_error_text(status));
  }
}

void copy_planes(const GstVideoInfo& video, GstBuffer* buffer, AVFrame& frame, GstMapFlags use_of_buffer) {
  GstVideoFrame mapped = gst::map_frame(video, buffer, use_of_buffer);
  for (int plane = 0; plane < 3; ++plane) {
    auto* bytes = static_cast<std::uint8_t*>(mapped.data[plane]);
    const int stride = mapped.info.stride[plane];
    const int width = GST_VIDEO_FRAME_COMP_WIDTH(&mapped, plane);
    if (use_of_buffer == GST_MAP_READ) {
      LIBAV(av_image_copy_plane)(frame.data[plane], frame.linesize[plane], bytes, stride, width, video.height);
    } else {
      LIBAV(av_image_copy_plane)(bytes, stride, frame.data[plane], frame.linesize[plane], width, video.height);
    }
  }
  gst_video_frame_unmap(&mapped);
}

}  // namespace

Deinterlacer::Deinterlacer(GstElement* element)
    : graph_(allocated(LIBAV(avfilter_graph_alloc)()), [](AVFilterGraph* done) {
        LIBAV(avfilter_graph_free)
        (&done);
      }) {
  const auto on_data = [](GstPad* pad, GstPadProbeInfo* info, gpointer self) {
    try {
      return static_cast<Deinterlacer*>(self)->handle(pad, *info);
    } catch (...) {
      gst::Element::post_current_exception(GST_PAD_PARENT(pad));
      return GST_PAD_PROBE_DROP;
    }
  };
  gst_pad_add_probe(gst::static_pad(element, "src").get(),
                    static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM),
                    on_data, this, nullptr);
}

GstPadProbeReturn Deinterlacer::handle(GstPad* pad, GstPadProbeInfo& info) {
  if ((info.type & GST_PAD_PROBE_TYPE_BUFFER) != 0) {
    if (inlet_ == nullptr) {
      begin(pad);
    }
    take(GST_PAD_PROBE_INFO_BUFFER(&info));
    GST_PAD_PROBE_INFO_FLOW_RETURN(&info) = send_ready(pad);
    gst_buffer_unref(GST_PAD_PROBE_INFO_BUFFER(&info));
    return GST_PAD_PROBE_HANDLED;
  }
  if (GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(&info)) == GST_EVENT_EOS && inlet_ != nullptr) {
    check_filtered(LIBAV(av_buffersrc_add_frame)(inlet_, nullptr));
    send_ready(pad);
  }
  return GST_PAD_PROBE_OK;
}

void Deinterlacer::begin(GstPad* pad) {
  gst_video_info_from_caps(&video_, gst::CapsRef(gst_pad_get_current_caps(pad)).get());
  graph_->nb_threads = 1;
  const auto add = [&](const char* name, const std::string& options, AVFilterContext* before) {
    AVFilterContext* filter = nullptr;
    check_filtered(LIBAV(avfilter_graph_create_filter)(&filter, LIBAV(avfilter_get_by_name)(name), name,
                                                       options.empty() ? nullptr : options.c_str(), nullptr,
                                                       graph_.get()));
    check_filtered(before != nullptr ? LIBAV(avfilter_link)(before, 0, filter, 0) : 0);
    return filter;
  };
  inlet_ = add("buffer", fmt::format("video_size={}x{}:pix_fmt=yuv422p:time_base=1/30", video_.width, video_.height),
               nullptr);
  outlet_ = add("buffersink", "", add("bwdif", "mode=send_field", inlet_));
  check_filtered(LIBAV(avfilter_graph_config)(graph_.get(), nullptr));
}

void Deinterlacer::take(GstBuffer* buffer) {
  const LibavFrame frame = new_libav_frame();
  frame->format = AV_PIX_FMT_YUV422P;
  frame->width = video_.width;
  frame->height = video_.height;
  frame->pts = frames_++;
  frame->interlaced_frame = 1;
  frame->top_field_first = GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_TFF) ? 1 : 0;
  check_filtered(LIBAV(av_frame_get_buffer)(frame.get(), 0));
  copy_planes(video_, buffer, *frame, GST_MAP_READ);
  check_filtered(LIBAV(av_buffersrc_add_frame)(inlet_, frame.get()));
}

GstFlowReturn Deinterlacer::send_ready(GstPad* pad) {
  const gst::Ref<GstPad> peer(gst_pad_get_peer(pad));
  const auto time_of = [&](guint64 picture) {
    return gst_util_uint64_scale_round(picture, GST_SECOND * video_.fps_d, video_.fps_n);
  };
  GstFlowReturn flow = GST_FLOW_OK;
  for (const LibavFrame frame = new_libav_frame();
       flow == GST_FLOW_OK && LIBAV(av_buffersink_get_frame)(outlet_, frame.get()) >= 0;
       LIBAV(av_frame_unref)(frame.get())) {
    gst::BufferRef picture(gst_buffer_new_allocate(nullptr, video_.size, nullptr));
    copy_planes(video_, picture.get(), *frame, GST_MAP_WRITE);
    GST_BUFFER_PTS(picture.get()) = time_of(pictures_);
    GST_BUFFER_DURATION(picture.get()) = time_of(pictures_ + 1) - time_of(pictures_);
    ++pictures_;
    flow = gst_pad_chain(peer.get(), picture.release());
  }
  return flow;
}

}  // namespace cvbs::app
