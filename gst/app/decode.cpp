#include "app/commands.hpp"
#include "app/pass.hpp"
#include "app/recorder.hpp"
#include "cvbs/archive/composite_format.hpp"
#include "cvbs/capture/non_video.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"
#include "cvbs/standard/raster.hpp"
#include "support/caps.hpp"

namespace cvbs::app {
namespace {

/// Where the video came from, and how. Folders are left out, since they are private and mean nothing elsewhere.
Tags tags_for(const Arguments& arguments, const Capture& capture) {
  const auto name_in = [](const std::string& path) {
    return gst::take_string(g_utf8_make_valid(Path(path).filename().c_str(), -1));
  };
  std::string settings = "cvbs " CVBS_VERSION " decode";
  for (const auto& [option, value] : arguments.given()) {
    settings += " --" + option + (value.empty() ? "" : "=" + name_in(value));
  }
  return {{"SOURCE", capture.path() == "-" ? "standard input" : name_in(capture.path())},
          {"ENCODER_SETTINGS", settings},
          {"encoding_tool", "cvbs " CVBS_VERSION}};
}

/// Refuses, before decoding, a capture that the output cannot hold.
void check_fit(Target target, const std::string& path, const Layout& layout, const Arguments& arguments) {
  const Standard& standard = standard_for(layout.standard);
  try {
    if (target == Target::archive) {
      static_cast<void>(preset_name(standard));
    }
  } catch (const SettingsError& error) {
    throw Failure(path, error.what());
  }
  if (target == Target::archive && layout.signal == Signal::y_pb_pr) {
    throw Failure(path, "this format cannot hold components; write .mkv instead");
  }
  if (target == Target::dv && standard.scan.tri_level) {
    throw Failure(path, "DV holds 525 or 625 lines, not 1125; write .mkv instead");
  }
  const std::string height = arguments.text("height").value_or("auto");
  const auto has_height = [&](const Raster& raster) { return std::to_string(raster.height) == height; };
  if (height != "auto" && height != "whole" && std::ranges::none_of(rasters_of(standard.scan), has_height)) {
    throw Failure(arguments.operand(0), fmt::format("--height {} does not fit {}, which has {} lines", height,
                                                    standard.name(), standard.scan.lines));
  }
}

/// The files of one decode: a new one for each change of standard, and for each PNG picture.
class OutputFiles {
 public:
  /// The first is claimed now.
  OutputFiles(Recording recording, const Arguments& arguments, Signal signal, const Protection& protection)
      : recording_(std::move(recording)),
        path_(arguments.operand(1)),
        numbers_stills_(arguments.integer("frames", 1, G_MAXINT).value_or(1) > 1),
        signal_(signal),
        protection_(protection),
        first_(claim_next()) {}

  void write(GstBuffer* buffer, GstCaps* caps, double start_ns, double end_ns) {
    if (recorder_ && (recording_.target == Target::png || !recorder_->takes(caps))) {
      finish(true);
    }
    if (!recorder_) {
      if (!first_ && recording_.sound && !can_seek(recording_.sound->path)) {
        fmt::print(stderr, "cvbs: {}: warning: it will have no sound, because a pipe cannot be read again\n",
                   next_path());
        recording_.sound.reset();
      }
      recorder_ = std::make_unique<Recorder>(recording_, first_ ? *std::exchange(first_, {}) : claim_next(), caps);
    }
    recorder_->write(buffer, start_ns, end_ns);
    ++frames;
    seconds += 1 / gst::frame_rate_of(caps).value();
  }

  void finish(bool complete) {
    if (const std::unique_ptr<Recorder> recorder = std::move(recorder_)) {
      written.push_back(recorder->finish(complete));
    }
  }

  /// After a failure in the input, leaves what was written as a playable ".part".
  void abandon() {
    if (recorder_ && !recorder_->has_failed()) {
      finish(false);
    }
  }

  [[nodiscard]] bool is_full() const { return recording_.target == Target::png && !numbers_stills_ && frames > 0; }

  std::vector<std::string> written;
  std::int64_t frames = 0;
  double seconds = 0;

 private:
  [[nodiscard]] std::string next_path() const {
    const bool stills = recording_.target == Target::png && numbers_stills_;
    if (written.empty() && !stills) {
      return path_;
    }
    const std::size_t dot = path_.rfind('.');
    return fmt::format("{}-{:0{}}{}", path_.substr(0, dot), written.size() + 1, stills ? 6 : 1, path_.substr(dot));
  }

  [[nodiscard]] SafeOutput claim_next() const {
    return {files_of(recording_.target, next_path(), signal_), protection_};
  }

