#include <unistd.h>

#include "app/cli/commands.hpp"
#include "app/cli/sound_alone.hpp"
#include "app/output/outputs.hpp"
#include "app/report/reports.hpp"
#include "app/report/summary.hpp"
#include "app/report/verdict.hpp"
#include "cvbs/detect/non_video.hpp"

namespace cvbs::app {
namespace {

/// Returns the exit status.
int run_job(const Arguments& arguments, const Capture& capture, std::span<const Playback> others, Target target,
            const Protection& protection, Job& job) {
  Pass::Plan plan{.range = Range(arguments, capture), .others = others};
  Outputs outputs(arguments, capture, target, protection, job, plan);
  Reports reports(arguments, protection);
  // A master carries the readings in its record.
  plan.measures = reports.any() || arguments.has("check") || target == Target::mkv;
  Pass pass(arguments, capture, protection, plan);
  outputs.attach_to(pass);
  pass.run();

  const bool is_complete = !interrupted();
  if (outputs.master().frames == 0 && is_complete) {
    const char* in_range = arguments.has("start") ? "there is no whole frame of video from --start on"
                                                  : "there is no whole frame of video to write";
    throw Failure(capture.path(), arguments.has("start") || arguments.has("frames") ? in_range : too_short_text);
  }
  const std::vector<std::string> notes = outputs.finish(pass, is_complete);
  const Findings& findings = pass.findings();
  reports.write({&findings, 1});
  if (!outputs.master().written.empty()) {
    fmt::print(stderr, "{}", decode_summary(arguments, findings, outputs.master().describe(pass.elapsed_s()), notes));
  }
  if (!is_complete) {
    throw Failure(arguments.operands().back(),
                  fmt::format("interrupted before it was complete; the rest begins at --start {}",
                              clock_text(outputs.written_until_s())));
  }
  return arguments.has("check") && fails_check(findings) ? 3 : 0;
}

int decode(const Arguments& arguments) {
  const std::string& path = arguments.operands().back();
  if (names_sound_file(path)) {
    arguments.refuse({"stack"}, "matches playbacks by their pictures, so it needs an output that has them");
    return decode_sound(arguments);
  }
  const Target target = target_of(path, arguments);
  // Wrong usage is refused before any file is read.
  static_cast<void>(sampler_description(arguments, Comb::three_d));
  static_cast<void>(Range(arguments));
  static_cast<void>(arguments.choice("film", Switch::automatic));
  if (!arguments.has("access")) {
    arguments.refuse({"film"}, "is for the copy that --access writes");
  }
  if (path == "-") {
    check_standard_output();
  }
  if (path == "-" && isatty(STDOUT_FILENO) != 0) {
    throw UsageError("- sends the video to standard output, which is a terminal; pipe it to a program");
  }
  const Capture capture(arguments, {arguments.operands().begin(), arguments.operands().end() - 1});
  const std::vector<Playback> others = open_playbacks(arguments, capture);
  std::vector<std::string> inputs = capture.files();
  for (const Playback& other : others) {
    std::ranges::copy(other.capture.files(), std::back_inserter(inputs));
  }
  Protection protection = protection_for(arguments, inputs, Outputs::paths(arguments, capture, target));
  Job job(arguments, protection.inputs, target);
  protection.was_claimed = [&job](const std::string& name) { return job.had_claimed(name); };
  protection.on_claim = [&job](const std::string& name) { job.note_claim(name); };
  try {
    return run_job(arguments, capture, others, target, protection, job);
  } catch (const UsageError&) {
    throw;
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(error.what() + job.advice_after(error.what()));
  }
}

}  // namespace

Command decode_command() {
  const std::vector<Option> own =
      grouped("The picture",
              {{"height", "ROWS", "480, 486 or 576; or whole, for every line of the frame"},
               {.name = "stack",
                .value = "FILE",
                .help = "Another playback of the same programme, to lessen noise and fill dropouts; give any number",
                .repeats = true}}) +
      grouped(
          "Output",
          {{"access", "FILE.mp4", "Also write a copy for viewing: deinterlaced, cropped, with square pixels"},
           {"film", "NAME", "Whether that copy weaves film's fields, and undoes 3:2 pull-down: " + choices<Switch>()},
           {"framemd5", "FILE", "Also write each picture's checksum, as FFmpeg's framemd5 gives it"},
           {.name = "tag",
            .value = "KEY=VALUE",
            .help = "A tag of your own, such as TITLE; give any number",
            .repeats = true},
           {"resume", nullptr, "Carry on from OUT.part, after a run with the same options has stopped"}});
  return {"decode",
          {"CAPTURE...", "OUT"},
          "Decode a capture. OUT's extension picks .mkv (FFV1), .mov (ProRes), .dv, .mp4 (H.264), .y4m, .png,\n"
          ".tbc or .cvbs; or .flac or .wav for the sound alone. Several files are the parts of one capture.\n"
          "CAPTURE may be - for standard input, and OUT - for .y4m on standard output.",
          "  cvbs decode tape.flac tape.mkv\n"
          "  cvbs decode --audio tape.wav --access view.mp4 tape.u8 tape.mkv\n"
          "  cvbs decode tape.u8.000 tape.u8.001 tape.mkv\n"
          "  cvbs decode --start 0:30 tape.flac still.png\n",
          capture_options() + picture_options() + sound_options() + own + data_options() + pass_options(),
          decode};
}

}  // namespace cvbs::app
