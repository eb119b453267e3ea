#include "app/pass.hpp"

#include <unistd.h>

#include "app/readings.hpp"
#include "app/report.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "support/bins.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/element.hpp"

namespace cvbs::app {
namespace {

constexpr std::int64_t most_frames = 1'000'000'000;

std::string description_for(const Arguments& arguments, const Capture& capture, const std::string& tail,
                            bool measures) {
  const double clock_error_ppm = arguments.number("clock-error", -1e4, 1e4).value_or(0);
  return capture.description(measures ? Findings::meters_before_lock() : "", clock_error_ppm) + " ! " +
         (measures ? Findings::meters_after_lock() : "") + tail +
         "appsink name=out sync=false max-buffers=3 enable-last-sample=false";
}

}  // namespace

std::vector<Option> pass_options() {
  return {{"start", "N", "Begin N nominal frames into the capture"},
          {"frames", "N", "Take the frames that begin within N nominal frames of that"},
          {"json", nullptr, "Print the measurements as JSON"},
          {"report", "FILE.html", "Write the measurements as a page"},
          {"clock-error", "PPM", "By how much the ADC's clock is known to be fast"},
          {"force", nullptr, "Replace files that exist"}};
}

Protection protection_for(const Arguments& arguments, const Capture& capture, std::vector<std::string> outputs) {
  if (const auto report = arguments.text("report")) {
    outputs.push_back(*report);
  }
  check_distinct(outputs);
  Protection protection{capture.files(), arguments.has("force")};
  if (const auto sound = arguments.text("audio")) {
    protection.inputs.push_back(*sound);
  }
  return protection;
}

Pass::Pass(const Arguments& arguments, const Capture& capture, const Protection& protection, const std::string& tail,
           bool measures)
    : arguments_(arguments),
      capture_(capture),
      start_frame_(arguments.integer("start", 0, most_frames).value_or(0)),
      frame_count_(arguments.integer("frames", 1, most_frames)),
      pipeline_(description_for(arguments, capture, tail, measures), capture.path()) {
  if (arguments.has("json")) {
    check_standard_output();
  }
  if (const auto report = arguments.text("report")) {
    report_.emplace(*report, protection);
  }
  capture.configure(pipeline_);
  findings_.layout = capture.layout();
  if (const std::optional<Layout>& layout = capture.layout()) {
    frame_ns_ = standard_for(layout->standard).scan.frame_ns();
  }
  if (!capture.doubt().empty()) {
    pipeline_.warn(capture.path(), capture.doubt());
  }
  findings_.start_s = static_cast<double>(start_frame_) * frame_ns_ / 1e9;
  if (start_frame_ > 0 && capture.is_seekable()) {
    seek_to_start();
  }
  pipeline_.on_message = [this](const GstStructure& message, const std::string& element) {
    findings_.take(message, element);
  };
  if (isatty(STDERR_FILENO) != 0) {
    pipeline_.on_wait = [this] { show_progress(); };
  }
  if (arguments.has("report")) {
    keep_frames();
  }
  pipeline_.start();
}

void Pass::seek_to_start() {
  const double start_ns = static_cast<double>(start_frame_) * frame_ns_;
  if (const auto length_s = capture_.length_s(); length_s && start_ns >= 1e9 * *length_s) {
    throw Failure(capture_.path(), fmt::format("--start {} is past the end, which is at frame {:.0f}", start_frame_,
                                               1e9 * *length_s / frame_ns_));
  }
  // A few frames early, the time base and the combs have settled by the first frame that counts.
  constexpr double run_in_frames = 4;
  const double from_ns = start_ns - run_in_frames * frame_ns_;
  if (from_ns <= 0 || !pipeline_.reach(GST_STATE_PAUSED)) {
    return;
  }
  const gst::SampleRef first(gst_app_sink_try_pull_preroll(GST_APP_SINK(pipeline_.child("out")), 0));
  if (first && static_cast<double>(GST_BUFFER_PTS(gst_sample_get_buffer(first.get()))) >= from_ns) {
    return;
  }
  pipeline_.poll();
  read_from_ns_ = from_ns;
  pipeline_.seek(GST_FORMAT_TIME, round_int(from_ns));
}

void Pass::keep_frames() {
  const auto offer = [](GstPad* pad, GstPadProbeInfo* info, gpointer data) {
    auto& self = *static_cast<Pass*>(data);
    try {
      const gst::CapsRef caps(gst_pad_get_current_caps(pad));
      const auto metadata = gst::block_of(GST_PAD_PROBE_INFO_BUFFER(info), gst::format_of(caps.get()), 0).metadata;
      const gst::SampleRef frame(gst_sample_new(GST_PAD_PROBE_INFO_BUFFER(info), caps.get(), nullptr, nullptr));
      if (metadata && metadata->has_signal()) {
        self.findings_.offer_frame(frame.get());
      }
    } catch (...) {
      gst::Element::post_current_exception(GST_PAD_PARENT(pad));
    }
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(gst::static_pad(pipeline_.child("frames"), "src").get(), GST_PAD_PROBE_TYPE_BUFFER, offer, this,
                    nullptr);
}

int Pass::against_range(double start_ns) const {
  // Generated captures have frames exactly on the nominal times, so the boundary is put a little before those.
  const std::int64_t index = floor_int(start_ns / frame_ns_ + 0.03);
  if (index < start_frame_) {
    return -1;
  }
  return frame_count_ && index >= start_frame_ + *frame_count_ ? 1 : 0;
}

std::optional<Pass::Frame> Pass::next() {
  gst::SampleRef sample = pipeline_.pull("out");
  if (!sample) {
    return std::nullopt;
  }
  GstBuffer* buffer = gst_sample_get_buffer(sample.get());
  const auto start_ns = static_cast<double>(GST_BUFFER_PTS(buffer));
  const double end_ns = start_ns + static_cast<double>(GST_BUFFER_DURATION(buffer));
  if (frame_ns_ == 0 && findings_.layout) {
    frame_ns_ = standard_for(findings_.layout->standard).scan.frame_ns();
  }
  position_s_ = end_ns / 1e9;
  return Frame{std::move(sample), start_ns, end_ns};
}

void Pass::show_progress() {
  const double now_s = elapsed_s();
  if (now_s < shown_at_s_ + 0.25) {
    return;
  }
  shown_at_s_ = now_s;
  const double start_s = static_cast<double>(start_frame_) * frame_ns_ / 1e9;
  const double speed = std::max(position_s_ - start_s, 0.0) / now_s;
  std::optional<double> end_s = capture_.length_s();
  if (frame_count_) {
    end_s = std::min(end_s.value_or(HUGE_VAL), start_s + static_cast<double>(*frame_count_) * frame_ns_ / 1e9);
  }
  const std::string left = end_s && speed > 0 ? "  " + clock_text((*end_s - position_s_) / speed, false) + " left" : "";
  fmt::print(stderr, "\r{}  {:.1f}x{}  {}\033[K", clock_text(position_s_, false), speed, left,
             findings_.locked || capture_.is_archive() ? "locked" : "no signal");
}

void Pass::finish() {
  pipeline_.on_wait = {};
  if (shown_at_s_ > 0) {
    fmt::print(stderr, "\r\033[K");
  }
  // The end of a range is not the end of the stream, but the meters must report what they hold.
  if (pipeline_.child("frames") != nullptr) {
    pipeline_.end_early("out");
  }
  gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
  findings_.warnings = pipeline_.warnings();
  findings_.finish(position_s_);
  if (interrupted()) {
    return;
  }
  if (report_) {
    report_->append(findings_page(capture_.path(), findings_));
    report_->commit();
  }
  if (arguments_.has("json")) {
    fmt::print("{}", findings_json(capture_.path(), findings_));
  }
}

void Pass::print_upsets(std::FILE* to) const {
  for (const Upset& upset : findings_.upsets) {
    fmt::print(to, "  {}\n", upset_text(upset));
  }
  if (findings_.upset_count > findings_.upsets.size()) {
    fmt::print(to, "  and {} more\n", findings_.upset_count - findings_.upsets.size());
  }
}

}  // namespace cvbs::app
