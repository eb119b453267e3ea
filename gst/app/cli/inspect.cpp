// The commands that only look: info and measure.
#include "app/cli/commands.hpp"
#include "app/cli/frame_sampler.hpp"
#include "app/cli/pass.hpp"
#include "app/report/overview.hpp"
#include "app/report/reports.hpp"
#include "app/report/verdict.hpp"
#include "cvbs/detect/non_video.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/data_metas.hpp"

namespace cvbs::app {
namespace {

/// Returns false for a frame with no signal.
bool take_frame(Overview& overview, CadenceMeter& cadence, GstSample* sample) {
  GstBuffer* buffer = gst_sample_get_buffer(sample);
  const StreamFormat format = gst::format_of(gst_sample_get_caps(sample));
  const Block frame = gst::block_of(buffer, format, 0);
  cadence.add(frame, format);
  const auto& metadata = frame.metadata;
  if (!metadata || !metadata->has_signal()) {
    return false;
  }
  overview.progressive = metadata->is_progressive();
  overview.wide = gst::is_wide(buffer).value_or(overview.wide);
  overview.timecode = overview.timecode ? overview.timecode : gst::timecode_of(buffer);
  overview.disc = overview.disc.picture || overview.disc.seconds ? overview.disc : gst::disc_place_of(buffer);
  return true;
}

/// Looks at the first frames that have a signal.
Overview overview_of(const Capture& capture) {
  constexpr int frames_wanted = 15;
  Findings findings;
  findings.identity = capture.identity();
  findings.is_archive = capture.is_archive();
  Pipeline pipeline(capture.description({}) + " ! appsink name=out sync=false max-buffers=1", capture.path());
  capture.configure(pipeline);
  pipeline.on_message = [&](const GstStructure& message, const std::string& element) {
    findings.take(message, element);
  };
  if (!capture.doubt().empty()) {
    pipeline.warn(capture.path(), capture.doubt());
  }
  Overview overview{.path = capture.path(), .recordings = capture.recordings(), .length_s = capture.length_s()};
  // Reading up to video that starts far in would take as long as decoding, so nothing is said of its data.
  constexpr double longest_lead_s = 20;
  if (capture.video_at_s() < longest_lead_s) {
    pipeline.start();
    for (int frames = 0; frames < frames_wanted;) {
      const gst::SampleRef sample = pipeline.pull("out");
      if (!sample) {
        break;
      }
      frames += take_frame(overview, findings.cadence, sample.get()) ? 1 : 0;
    }
  } else {
    pipeline.warn(capture.path(), fmt::format("the video starts after {}, so its data lines were not looked at",
                                              clock_text(capture.video_at_s(), false)));
  }
  pipeline.close();
  if (interrupted() || !findings.identity) {
    throw Failure(capture.path(), interrupted() ? "interrupted" : too_short_text);
  }
  overview.identity = findings.found_identity();
  overview.data = findings.data;
  // A long programme's first frames say little of the rest.
  constexpr double short_s = 10;
  constexpr int places = 5;
  overview.cadence = capture.is_seekable() && capture.length_s() > short_s
                         ? FrameSampler(capture).survey(0, HUGE_VAL, places).cadence
                         : findings.cadence.cadence();
  for (const SoundFormat& format : capture.sound_formats()) {
    findings.sound.insert(format.kind);
  }
  overview.sound = findings.sound;
  overview.sound_channels =
      capture.sound_formats().empty() ? findings.sound_channels : capture.sound_formats().front().channels;
  return overview;
}

int info(const Arguments& arguments) {
  check_standard_output();
  const std::vector<std::string>& paths = arguments.operands();
  if (paths.size() == 1) {
    const Overview overview = overview_of(Capture(arguments, paths));
    fmt::print("{}", arguments.has("json") ? dump(overview_object(overview)) : overview_text(overview));
    return 0;
  }
  arguments.refuse({"chroma"}, "is for one capture, not several");
  std::vector<Overview> overviews;
  Json all = Json::array();
  for (const std::string& path : paths) {
    Json object{{"file", path}};
    // One file that is no capture does not stop the rest.
    try {
      object.update(overview_object(overviews.emplace_back(overview_of(Capture(arguments, {path})))));
    } catch (const UsageError&) {
      throw;
    } catch (const std::runtime_error& error) {
      if (interrupted()) {
        throw;
      }
      fmt::print(stderr, "cvbs: {}\n", error.what());
      object["error"] = error.what();
    }
    all.push_back(std::move(object));
  }
  fmt::print("{}", arguments.has("json") ? dump(all) : overview_table(overviews));
  return overviews.size() == paths.size() ? 0 : 1;
}

int measure(const Arguments& arguments) {
  check_standard_output();
  if (arguments.operands().size() > 1) {
    arguments.refuse({"log", "chroma"}, "is for one capture, not two");
    if (arguments.operand(0) == "-" && arguments.operand(1) == "-") {
      throw UsageError("standard input cannot carry both captures");
    }
  }
  static_cast<void>(Range(arguments));
  std::vector<Capture> captures;
  std::vector<std::string> inputs;
  for (const std::string& path : arguments.operands()) {
    std::ranges::copy(captures.emplace_back(arguments, std::vector{path}).files(), std::back_inserter(inputs));
  }
  const Protection protection = protection_for(arguments, inputs, {});
  Reports reports(arguments, protection);
  std::vector<Findings> all;
  for (const Capture& capture : captures) {
    // Digital sound is decoded only for its counts of errors.
    const bool counts_errors =
        capture.may_have_sound() &&
        (!capture.identity() || std::ranges::any_of(capture.sound_formats(), [](const SoundFormat& format) {
          return format.clock() != SampleClock::capture;
        }));
    Pass pass(
        arguments, capture, protection,
        {.range = Range(arguments, capture), .measures = true, .own_tracks = counts_errors ? most_sound_tracks : 0});
    pass.run();
    all.push_back(std::move(pass.findings()));
  }
  reports.write(all);
  if (!arguments.has("json")) {
    fmt::print("{}", findings_table(all));
  }
  if (interrupted()) {
    throw Failure(captures.front().path(), "interrupted");
  }
  return arguments.has("check") && std::ranges::any_of(all, fails_check) ? 3 : 0;
}

}  // namespace

Command info_command() {
  return {
      "info",
      {"CAPTURE..."},
      "Say what a capture holds: its format, rate, standard, polarity, length and data lines. Several get a row each.",
      "  cvbs info tape.flac\n  cvbs info --json tape.flac\n  cvbs info *.flac\n",
      capture_options() + grouped("Output", {{"json", nullptr, "Print it as JSON"}}),
      info};
}

Command measure_command() {
  return {
      "measure",
      {"CAPTURE", "[OTHER]"},
      "Measure a capture's damage, time base, levels, distortion and noise, or set two side by side.",
      "  cvbs measure tape.flac\n  cvbs measure --report tape.html tape.flac\n  cvbs measure deck-1.flac deck-2.flac\n",
      capture_options() + pass_options(),
      measure,
      1};
}

}  // namespace cvbs::app
