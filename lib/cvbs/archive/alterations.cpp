#include "cvbs/archive/alterations.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

void Alterations::Clipped::add(const ReadingValues& changes, const char* part_name, const char* peak_name) {
  const auto part = changes.find(part_name);
  if (part == changes.end()) {
    return;
  }
  sum += part->second;
  worst = std::max(worst, part->second);
  if (part->second > 1e-3) {
    ++pictures;
    peaks[static_cast<int>(ceil_int(1000 * std::min(std::abs(changes.at(peak_name)), 8.0)))] += part->second;
  }
}

double Alterations::Clipped::peak() const {
  double beyond = 0;
  for (const auto& [size, part] : peaks) {
    beyond += part;
  }
  const double allowed = beyond / 100;
  for (const auto& [size, part] : peaks) {
    beyond -= part;
    if (beyond <= allowed) {
      return size / 1000.0;
    }
  }
  return 0;
}

void Alterations::add_frame(const ReadingValues& lock) {
  if (lock.contains("ghost-cancelled") && lock.at("ghost-cancelled") != 0) {
    const auto count = static_cast<double>(++deghosted_frames);
    ghost += (lock.at("ghost") - ghost) / count;
    ghost_delay_ns += (lock.at("ghost-delay") - ghost_delay_ns) / count;
  }
}

void Alterations::add_picture(const ReadingValues& changes) {
  ++pictures;
  if (changes.contains("concealed")) {
    ++concealed_frames;
    concealed += round_int(changes.at("concealed"));
    concealed_pixels += round_int(changes.at("concealed-pixels"));
  }
  black_frames += changes.contains("black") ? 1 : 0;
  if (const auto part = changes.find("compressed"); part != changes.end()) {
    compressed += part->second;
  }
  if (const auto delay = changes.find("chroma-delay"); delay != changes.end()) {
    ++aligned_pictures;
    chroma_delay_ns += (delay->second - chroma_delay_ns) / static_cast<double>(aligned_pictures);
  }
  white.add(changes, "white-clipped", "luma-highest");
  black.add(changes, "black-clipped", "luma-lowest");
  colour.add(changes, "colour-clipped", "chroma-highest");
}

}  // namespace cvbs
