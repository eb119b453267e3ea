#include "app/alterations.hpp"

#include "app/phrases.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/picture/planes.hpp"

namespace cvbs::app {

void Alterations::Clipped::add(const Values& changes, const char* part_name, const char* peak_name) {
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

void Alterations::add(const Values& changes) {
  ++pictures;
  if (changes.contains("concealed")) {
    ++concealed_frames;
    concealed += round_int(changes.at("concealed"));
    concealed_pixels += round_int(changes.at("concealed-pixels"));
  }
  black_frames += changes.contains("black") ? 1 : 0;
  white.add(changes, "white-clipped", "luma-highest");
  black.add(changes, "black-clipped", "luma-lowest");
  colour.add(changes, "colour-clipped", "chroma-highest");
}

std::vector<std::string> Alterations::describe(const Arguments& arguments) const {
  std::vector<std::string> lines;
  if (concealed > 0) {
    lines.push_back(fmt::format("concealed {} in {}, which invented {}", counted(concealed, "dropout"),
                                counted(concealed_frames, "frame"), counted(concealed_pixels, "pixel")));
  }
  if (black_frames > 0) {
    lines.push_back(fmt::format("wrote {} with no signal as black", counted(black_frames, "frame")));
  }
  const auto percent = [](double part) { return fmt::format("{:.{}g}%", 100 * part, part < 0.99 ? 2 : 3); };
  const auto describe_one = [&](const Clipped& clipped, const char* what, const char* option, double value) {
    if (clipped.pictures > 0) {
      lines.push_back(fmt::format("clipped {} in {} of the pixels ({} of the worst picture); --{} {:.2f} would keep it",
                                  what, percent(mean(clipped)), percent(clipped.worst), option, value));
    }
  };
  const auto given = [&](const char* name, double usual) { return arguments.number(name, -4, 4).value_or(usual); };
  const auto rounded_down = [](double value) { return std::floor(100 * value) / 100; };
  constexpr Coding::Range luma = Coding::range_of(0, 8);
  const double brightness = given("brightness", 0);
  describe_one(white, "white", "contrast",
               rounded_down(given("contrast", 1) * (luma.highest - brightness) / (white.peak() - brightness)));
  describe_one(black, "black", "brightness", -rounded_down(-brightness - luma.lowest - black.peak()));
  describe_one(colour, "colour", "saturation",
               rounded_down(given("saturation", 1) * Coding::range_of(1, 8).highest / colour.peak()));
  return lines;
}

}  // namespace cvbs::app
