#include "app/overview.hpp"

#include <fmt/core.h>

#include "app/json.hpp"
#include "app/phrases.hpp"
#include "support/data_metas.hpp"

namespace cvbs::app {

std::string overview_json(const Overview& overview) {
  Json all = layout_object(overview.layout, overview.length_s);
  all["progressive"] = overview.progressive;
  all["aspect"] = overview.wide ? "16:9" : "4:3";
  all["data"] = overview.data;
  if (is_iq(overview.layout.modulation)) {
    all["carrier"] = overview.layout.tuning.carrier_hz;
  }
  all["sound-channels"] = overview.sound_channels;
  if (overview.timecode) {
    all["timecode"] = gst::timecode_text(*overview.timecode);
  }
  for (const auto& [name, number] : {std::pair{"picture", overview.disc.picture},
                                     {"chapter", overview.disc.chapter},
                                     {"seconds", overview.disc.seconds}}) {
    if (number) {
      all["disc"][name] = *number;
    }
  }
  return dump(all);
}

std::string overview_text(const Overview& overview) {
  const Layout& layout = overview.layout;
  std::string text;
  const auto row = [&](const char* name, const std::string& value) {
    text += value.empty() ? "" : fmt::format("{:<10}{}\n", name, value);
  };
  row("format", name_of(layout.format));
  row("rate", fmt::format("{:.9g} samples a second{}", layout.rate_hz,
                          layout.rate_is_estimate ? " (an estimate from the signal; give --rate if you know it)" : ""));
  row("standard", name_of(layout.standard));
  row("polarity", name_of(layout.polarity));
  row("signal", name_of(layout.signal));
  row("carrier", !has_carrier(layout.modulation) ? ""
                 : is_iq(layout.modulation)      ? fmt::format("{}, at {:+.3f} MHz from the centre",
                                                               name_of(layout.modulation), layout.tuning.carrier_hz / 1e6)
                                                 : name_of(layout.modulation));
  row("sound", overview.sound_channels > 0 ? counted(overview.sound_channels, "channel") : "");
  row("channel", layout.capture_channels() > channels_of(layout.signal) && !is_iq(layout.modulation)
                     ? fmt::format("{} of 0 to {}", layout.channel, layout.channels - 1)
                     : "");
  row("offset", layout.offset > 0 ? fmt::format("{} bytes", layout.offset) : "");
  const double frame_rate = standard_for(layout.standard).scan.frame_rate.value();
  row("length", overview.length_s
                    ? fmt::format("{} ({:.1f} frames)", clock_text(*overview.length_s), *overview.length_s * frame_rate)
                    : "unknown");
  row("scan", overview.progressive ? "progressive; decode it with --progressive" : "");
  row("aspect", overview.wide ? "16:9" : "");
  row("data", joined({overview.data.begin(), overview.data.end()}, ", "));
  row("timecode", overview.timecode ? gst::timecode_text(*overview.timecode) : "");
  const auto& [picture, chapter, seconds] = overview.disc;
  row("disc time", seconds ? clock_text(*seconds, false) : "");
  row("picture", picture ? std::to_string(*picture) : "");
  row("chapter", chapter ? std::to_string(*chapter) : "");
  return text;
}

}  // namespace cvbs::app
