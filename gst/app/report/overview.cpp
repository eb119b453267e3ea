#include "app/report/overview.hpp"

#include <fmt/core.h>

#include "app/cli/phrases.hpp"
#include "app/report/sound_text.hpp"
#include "support/data_metas.hpp"

namespace cvbs::app {

Json overview_object(const Overview& overview) {
  Json all = identity_object(overview.identity, overview.length_s);
  all["progressive"] = overview.progressive;
  if (overview.cadence) {
    all["cadence"] = name_of(*overview.cadence);
  }
  all["aspect"] = overview.wide ? "16:9" : "4:3";
  all["data"] = overview.data;
  if (is_radio(overview.identity.tuning.modulation)) {
    all["carrier"] = overview.identity.tuning.carrier_hz;
  }
  all["sound"] = sound_names(overview.sound);
  all["sound-channels"] = overview.sound_channels;
  if (overview.timecode) {
    all["timecode"] = timecode_text(*overview.timecode);
  }
  for (const auto& [name, number] : {std::pair{"picture", overview.disc.picture},
                                     {"chapter", overview.disc.chapter},
                                     {"seconds", overview.disc.seconds}}) {
    if (number) {
      all["disc"][name] = *number;
    }
  }
  for (const auto& [time_s, identity] : overview.recordings) {
    std::vector<SoundFormat> formats;
    add_sound_formats(identity.tuning, formats);
    all["recordings"].push_back({{"time", time_s},
                                 {"standard", name_of(identity.standard)},
                                 {"signal", name_of(identity.signal)},
                                 {"modulation", name_of(identity.tuning.modulation)},
                                 {"sound-channels", formats.empty() ? 0 : formats.front().channels}});
  }
  return all;
}

std::string overview_text(const Overview& overview) {
  const Identity& identity = overview.identity;
  const SampleLayout& layout = identity.layout;
  const Tuning& tuning = identity.tuning;
  std::string text;
  const auto row = [&](const char* name, const std::string& value) {
    text += value.empty() ? "" : fmt::format("{:<10}{}\n", name, value);
  };
  row("format", name_of(layout.format));
  row("rate",
      fmt::format("{:.9g} samples a second{}", identity.rate_hz,
                  identity.rate_is_estimate ? " (an estimate from the signal; give --rate if you know it)" : ""));
  row("standard", name_of(identity.standard));
  row("polarity", name_of(identity.polarity));
  row("signal", name_of(identity.signal));
  row("carrier", !has_carrier(tuning.modulation) ? ""
                 : is_radio(tuning.modulation)
                     ? fmt::format("{}, at {}{}", name_of(tuning.modulation), megahertz_text(tuning.carrier_hz),
                                   identity.is_iq() ? " from the centre" : "")
                     : name_of(tuning.modulation));
  const std::string speed =
      tuning.tape.speed == TapeSpeed::automatic ? "" : fmt::format(", at {}", name_of(tuning.tape.speed));
  row("tape", tuning.modulation == Modulation::tape ? name_of(tuning.tape.kind) + speed : "");
  row("sound", joined(sound_names(overview.sound), ", "));
  row("channel", layout.channels > identity.pick().count
                     ? fmt::format("{} of 0 to {}", identity.channels[0], layout.channels - 1)
                     : "");
  row("offset", layout.offset > 0 ? fmt::format("{} bytes", layout.offset) : "");
  const double frame_rate = standard_for(identity.standard).scan.frame_rate.value();
  row("length", overview.length_s
                    ? fmt::format("{} ({:.1f} frames)", clock_text(*overview.length_s), *overview.length_s * frame_rate)
                    : "unknown");
  row("scan", overview.progressive ? "progressive; decode it with --progressive" : "");
  row("film", overview.cadence.value_or(Cadence::video) != Cadence::video
                  ? fmt::format("{} pull-down", name_of(overview.cadence.value_or(Cadence::video)))
                  : "");
  row("aspect", overview.wide ? "16:9" : "");
  row("data", joined({overview.data.begin(), overview.data.end()}, ", "));
  row("timecode", overview.timecode ? timecode_text(*overview.timecode) : "");
  const auto& [picture, chapter, seconds] = overview.disc;
  row("disc time", seconds ? clock_text(*seconds, false) : "");
  row("picture", picture ? std::to_string(*picture) : "");
  row("chapter", chapter ? std::to_string(*chapter) : "");
  for (const auto& [time_s, later] :
       std::span(overview.recordings).subspan(std::min<std::size_t>(overview.recordings.size(), 1))) {
    row("later", fmt::format("by {}, {}", clock_text(time_s, false), later.describe()));
  }
  return text;
}

std::string overview_table(std::span<const Overview> overviews) {
  const auto row = [](const auto&... cells) {
    return fmt::format("{:<9}{:<10}{:<11}{:<10}{:<11}{:<13}{}\n", cells...);
  };
  std::string text = row("standard", "signal", "carrier", "format", "rate", "length", "file");
  for (const Overview& overview : overviews) {
    const Identity& identity = overview.identity;
    text += row(
        name_of(identity.standard), name_of(identity.signal), name_of(identity.tuning.modulation),
        name_of(identity.layout.format),
        fmt::format("{}{:.0f}", identity.rate_is_estimate ? "~" : "", identity.rate_hz),
        overview.length_s ? clock_text(*overview.length_s) : "unknown",
        overview.path +
            (overview.recordings.size() > 1 ? " (" + counted(std::ssize(overview.recordings), "recording") + ")" : ""));
  }
  return text;
}

}  // namespace cvbs::app
