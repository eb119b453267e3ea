#include "app/cli/sound.hpp"

#include "app/cli/capture_bytes.hpp"
#include "cvbs/archive/archive.hpp"
#include "cvbs/capture/capture_file.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs::app {

std::vector<Option> sound_options() {
  return grouped(
      "Sound",
      {{"audio", "FILE",
        "Sound that was recorded beside the capture; it may be a pipe, ld-decode's .pcm, or a file of Hi-Fi RF"},
       {"audio-offset", "SECONDS", "When that began, after the capture did; negative if before"},
       {"audio-ppm", "PPM", "By how much the sound card's clock is faster than the ADC's"}});
}

std::optional<HiFiCapture> HiFiCapture::in(const std::vector<std::string>& paths, const Hints& given) {
  try {
    const JoinedFiles bytes(paths);
    const CaptureFile samples(bytes);
    const std::optional<HiFiIdentity> found =
        survey_hi_fi(samples, given.with_header(samples.stated().value_or(StatedLayout{})));
    if (!found) {
      return std::nullopt;
    }
    const double length_s = static_cast<double>(found->layout.samples_before(samples.size())) / found->rate_hz;
    return HiFiCapture{*found, length_s > 0 ? std::optional(length_s) : std::nullopt};
  } catch (const InputError&) {
    // Whatever reads the file next will say what is wrong with it.
    return std::nullopt;
  }
}

std::string HiFiCapture::description(const Hints& given) {
  return fmt::format("cvbsunpack ! cvbshifidec format={} rate={:.4f} standard={} channels={} channel={}",
                     name_of(given.format), given.rate_hz, name_of(given.standard), given.channels, given.channel);
}

std::optional<Sound> Sound::of(const Arguments& arguments, const Capture& capture, bool is_wanted) {
  Sound sound{arguments.text("audio").value_or(is_wanted ? capture.stored().sound : ""),
              arguments.number("audio-offset", -1e6, 1e6).value_or(0),
              arguments.number("audio-ppm", -1e5, 1e5).value_or(0)};
  if (sound.path.empty() && !arguments.has("audio")) {
    if (arguments.has("audio-offset") || arguments.has("audio-ppm")) {
      throw UsageError("--audio-offset and --audio-ppm need --audio");
    }
    return std::nullopt;
  }
  if (sound.path == "-" && capture.path() == "-") {
    throw UsageError("standard input cannot carry both the capture and the sound");
  }
  check_readable(sound.path);
  if (lower_extension(sound.path) == ".pcm") {
    const double stated_hz = capture.stored().sound_rate_hz;
    const double rate_hz = stated_hz >= 8000 && stated_hz <= 192000 ? stated_hz : 44100;
    sound.bare_rate_hz = static_cast<int>(std::lround(rate_hz));
    sound.ppm += 1e6 * (rate_hz / sound.bare_rate_hz - 1);
    sound.offset_s -= capture.stored().lead_s;
  }
  sound.is_hi_fi = sound.bare_rate_hz == 0 && can_seek(sound.path) && HiFiCapture::in({sound.path}, {});
  if (can_seek(sound.path) && !sound.is_hi_fi) {
    Pipeline trial(sound.description() + " ! fakesink", sound.path + " (the sound)");
    trial.set_source("sound_file", sound.path);
    trial.reach(GST_STATE_PAUSED);
  }
  return sound;
}

std::string Sound::description() const {
  return source_description(path, "sound_file") + " ! " +
         (is_hi_fi ? HiFiCapture::description({})
          : bare_rate_hz > 0
              ? fmt::format("rawaudioparse format=pcm pcm-format=s16le num-channels=2 sample-rate={}", bare_rate_hz)
              : "decodebin caps=audio/x-raw expose-all-streams=false");
}

}  // namespace cvbs::app
