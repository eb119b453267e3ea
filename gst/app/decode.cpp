#include "app/commands.hpp"
#include "app/data_files.hpp"
#include "app/output_files.hpp"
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

/// Whole frames of noise before the picture keep their time, as black.
void write_lead_in(Pass& pass, const Pass::Frame& first, OutputFiles& files) {
  const double frame_ns = 1e9 / gst::frame_rate_of(first.caps()).value();
  const gst::SampleRef black(gst_sample_new(black_frame(first.caps()).get(), first.caps(), nullptr, nullptr));
  const double lead_ns = first.start_ns - pass.read_from_ns();
  // Less than a frame is only the part frame at the start of the capture.
  const bool had_noise = lead_ns > pass.frame_ns() * 1.06;
  for (std::int64_t back = had_noise ? floor_int(lead_ns / frame_ns) : 0; back > 0 && !interrupted(); --back) {
    const double start_ns = first.start_ns - static_cast<double>(back) * frame_ns;
    if (pass.against_range(start_ns) == 0) {
      files.write({gst::SampleRef(gst_sample_ref(black.get())), start_ns, start_ns + frame_ns, true}, pass);
    }
  }
}

/// --progressive gives two pictures to each.
std::int64_t whole_frames(const OutputFiles& files, const Pass& pass) {
  return floor_int(files.seconds * pass.scan().frame_rate.value() + 0.1);
}

void copy_frames(Pass& pass, Target target, OutputFiles& files, DataFiles& data) {
  std::optional<Pass::Frame> frame = pass.next();
  if (frame && target != Target::png) {
    write_lead_in(pass, *frame, files);
  }
  for (; frame && !files.is_full() && pass.against_range(frame->start_ns) <= 0; frame = pass.next()) {
    if (pass.against_range(frame->start_ns) == 0) {
      data.add(frame->buffer(), whole_frames(files, pass), pass.scan());
      files.write(*frame, pass);
    }
  }
}

void decode(const Arguments& arguments) {
  const std::string& path = arguments.operand(1);
  const Target target = target_of(path, arguments);
  const std::string sampler = sampler_description(arguments);
  const Capture capture(arguments);
  const std::string tail = target == Target::archive
                               ? ""
                               : fmt::format("{} ! capsfilter caps=\"{}\" ! ", sampler,
                                             picture_caps(target, arguments, capture.given_wide()));
  std::vector<std::string> outputs = files_of(target, path, capture.signal());
  std::ranges::copy(DataFiles::paths(arguments), std::back_inserter(outputs));
  const Protection protection = protection_for(arguments, capture, outputs);
  const Recording recording{target, Sound::of(arguments, capture), tags_for(arguments, capture), capture.given_wide()};
  if (const std::optional<Layout>& layout = capture.layout()) {
    check_fit(target, path, *layout, arguments);
  }
  OutputFiles files(recording, arguments, capture.signal(), protection);
  DataFiles data(arguments, protection);
  Pass pass(arguments, capture, protection, tail, arguments.has("json") || arguments.has("report"));
  try {
    copy_frames(pass, target, files, data);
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
  const std::string data_summary = data.finish(whole_frames(files, pass), pass.scan(), pass, !interrupted());
  pass.finish();

  if (!files.written.empty()) {
    const std::string more =
        files.written.size() > 1 ? fmt::format(" to {} ({} files)", files.written.back(), files.written.size()) : "";
    fmt::print(stderr, "{}: {}\n{}{}: {} frame{}, {}, at {:.1f} times real time\n", capture.path(),
               pass.findings().layout.value_or(Layout{}).describe(), files.written.front(), more, files.frames,
               files.frames == 1 ? "" : "s", clock_text(files.seconds), files.seconds / pass.elapsed_s());
    pass.print_upsets(stderr);
    fmt::print(stderr, "{}", target == Target::archive ? "" : data_summary);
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
          capture_options() + picture_options() + own + sound_options() + data_options() + pass_options(),
          decode};
}

}  // namespace cvbs::app
