#include "app/cli/pass.hpp"

#include "app/cli/early_seek.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/sound_caps.hpp"

namespace cvbs::app {
namespace {

/// A card that loses frames loses their sound too, where it is on the same carrier. The sound is decoded ahead of the
/// picture, and goes on while that is searched for.
std::string own_sound_description(const Pass::Plan& plan, int tracks, const std::string& suffix) {
  std::string text;
  for (int track = 0; track < tracks; ++track) {
    text += fmt::format(
        "own{0}{3}.video decoder{3}.{1} ! queue name=heard{0}{3} max-size-buffers=0 max-size-bytes=0 max-size-time=0 ! "
        "own{0}{3}.audio cvbsaudioembed name=own{0}{3} check-length=false rate={2} ! ",
        track, gst::sound_pad_names.at(track), plan.sound_rate_hz, suffix);
  }
  return text;
}

std::string suffix_of(std::size_t playback) { return fmt::format("_{}", playback); }

/// Of another playback, only digital sound is wanted.
int tracks_of(const Playback& other, const Pass::Plan& plan) {
  const bool has_digital = std::ranges::any_of(other.capture.sound_formats(), [](const SoundFormat& format) {
    return format.kind == SoundKind::efm || format.is_coded();
  });
  return has_digital ? plan.own_tracks : 0;
}

std::string stack_description(const Pass::Plan& plan) {
  if (plan.others.empty()) {
    return "";
  }
  std::string text = "stack.sink ";
  std::string offsets;
  for (std::size_t index = 0; const Playback& other : plan.others) {
    const std::string suffix = suffix_of(index);
    text += fmt::format("{} ! {} name=decoded{} ! {}stack.other_{} ", other.capture.description({}, suffix),
                        frame_queue, suffix, own_sound_description(plan, tracks_of(other, plan), suffix), index);
    offsets += fmt::format("{:f},", other.offset_s);
    ++index;
  }
  return text + fmt::format("cvbsstack name=stack offsets=\"{}\" ! cvbsvbidec ! ", offsets);
}

LateStart late_start(double time_ns, int tracks, const std::string& suffix) {
  LateStart start{{"decoded" + suffix}, time_ns};
  for (int track = 0; track < tracks; ++track) {
    start.children.push_back(fmt::format("heard{}{}", track, suffix));
  }
  return start;
}

/// The lock must take the lines in order, so it can use more cores only as a chain of threads. On two, that pays only
/// where there are no pictures to make.
std::string before_lock(const Pass::Plan& plan, int threads) {
  const std::string queue = "queue max-size-buffers=16 max-size-bytes=0 max-size-time=0";
  if (plan.measures) {
    return threads > 2 ? queue + " ! " + Findings::wander_meter + " ! " + queue : Findings::wander_meter;
  }
  return threads > (plan.makes_pictures ? 2 : 1) ? queue : "";
}

std::string description_for(const Arguments& arguments, const Capture& capture, const Pass::Plan& plan) {
  std::string text = capture.description({before_lock(plan, threads_in(arguments)), plan.measures,
                                          arguments.number("clock-error", -1e4, 1e4).value_or(0)});
  text += fmt::format(" ! {} name=decoded ! ", frame_queue);
  text += plan.measures || arguments.has("log") ? "cvbsmonitor ! " : "";
  text += plan.measures ? "vitsmeasure ! " : "";
  text += own_sound_description(plan, plan.own_tracks, "") + stack_description(plan);
  text += fmt::format("cvbscontinuity {} fill={} num-buffers={} ! ", plan.range.properties(), plan.fills_time,
                      plan.most_frames);
  if (plan.sound) {
    text += fmt::format(
        "beside.video {} ! audioconvert ! beside.audio cvbsaudioembed name=beside offset={:f} ppm={:f} rate={} ! ",
        plan.sound->description(), plan.sound->offset_s, plan.sound->ppm, plan.sound_rate_hz);
  }
  return text + "tee name=frames " + plan.branches;
}

}  // namespace

std::vector<Option> pass_options() {
  return range_options() + thread_options() +
         grouped("Measurements", {{"json", nullptr, "Print the measurements as JSON"},
                                  {"report", "FILE.html", "Write a verdict and the measurements as a page"},
                                  {"log", "FILE.csv", "Write a row of readings for each frame"},
                                  {"limits", "NAME", "Whose limits the readings are held to: " + choices<SourceKind>()},
                                  {"clock-error", "PPM", "By how much the ADC's clock is known to be fast"},
                                  {"check", nullptr, "Exit with status 3 if a reading is outside its limits"}}) +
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

Pass::Pass(const Arguments& arguments, const Capture& capture, const Protection& protection, Plan plan)
    : capture_(capture),
      plan_(std::move(plan)),
      keeps_pictures_(arguments.has("report")),
      progress_(plan_.range.start_s(), std::min(capture.length_s().value_or(HUGE_VAL), plan_.range.end_s())),
      position_s_(plan_.range.start_s()),
      pipeline_(description_for(arguments, capture, plan_), capture.path()) {
  findings_.given_limits = arguments.choice("limits", SourceKind::automatic);
  findings_.is_archive = capture.is_archive();
  findings_.is_measured = plan_.measures;
  findings_.path = capture.path();
  findings_.identity = capture.identity();
  findings_.start_s = plan_.range.start_s();
  if (const auto path = arguments.text("log")) {
    log_.emplace(*path, protection);
  }
  capture.configure(pipeline_);
  for (std::size_t index = 0; const Playback& other : plan_.others) {
    const std::string suffix = suffix_of(index++);
    other.capture.configure(pipeline_, suffix);
    pipeline_.blame_on(("file" + suffix).c_str(), other.capture.path());
    pipeline_.ignore(("file" + suffix).c_str());
    pipeline_.ignore(((other.capture.is_archive() ? "data" : "decoder") + suffix).c_str());
  }
  if (plan_.sound) {
    pipeline_.set_source("sound_file", plan_.sound->path, plan_.sound->path);
    pipeline_.blame_on("beside", plan_.sound->path);
  }
  if (!capture.doubt().empty()) {
    warn(capture.doubt());
  }
  pipeline_.watch("frames", [this](GstBuffer* buffer, GstCaps* caps) { take_frame(buffer, caps); });
  pipeline_.on_message = [this](const GstStructure& message, const std::string& element) {
    findings_.take(message, element);
    if (element == "stack") {
      take_use(message);
    }
    if (on_message) {
      on_message(message, element);
    }
  };
  pipeline_.on_wait = [this] {
    pipeline_.guard([this] { progress_.show(position_s_, findings_.locked || capture_.is_archive()); });
  };
}

void Pass::take_use(const GstStructure& message) {
  const ReadingValues use = gst::values_in(message);
  findings_.playbacks.push_back({plan_.others[static_cast<std::size_t>(use.at("input"))].capture.path(), use.at("used"),
                                 static_cast<std::int64_t>(use.at("mended"))});
}

void Pass::take_frame(GstBuffer* buffer, GstCaps* caps) {
  if (gst::is_decode_only(buffer)) {
    return;
  }
  const SourceFrame frame = gst::source_frame_of(buffer, caps);
  if (log_) {
    log_->add(findings_.frames, frame, gst::reading_on(buffer, "cvbsmonitor"));
  }
  findings_.take_frame(buffer, frame);
  const StreamFormat format = gst::format_of(caps);
  findings_.cadence.add(gst::block_of(buffer, format, 0), format);
  if (keeps_pictures_ && frame.facts.has_signal) {
    findings_.gallery.offer(buffer, caps, frame, findings_.tally.programme.recordings().size() - 1);
  }
  if (on_frame) {
    on_frame(buffer);
  }
  position_s_ = (frame.start_ns + (frame.was_lost ? 0 : static_cast<double>(GST_BUFFER_DURATION(buffer)))) / 1e9;
}

void Pass::play() {
  // A few frames early, the time base and the combs have settled by the first frame that counts.
  constexpr double run_in_frames = 4;
  const double frame_ns = standard_for(capture_.identity().value_or(Identity{}).standard).scan.frame_ns();
  const double from_ns = 1e9 * (plan_.range.start_s() - plan_.run_in_s) - run_in_frames * frame_ns;
  std::vector<LateStart> starts;
  if (from_ns > 0 && capture_.is_seekable()) {
    starts.push_back(late_start(from_ns, plan_.own_tracks, ""));
  }
  for (std::size_t index = 0; const Playback& other : plan_.others) {
    // Two decks' speeds differ by less than this.
    constexpr double drift = 0.005;
    const double own_ns = std::max(from_ns, 0.0) * (1 - drift) + 1e9 * other.offset_s - run_in_frames * frame_ns;
    if (own_ns > 0 && other.capture.is_seekable()) {
      starts.push_back(late_start(own_ns, tracks_of(other, plan_), suffix_of(index)));
    }
    ++index;
  }
  start_from(pipeline_, starts);
  pipeline_.wait_for_end(true);
}

void Pass::run() {
  try {
    play();
  } catch (const std::runtime_error&) {
    gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
    progress_.clear();
    throw;
  }
  pipeline_.on_wait = {};
  progress_.clear();
  pipeline_.close();
  findings_.tally.finish();
  if (log_ && !interrupted()) {
    log_->commit();
  }
}

Findings& Pass::findings() {
  findings_.warnings = pipeline_.warnings();
  findings_.is_complete = !interrupted() && !pipeline_.has_failed();
  findings_.note_end(position_s_);
  return findings_;
}

}  // namespace cvbs::app
