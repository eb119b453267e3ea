#include "app/report/gallery.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <utility>

#include "app/cli/phrases.hpp"
#include "app/cli/pipeline.hpp"
#include "support/buffers.hpp"

namespace cvbs::app {

std::string jpeg_of(GstSample* frame, const std::string& elements) {
  Pipeline pipeline("appsrc name=in format=time ! " + elements + " ! jpegenc quality=88 ! appsink name=out sync=false",
                    "the report's pictures");
  pipeline.start();
  gst_app_src_push_sample(GST_APP_SRC(pipeline.child("in")), frame);
  gst_app_src_end_of_stream(GST_APP_SRC(pipeline.child("in")));
  const gst::SampleRef jpeg = pipeline.pull("out", false);
  if (!jpeg) {
    return "";
  }
  const gst::Mapped mapped(gst_sample_get_buffer(jpeg.get()), GST_MAP_READ);
  return gst::take_string(g_base64_encode(mapped.bytes().data(), mapped.bytes().size()));
}

std::string picture_of(GstSample* frame, int width) {
  return jpeg_of(frame, fmt::format("chromasampler conceal=false ! video/x-raw,format=Y444 ! videoconvert ! "
                                    "video/x-raw,format=RGB ! videoscale method=lanczos ! "
                                    "video/x-raw,width={},pixel-aspect-ratio=1/1",
                                    width));
}

void Gallery::Typical::offer(GstSample* sample, const FrameFacts& facts) {
  if (facts.is_programme() && !std::exchange(is_programme, true)) {
    offered = 0;
  }
  if (facts.is_programme() != is_programme) {
    return;
  }
  // The last frame of a recording may hold a splice, so one is taken only when another has followed it.
  if (++offered == 1 || std::has_single_bit(offered - 1)) {
    frame.reset(gst_sample_ref(offered == 1 ? sample : latest.get()));
  }
  latest.reset(gst_sample_ref(sample));
}

std::string Gallery::picture_of_recording(std::size_t recording) const {
  constexpr int width = 320;
  if (recording < earlier_recordings_.size()) {
    return earlier_recordings_[recording];
  }
  return recording < most_recordings && of_recording_.frame ? picture_of(of_recording_.frame.get(), width) : "";
}

void Gallery::offer(GstBuffer* buffer, GstCaps* caps, const SourceFrame& frame, std::size_t recording) {
  gst::SampleRef sample(gst_sample_new(buffer, caps, nullptr, nullptr));
  if (recording > earlier_recordings_.size()) {
    earlier_recordings_.push_back(picture_of_recording(recording - 1));
    of_recording_ = {};
  }
  of_recording_.offer(sample.get(), frame.facts);
  ordinary_.offer(sample.get(), frame.facts);
  judge(std::move(sample), frame);
}

void Gallery::judge(gst::SampleRef sample, const SourceFrame& frame) {
  // EBU R 103 overlooks 1%.
  const ReadingValues levels = gst::reading_on(gst_sample_get_buffer(sample.get()), "cvbsmonitor");
  const double illegal = levels.contains("illegal") && levels.at("illegal") > 0.01 ? levels.at("illegal") : 0;
  const FrameFacts& facts = frame.facts;
  std::vector<std::string> faults;
  if (facts.dropouts > 0) {
    faults.push_back(counted(facts.dropouts, "dropout"));
  }
  if (facts.lines_without_sync > 0) {
    faults.push_back(counted(facts.lines_without_sync, "line") + " with no sync");
  }
  if (illegal > 0) {
    faults.push_back(fmt::format("{:.0f}% at illegal levels", 100 * illegal));
  }
  Exhibit exhibit{std::move(sample), frame.start_ns, facts.dropouts + facts.lines_without_sync + 100 * illegal,
                  joined(faults, ", ")};

  const double apart_ns = std::min(2e9, static_cast<double>(++offered_) / 8 * frame.standard->scan.frame_ns());
  const auto latest = std::ranges::max_element(worst_, {}, &Exhibit::start_ns);
  if (latest == worst_.end() || frame.start_ns - latest->start_ns > apart_ns) {
    worst_.push_back(std::move(exhibit));
  } else if (exhibit.harm > latest->harm) {
    *latest = std::move(exhibit);
  }
  std::ranges::stable_sort(worst_, std::greater(), &Exhibit::harm);
  constexpr std::size_t most_exhibits = 6;
  worst_.resize(std::min(worst_.size(), most_exhibits));
}

}  // namespace cvbs::app
