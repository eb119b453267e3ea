#include <unistd.h>

#include "app/commands.hpp"
#include "app/data_files.hpp"
#include "app/output_files.hpp"
#include "app/outputs.hpp"
#include "app/readings.hpp"
#include "app/reports.hpp"
#include "cvbs/archive/composite_format.hpp"
#include "cvbs/detect/non_video.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/picture/overload.hpp"
#include "cvbs/standard/error.hpp"
#include "cvbs/standard/raster.hpp"
#include "support/caps.hpp"

namespace cvbs::app {
namespace {

/// Where the video came from, and how.
Tags tags_for(const Arguments& arguments, const Capture& capture) {
  return {{"SOURCE", capture.path() == "-" ? "standard input" : bare_name(capture.path())},
          {"ENCODER_SETTINGS", settings_text(arguments)},
          {"OVERLOAD", name_of(arguments.choice("overload", Overload::compress))},
          {"encoding_tool", "cvbs " CVBS_VERSION}};
}

/// Refuses, before decoding, a capture that the output cannot hold.
void check_fit(Target target, const std::string& path, const Identity& identity, const Arguments& arguments) {
  const Standard& standard = standard_for(identity.standard);
  try {
    if (target == Target::archive) {
      static_cast<void>(preset_name(standard));
    }
  } catch (const SettingsError& error) {
    throw Failure(path, error.what());
  }
  if (target == Target::archive && identity.signal == Signal::y_pb_pr) {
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

bool keeps_own_sound(const Arguments& arguments, Target target) {
  return !arguments.has("audio") && (holds_sound(target) || arguments.has("access"));
}

std::string names_text(const std::vector<std::string>& written) {
  return written.size() > 1 ? fmt::format("{} to {} ({} files)", written.front(), written.back(), written.size())
                            : written.front();
}

void print_summary(const Arguments& arguments, Target target, const Outputs& outputs, const Pass& pass) {
  const OutputFiles& master = outputs.master();
  const Findings& findings = pass.findings();
  fmt::print(stderr, "{}: {}\n{}: {}, {}, at {:.1f} times real time\n", findings.path,
             findings.found_identity().describe(), names_text(master.written), counted(master.frames, "frame"),
             clock_text(master.seconds), master.seconds / pass.elapsed_s());
  std::vector<std::string> lines = span_lines(findings.upsets, findings.upset_count);
  for (const auto& [time_s, identity] :
       std::span(findings.changes).first(std::min<std::size_t>(findings.changes.size(), 20))) {
    const std::string tuning = is_radio(identity.tuning.modulation)
                                   ? ", with its carrier at " + megahertz_text(identity.tuning.carrier_hz)
                                   : "";
    lines.push_back(fmt::format("from {} it is read afresh, as {}{}", clock_text(time_s), identity.describe(), tuning));
  }
  if (master.kept_frames > 0) {
    lines.push_back(fmt::format("kept {} from the run that stopped", counted(master.kept_frames, "frame")));
  }
  if (outputs.access() && !outputs.access()->written.empty()) {
    lines.push_back("the copy for viewing is " + names_text(outputs.access()->written));
  }
  if (findings.progressive_frames > 0 && target != Target::archive) {
    const bool is_mixed = findings.progressive_frames < findings.signal_frames * 9 / 10;
    lines.push_back(fmt::format(
        "the source is progressive{}{}", is_mixed ? " in " + counted(findings.progressive_frames, "frame") : "",
        arguments.has("progressive") ? "" : "; --progressive writes its own pictures, not pairs of them"));
  }
  if (findings.sound_channels > 0 && target != Target::png && !keeps_own_sound(arguments, target)) {
    lines.emplace_back(arguments.has("audio") ? "--audio took the place of the capture's own sound"
                                              : "the capture has sound, which this format cannot hold; .mkv can");
  }
  std::ranges::copy(findings.levels.describe(arguments), std::back_inserter(lines));
  std::ranges::copy(findings.alterations.describe(arguments), std::back_inserter(lines));
  fmt::print(stderr, "{}{}", indented(lines), target == Target::archive ? "" : outputs.data_summary());
  if (const std::size_t count = findings.warnings.size(); count > 0) {
    fmt::print(stderr, "  the result is in doubt: see the {} above\n", count == 1 ? "warning" : "warnings");
  }
}

void run_job(const Arguments& arguments, const Capture& capture, Target target, const Protection& protection,
             Job& job) {
  const std::string& path = arguments.operands().back();
  const std::string tail =
      target == Target::archive
          ? ""
          : fmt::format("{} ! capsfilter caps=\"{}\" ! ", sampler_description(arguments, Comb::three_d),
                        picture_caps(target, arguments, capture.given_wide()));
  const OutputRecipe recording{target, Sound::of(arguments, capture), tags_for(arguments, capture),
                               capture.given_wide()};
  if (const std::optional<Identity>& identity = capture.identity()) {
    check_fit(target, path, *identity, arguments);
  }
  Outputs outputs(arguments, capture, recording, protection, job);
  Reports reports(arguments, protection);
  Pass pass(
      arguments, capture, protection,
      {tail, reports.any(), target != Target::png, keeps_own_sound(arguments, target) && capture.may_have_sound()});
  outputs.copy_from(pass);
  if (outputs.master().frames == 0 && outputs.is_complete()) {
    const char* in_range = arguments.has("start") ? "there is no whole frame of video from --start on"
                                                  : "there is no whole frame of video to write";
    throw Failure(capture.path(), arguments.has("start") || arguments.has("frames") ? in_range : too_short_text);
  }
  if (pass.findings().sound_channels > 0 && keeps_own_sound(arguments, target) && !capture.may_have_sound()) {
    pass.warn("the sound is too brief for the survey of the file to have found it; pipe the capture in to keep it");
  }
  pass.finish(outputs.is_complete());
  reports.write({&pass.findings(), 1});
  if (!outputs.master().written.empty()) {
    print_summary(arguments, target, outputs, pass);
  }
  if (!outputs.is_complete()) {
    throw Failure(path, fmt::format("interrupted before it was complete; the rest begins at --start {}",
                                    clock_text(pass.given_until_s())));
  }
}

int decode(const Arguments& arguments) {
  const std::string& path = arguments.operands().back();
  const Target target = target_of(path, arguments);
  // Wrong usage is refused before any file is read.
  static_cast<void>(sampler_description(arguments, Comb::three_d));
  static_cast<void>(Range(arguments));
  check_access_options(arguments);
  if (path == "-") {
    check_standard_output();
  }
  if (path == "-" && isatty(STDOUT_FILENO) != 0) {
    throw UsageError("- sends the video to standard output, which is a terminal; pipe it to a program");
  }
  const Capture capture(arguments, {arguments.operands().begin(), arguments.operands().end() - 1});
  std::vector<std::string> paths = path == "-" ? std::vector<std::string>{} : files_of(target, path, capture.signal());
  std::ranges::copy(DataFiles::paths(arguments), std::back_inserter(paths));
  if (const auto access = arguments.text("access")) {
    paths.push_back(*access);
  }
  Protection protection = protection_for(arguments, capture.files(), paths);
  Job job(arguments, protection.inputs, path != "-" && target != Target::png);
  protection.was_claimed = [&job](const std::string& name) { return job.had_claimed(name); };
  protection.on_claim = [&job](const std::string& name) { job.note_claim(name); };
  try {
    run_job(arguments, capture, target, protection, job);
  } catch (const UsageError&) {
    throw;
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(error.what() +
                             std::string(job.can_be_resumed() ? "\nThe same command with --resume carries on." : ""));
  }
  return 0;
}

}  // namespace

Command decode_command() {
  const std::vector<Option> own =
      grouped("The picture", {{"height", "ROWS", "480, 486 or 576; or whole, for every line of the frame"}}) +
      grouped("Output",
              {{"access", "FILE.mp4", "Also write a copy for viewing: deinterlaced, cropped, with square pixels"},
               {"resume", nullptr, "Carry on from OUT.part, after a run with the same options has stopped"}});
  return {"decode",
          {"CAPTURE...", "OUT"},
          "Decode a capture. OUT's extension picks .mkv (FFV1), .mov (ProRes), .dv, .mp4 (H.264), .y4m, .png, .tbc or\n"
          ".composite. Several files are the parts of one capture. CAPTURE may be - for standard input, and OUT - for "
          ".y4m on standard output.",
          "  cvbs decode tape.flac tape.mkv\n"
          "  cvbs decode --audio tape.wav --access view.mp4 tape.u8 tape.mkv\n"
          "  cvbs decode tape.u8.000 tape.u8.001 tape.mkv\n"
          "  cvbs decode --start 0:30 tape.flac still.png\n",
          capture_options() + picture_options() + sound_options() + own + data_options() + pass_options(),
          decode};
}

}  // namespace cvbs::app
