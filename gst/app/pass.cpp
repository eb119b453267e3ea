#include "app/pass.hpp"

#include <unistd.h>

#include "app/black_frame.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "support/caps.hpp"

namespace cvbs::app {
namespace {

std::string description_for(const Arguments& arguments, const Capture& capture, const Pass::Plan& plan) {
  const double clock_error_ppm = arguments.number("clock-error", -1e4, 1e4).value_or(0);
  const char* for_log = arguments.has("log") ? "cvbsmonitor ! " : "";
  // With no pictures to make, the lock is most of the work, so it gets a thread of its own.
  const char* to_lock =
      plan.tail.empty() && !capture.is_archive() ? "queue max-size-buffers=16 max-size-bytes=0 max-size-time=0 ! " : "";
  return capture.description(plan.measures ? Findings::meters_before_lock() : to_lock, clock_error_ppm) + " ! " +
         (plan.measures ? Findings::meters_after_lock() : for_log) + plan.tail +
         "appsink name=out sync=false max-buffers=3 enable-last-sample=false";
}

gst::SampleRef black_like(GstSample* sample) {
  GstCaps* caps = sample != nullptr ? gst_sample_get_caps(sample) : nullptr;
  return gst::SampleRef(caps != nullptr ? gst_sample_new(black_frame(caps).get(), caps, nullptr, nullptr) : nullptr);
}

}  // namespace

std::vector<Option> pass_options() {
  return range_options() +
         grouped("Measurements", {{"json", nullptr, "Print the measurements as JSON"},
                                  {"report", "FILE.html", "Write a verdict and the measurements as a page"},
                                  {"log", "FILE.csv", "Write a row of readings for each frame"},
                                  {"limits", "NAME", "Whose limits the readings are held to: " + choices<SourceKind>()},
                                  {"clock-error", "PPM", "By how much the ADC's clock is known to be fast"}}) +
         grouped("Output", {{"force", nullptr, "Replace files that exist"}});
}

Protection protection_for(const Arguments& arguments, std::vector<std::string> inputs,
                          std::vector<std::string> outputs) {
  for (const char* option : {"report", "log"}) {
    if (const auto path = arguments.text(option)) {
      outputs.push_back(*path);
    }
  }
  check_distinct(outputs);
  if (const auto sound = arguments.text("audio")) {
    inputs.push_back(*sound);
  }
  return {std::move(inputs), arguments.has("force")};
}

Pass::Pass(const Arguments& arguments, const Capture& capture, const Protection& protection, const Plan& plan)
    : capture_(capture),
      plan_(plan),
      range_(arguments),
      pipeline_(description_for(arguments, capture, plan), capture.path()) {
  findings_.given_limits = arguments.choice("limits", SourceKind::automatic);
  findings_.is_archive = capture.is_archive();
  if (const auto path = arguments.text("log")) {
    log_.emplace(*path, protection);
  }
  capture.configure(pipeline_);
  if (GstElement* parser = pipeline_.child("parse")) {
    g_object_set(parser, "levels", static_cast<gboolean>(plan.measures), nullptr);
  }
  if (plan.gives_sound) {
    sound_.watch(pipeline_.child("parse"));
  }
  findings_.path = capture.path();
  findings_.identity = capture.identity();
  if (const std::optional<Identity>& identity = capture.identity()) {
    frame_ns_ = standard_for(identity->standard).scan.frame_ns();
  }
  if (!capture.doubt().empty()) {
    pipeline_.warn(capture.path(), capture.doubt());
  }
  sources_.watch(pipeline_.child("data"), arguments.has("report") || arguments.has("access"));
  if (range_.starts_late() && capture.is_seekable()) {
    seek_to_start();
  }
  given_until_s_ = findings_.start_s = range_.start_ns(frame_ns_) / 1e9;
  pipeline_.on_message = [this](const GstStructure& message, const std::string& element) {
    findings_.take(message, element);
    sources_.take(message);
  };
  if (isatty(STDERR_FILENO) != 0) {
    pipeline_.on_wait = [this] { show_progress(); };
  }
  pipeline_.start();
}

void Pass::seek_to_start() {
  const double start_ns = range_.start_ns(frame_ns_);
  if (const auto length_s = capture_.length_s(); length_s && start_ns >= 1e9 * *length_s) {
    throw Failure(capture_.path(), fmt::format("--start is past the end, which is at frame {:.0f}, or {}",
                                               1e9 * *length_s / frame_ns_, clock_text(*length_s)));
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

std::optional<Pass::Frame> Pass::pull() {
  gst::SampleRef sample = pipeline_.pull("out");
  if (!sample) {
    return std::nullopt;
  }
  GstBuffer* buffer = gst_sample_get_buffer(sample.get());
  const auto start_ns = static_cast<double>(GST_BUFFER_PTS(buffer));
  const double end_ns = start_ns + static_cast<double>(GST_BUFFER_DURATION(buffer));
  if (frame_ns_ == 0) {
    frame_ns_ = scan().frame_ns();
  }
  position_s_ = end_ns / 1e9;
  return Frame{std::move(sample), start_ns, end_ns, false, sources_.frame_at(start_ns)};
}

/// Whole frames of noise before the picture keep their time, as black.
void Pass::begin_lead_in(Frame first) {
  const double picture_ns = 1e9 / gst::frame_rate_of(first.caps()).value();
  const double lead_ns = first.start_ns - read_from_ns_;
  // Less than a frame is only the part frame at the start of the capture.
  const bool had_noise = plan_.gives_lead_in && lead_ns > frame_ns_ * 1.06;
  gst::SampleRef picture = black_like(had_noise ? first.sample.get() : nullptr);
  gst::SampleRef samples = black_like(had_noise && first.source ? first.source->samples.get() : nullptr);
  lead_in_ = LeadIn{std::move(first), had_noise ? floor_int(lead_ns / picture_ns) : 0, picture_ns, std::move(picture),
                    std::move(samples)};
}

std::optional<Pass::Frame> Pass::next_of_any_time() {
  if (!std::exchange(has_begun_, true)) {
    if (std::optional<Frame> first = pull()) {
      begin_lead_in(std::move(*first));
    }
  }
  if (!lead_in_) {
    return pull();
  }
  if (lead_in_->left == 0) {
    Frame first = std::move(lead_in_->first);
    lead_in_.reset();
    return first;
  }
  const std::int64_t back = lead_in_->left--;
  const double start_ns = lead_in_->first.start_ns - static_cast<double>(back) * lead_in_->picture_ns;
  Frame frame{gst::SampleRef(gst_sample_ref(lead_in_->picture.get())), start_ns, start_ns + lead_in_->picture_ns, true};
  if (back % round_int(frame_ns_ / lead_in_->picture_ns) == 0) {
    frame.source = {start_ns, start_ns + frame_ns_};
    frame.source->samples.reset(lead_in_->samples ? gst_sample_ref(lead_in_->samples.get()) : nullptr);
  }
  return frame;
}

std::optional<Pass::Frame> Pass::next() {
  while (!interrupted()) {
    std::optional<Frame> frame = next_of_any_time();
    const int place = frame ? range_.place_of(frame->start_ns, frame_ns_) : 1;
    if (place > 0) {
      break;
    }
    Values changes = frame->is_lead_in ? Values{} : sources_.changes_at(frame->start_ns);
    sound_.forget_before(frame->start_ns);
    if (place < 0) {
      continue;
    }
    if (frame->source) {
      frame->sound = sound_.take();
    }
    if (frame->source && frame->is_lead_in) {
      changes["black"] = 1;
    }
    if (!plan_.tail.empty()) {
      findings_.alterations.add(changes);
    }
    if (frame->source && log_) {
      log_->add(findings_.frames, *frame->source);
    }
    if (frame->source) {
      findings_.take_frame(*frame->source);
    }
    given_until_s_ = frame->end_ns / 1e9;
    return frame;
  }
  return std::nullopt;
}

void Pass::show_progress() {
  const double now_s = elapsed_s();
  if (now_s < shown_at_s_ + 0.25) {
    return;
  }
  shown_at_s_ = now_s;
  const double speed = std::max(position_s_ - range_.start_ns(frame_ns_) / 1e9, 0.0) / now_s;
  const double end_s = std::min(capture_.length_s().value_or(HUGE_VAL), range_.end_ns(frame_ns_) / 1e9);
  const std::string left =
      std::isfinite(end_s) && speed > 0 ? "  " + clock_text((end_s - position_s_) / speed, false) + " left" : "";
  fmt::print(stderr, "\r{}  {:.1f}x{}  {}\033[K", clock_text(position_s_, false), speed, left,
             findings_.locked || capture_.is_archive() ? "locked" : "no signal");
}

void Pass::finish(bool is_complete) {
  pipeline_.on_wait = {};
  if (shown_at_s_ > 0) {
    fmt::print(stderr, "\r\033[K");
  }
  // The end of a range is not the end of the stream, but the meters must report what they hold.
  if (plan_.measures) {
    pipeline_.end_early("out");
  }
  gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
  findings_.warnings = pipeline_.warnings();
  findings_.is_complete = is_complete;
  findings_.finish(position_s_);
  if (log_ && is_complete) {
    log_->commit();
  }
}

}  // namespace cvbs::app