  Recording recording_;
  std::string path_;
  bool numbers_stills_;
  Signal signal_;
  const Protection& protection_;
  std::optional<SafeOutput> first_;
  std::unique_ptr<Recorder> recorder_;
};

/// Whole frames of noise before the picture keep their time, as black.
void write_lead_in(const Pass& pass, const Pass::Frame& first, OutputFiles& files) {
  const double frame_ns = 1e9 / gst::frame_rate_of(first.caps()).value();
  const gst::BufferRef black = black_frame(first.caps());
  const double lead_ns = first.start_ns - pass.read_from_ns();
  // Less than a frame is only the part frame at the start of the capture.
  const bool had_noise = lead_ns > pass.frame_ns() * 1.06;
  for (std::int64_t back = had_noise ? floor_int(lead_ns / frame_ns) : 0; back > 0 && !interrupted(); --back) {
    const double start_ns = first.start_ns - static_cast<double>(back) * frame_ns;
    if (pass.against_range(start_ns) == 0) {
      files.write(black.get(), first.caps(), start_ns, start_ns + frame_ns);
    }
  }
}

void copy_frames(Pass& pass, Target target, OutputFiles& files) {
  std::optional<Pass::Frame> frame = pass.next();
  if (frame && target != Target::png) {
    write_lead_in(pass, *frame, files);
  }
  for (; frame && !files.is_full() && pass.against_range(frame->start_ns) <= 0; frame = pass.next()) {
    if (pass.against_range(frame->start_ns) == 0) {
      files.write(frame->buffer(), frame->caps(), frame->start_ns, frame->end_ns);
    }
  }
}

void decode(const Arguments& arguments) {
  const std::string& path = arguments.operand(1);
  const Target target = target_of(path, arguments);
  const std::string sampler = sampler_description(arguments);
  const Capture capture(arguments);
  const std::string tail = target == Target::archive ? ""
                                                     : fmt::format("{} ! capsfilter caps=\"{}\" ! ", sampler,
                                                                   picture_caps(target, arguments, capture.is_wide()));
  const Protection protection = protection_for(arguments, capture, files_of(target, path, capture.signal()));
  const Recording recording{target, Sound::of(arguments, capture), tags_for(arguments, capture), capture.is_wide()};
  if (const std::optional<Layout>& layout = capture.layout()) {
    check_fit(target, path, *layout, arguments);
  }
  OutputFiles files(recording, arguments, capture.signal(), protection);
  Pass pass(arguments, capture, protection, tail, arguments.has("json") || arguments.has("report"));
  try {
    copy_frames(pass, target, files);
  } catch (const Failure&) {
    files.abandon();
    throw;
  }
  files.finish(!interrupted());
  if (files.frames == 0 && !interrupted()) {
    const char* in_range = arguments.has("start") ? "there is no whole frame of video from --start on"
                                                  : "there is no whole frame of video to write";
    throw Failure(capture.path(), arguments.has("start") || arguments.has("frames") ? in_range : too_short_text);
  }
  pass.finish();

  if (!files.written.empty()) {
    const std::string more =
        files.written.size() > 1 ? fmt::format(" to {} ({} files)", files.written.back(), files.written.size()) : "";
    fmt::print(stderr, "{}: {}\n{}{}: {} frame{}, {}, at {:.1f} times real time\n", capture.path(),
               pass.findings().layout.value_or(Layout{}).describe(), files.written.front(), more, files.frames,
               files.frames == 1 ? "" : "s", clock_text(files.seconds), files.seconds / pass.elapsed_s());
    pass.print_upsets(stderr);
    if (const std::size_t count = pass.findings().warnings.size(); count > 0) {
      fmt::print(stderr, "  the result is in doubt: see the {} above\n", count == 1 ? "warning" : "warnings");
    }
  }
  if (interrupted()) {
    throw Failure(path, "interrupted before it was complete");
  }
}

}  // namespace

Command decode_command() {
  const std::vector<Option> own{{"height", "ROWS", "480, 486 or 576; or whole, for every line of the frame"}};
  return {"decode",
          {"CAPTURE", "OUT"},
          "Decode a capture. OUT's extension picks .mkv (FFV1), .dv, .mp4 (H.264), .png, .tbc or .composite.\nCAPTURE "
          "may be - for standard input.",
          "  cvbs decode tape.flac tape.mkv\n  cvbs decode --audio tape.wav --comb 3d tape.u8 tape.mkv\n  cvbs decode "
          "--start 900 tape.flac still.png\n",
          capture_options() + picture_options() + own + sound_options() + pass_options(),
          decode};
}

}  // namespace cvbs::app
