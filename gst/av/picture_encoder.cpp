#include "av/picture_encoder.hpp"

extern "C" {
#include <libavutil/opt.h>
}

namespace cvbs::av {
namespace {

// Each FFV1 encoder sets 50 MB aside, so a frame's twelve slices are shared out before another frame is begun.
constexpr int most_slice_threads = 6;

Encoder encoder_for(const Coding& coding, const GstVideoInfo& video, AVRational rate, int threads) {
  return {coding.video_encoder, coding.video_options, [&](AVCodecContext& context) {
            describe_colours(video, context);
            context.pix_fmt = pixel_format_of(video);
            context.chroma_sample_location = AVCHROMA_LOC_LEFT;
            context.framerate = rate;
            context.time_base = av_inv_q(rate);
            context.thread_count = threads;
            context.thread_type = FF_THREAD_SLICE;
            context.field_order = AV_FIELD_PROGRESSIVE;
            if (GST_VIDEO_INFO_IS_INTERLACED(&video) && coding.container != Container::png) {
              // These two are the orders for fields that are interleaved in one picture (RFC 9559 §5.1.4.1.28.2).
              context.field_order = is_top_field_first(video) ? AV_FIELD_TB : AV_FIELD_BT;
              context.flags |= AV_CODEC_FLAG_INTERLACED_DCT | AV_CODEC_FLAG_INTERLACED_ME;
              // x264's headers are written before it has seen a frame's order.
              av_opt_set(context.priv_data, "x264-params", is_top_field_first(video) ? "tff=1" : "bff=1", 0);
            }
          }};
}

/// As AVCodecContext::execute. The context's `opaque` points to the count of threads.
int execute_in_pool(AVCodecContext* context, int (*encode_slice)(AVCodecContext*, void*), void* slices, int* results,
                    int count, int slice_bytes) noexcept {
  std::atomic<int> next = 0;
  in_parallel(*static_cast<const int*>(context->opaque), [&](int /*thread*/) {
    for (int slice = next++; slice < count; slice = next++) {
      const int result = encode_slice(context, static_cast<char*>(slices) + std::ptrdiff_t{slice} * slice_bytes);
      if (results != nullptr) {
        results[slice] = result;
      }
    }
  });
  return 0;
}

}  // namespace

PictureEncoder::PictureEncoder(const Coding& coding, const GstVideoInfo& video, AVRational rate, int threads)
    : slice_threads_(std::min(threads, most_slice_threads)) {
  if (coding.container != Container::mkv) {
    // What x264 makes depends on its count of threads, so it always chooses that itself.
    encoders_.push_back(encoder_for(coding, video, rate, coding.container == Container::mp4 ? 0 : threads));
    return;
  }
  for (int first = 0; first < threads; first += most_slice_threads) {
    AVCodecContext& context = encoders_.emplace_back(encoder_for(coding, video, rate, 1)).context();
    context.opaque = &slice_threads_;
    context.execute = execute_in_pool;
  }
}

void PictureEncoder::take_oldest(const PacketTaker& take) {
  std::vector<Packet> packets = pending_.front().get();
  pending_.pop_front();
  for (Packet& packet : packets) {
    take(std::move(packet));
  }
}

void PictureEncoder::encode(Frame frame, const PacketTaker& take) {
  if (encoders_.size() == 1) {
    return encoders_.front().encode(frame.get(), take);
  }
  if (pending_.size() == encoders_.size()) {
    take_oldest(take);
  }
  pending_.emplace_back(std::packaged_task<std::vector<Packet>()>([&encoder = encoders_[started_++ % encoders_.size()],
                                                                   frame = std::move(frame)]() mutable {
    std::vector<Packet> packets;
    encoder.encode(std::exchange(frame, nullptr).get(), [&](Packet packet) { packets.push_back(std::move(packet)); });
    return packets;
  }));
}

void PictureEncoder::finish(const PacketTaker& take) {
  while (!pending_.empty()) {
    take_oldest(take);
  }
  encoders_.front().encode(nullptr, take);
}

}  // namespace cvbs::av
