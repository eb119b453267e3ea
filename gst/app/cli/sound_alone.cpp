#include "app/cli/sound_alone.hpp"

#include "app/cli/capture.hpp"
#include "app/cli/capture_bytes.hpp"
#include "app/cli/phrases.hpp"
#include "app/cli/sound.hpp"
#include "app/output/safe_output.hpp"
#include "app/report/reports.hpp"
#include "app/report/sound_text.hpp"
#include "cvbs/archive/archive.hpp"
#include "support/sound_caps.hpp"

namespace cvbs::app {
namespace {

/// A WAV's lengths have 32 bits, which is four hours of this sound.
std::string sound_sink_description(const std::string& path, std::optional<double> length_s) {
  const bool fits_wav = length_s && *length_s < 4 * 3600;
  return "audioconvert dithering=none ! " +
         (lower_extension(path) == ".flac"
              ? "audio/x-raw,format=S24_32LE ! flacenc"
              : fmt::format("audio/x-raw,format=S24LE ! wavenc ! {}", fits_wav ? "audio/x-wav" : "audio/x-rf64")) +
         " ! filesink name=out async=false";
}

void refuse_options_of_pictures(const Arguments& arguments) {
  const std::string why = "does not apply to a file of sound alone";
  arguments.refuse({"access", "framemd5", "tag", "resume", "captions", "teletext", "audio", "audio-offset", "audio-ppm",
                    "start", "frames", "json", "report", "log", "check", "height"},
                   why);
  for (const Option& option : picture_options()) {
    arguments.refuse({option.name}, why);
  }
}

void check_for_sound(const Capture& capture) {
  if (capture.is_archive() || (capture.identity() && capture.sound_formats().empty())) {
    throw Failure(capture.path(),
                  "it has no sound of its own. A VHS tape's Hi-Fi is a second capture, from the audio heads");
  }
  if (capture.identity() && capture.sound_formats().front().is_coded()) {
    throw Failure(capture.path(),
                  fmt::format("its only sound is {}, which a .mkv can hold", capture.sound_formats().front().title()));
  }
}

}  // namespace

bool names_sound_file(const std::string& path) {
  return lower_extension(path) == ".flac" || lower_extension(path) == ".wav";
}

int decode_sound(const Arguments& arguments) {
  refuse_options_of_pictures(arguments);
  const std::string& path = arguments.operands().back();
  const std::vector<std::string> inputs(arguments.operands().begin(), arguments.operands().end() - 1);
  std::ranges::for_each(inputs, check_readable);
  const Hints given = Capture::hints_given_by(arguments);
  const bool is_file = std::ranges::all_of(inputs, can_seek);
  const bool may_be_hi_fi = given.modulation == Modulation::automatic && (is_file || inputs.size() == 1);
  const std::optional<HiFiCapture> hi_fi = may_be_hi_fi && is_file ? HiFiCapture::in(inputs, given) : std::nullopt;

  // A pipe cannot be looked through, and is taken for Hi-Fi unless a modulation is given.
  std::optional<Capture> capture;
  std::string description;
  if (hi_fi || (may_be_hi_fi && !is_file)) {
    description =
        (is_file ? fmt::format("{} name=file", byte_source_factory()) : source_description(inputs[0], "file")) + " ! " +
        HiFiCapture::description(given);
  } else {
    check_for_sound(capture.emplace(arguments, inputs));
    description = capture->description({}) + " ! fakesink async=false decoder.sound ! queue";
  }

  const SafeOutput output({path}, {capture ? capture->files() : inputs, arguments.has("force")});
  const std::optional<double> length_s = hi_fi ? hi_fi->length_s : capture ? capture->length_s() : std::nullopt;
  Pipeline pipeline(description + " ! identity name=sound ! " + sound_sink_description(path, length_s), inputs[0]);
  if (capture) {
    capture->configure(pipeline);
  } else if (is_file) {
    set_bytes(pipeline.child("file"), std::make_unique<JoinedFiles>(inputs), std::nullopt);
  } else {
    pipeline.set_source("file", inputs[0]);
  }
  pipeline.set_location("out", output.part_path(), path);
  double written_s = 0;
  SoundTally tally;
  pipeline.watch("sound", [&](GstBuffer* buffer, GstCaps* caps) {
    written_s += gst::has_no_track(caps) ? 0 : static_cast<double>(GST_BUFFER_DURATION(buffer)) / 1e9;
    for (const auto& [kind, counts] : gst::sound_counts_on(buffer)) {
      tally[kind].add(counts.values());
    }
  });
  pipeline.start();
  if (!pipeline.wait_for_end(true)) {
    throw Failure(path, "interrupted before it was complete");
  }
  pipeline.close();
  if (written_s == 0) {
    throw Failure(inputs[0], "it has no sound of its own");
  }
  output.commit();
  if (hi_fi) {
    fmt::print(stderr, "{}: {}\n", inputs[0], hi_fi->identity.describe());
  }
  fmt::print(stderr, "{}: {} of sound\n{}", path, clock_text(written_s), indented(sound_error_lines(tally)));
  return 0;
}

}  // namespace cvbs::app
