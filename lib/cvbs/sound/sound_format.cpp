#include "cvbs/sound/sound_format.hpp"

#include <algorithm>

namespace cvbs {

const char* SoundFormat::title() const { return entry_for(kind).meaning; }

int SoundFormat::rate_hz() const {
  if (kind == SoundKind::efm || kind == SoundKind::dts) {
    return 44100;
  }
  return clock() == SampleClock::own ? 32000 : sound_rate_hz;
}

SampleClock SoundFormat::clock() const {
  if (kind == SoundKind::nicam || kind == SoundKind::nicam_second) {
    return SampleClock::own;
  }
  return kind == SoundKind::efm || is_coded() ? SampleClock::lines : SampleClock::capture;
}

SoundFormat analogue_format_of(const Tuning& tuning) {
  if (tuning.modulation == Modulation::am) {
    // Only system L has positive modulation, and only it has AM sound.
    return {tuning.inverted ? SoundKind::fm : SoundKind::am, 1};
  }
  return {tuning.modulation == Modulation::tape ? SoundKind::hi_fi : SoundKind::fm, 2};
}

void add_sound_formats(const Tuning& tuning, std::vector<SoundFormat>& formats) {
  const auto add = [&](bool is_there, SoundFormat format) {
    if (is_there && std::ranges::none_of(formats, [&](const SoundFormat& old) { return old.is_same_track(format); })) {
      formats.push_back(format);
    }
  };
  const SoundCarriers& carriers = tuning.sound;
  add(carriers.efm == EfmContent::pcm, {SoundKind::efm});
  add(carriers.efm == EfmContent::dts, {SoundKind::dts});
  add(carriers.ac3, {SoundKind::ac3});
  add(carriers.nicam_offset_hz > 0, {SoundKind::nicam});
  add(carriers.a2_offset_hz > 0, {SoundKind::a2});
  add(carriers.has_analogue(), analogue_format_of(tuning));
  std::ranges::stable_sort(formats, {}, &SoundFormat::kind);
}

}  // namespace cvbs
