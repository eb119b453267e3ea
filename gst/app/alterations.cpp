#include "app/alterations.hpp"

#include "app/phrases.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/picture/overload.hpp"
#include "cvbs/picture/planes.hpp"

namespace cvbs::app {
namespace {

constexpr double option_step = 0.01;

double rounded_down(double value) { return std::floor(value / option_step) * option_step; }

double given(const Arguments& arguments, const char* name, double usual) {
  return arguments.number(name, -4, 4).value_or(usual);
}

/// What every depth can hold.
Coding::Range kept_range(int plane, const Arguments& arguments) {
  if (arguments.choice("overload", Overload::compress) == Overload::compress) {
    return {OverloadCurve::of(plane).low.reach, OverloadCurve::of(plane).high.reach};
  }
  return {Coding::range_of(plane, 16).lowest, Coding::range_of(plane, 8).highest};
}

/// Luma is written as contrast × level + brightness. Lifting black lifts white too, so contrast must then make room. A
/// white that was not clipped may still lie at the highest code.
std::string options_that_keep_luma(const Alterations::Clipped& white, const Alterations::Clipped& black,
                                   const Arguments& arguments) {
  const Coding::Range codes = kept_range(0, arguments);
  const double contrast = std::max(given(arguments, "contrast", 1), option_step);  // It is a divisor.
  const double brightness = given(arguments, "brightness", 0);
  const double highest = ((white.pictures > 0 ? white.peak() : codes.highest) - brightness) / contrast;
  if (black.pictures == 0) {
    return fmt::format("--contrast {:.2f}", rounded_down((codes.highest - brightness) / highest));
  }
  const double lowest = (-black.peak() - brightness) / contrast;
  const double fitting = rounded_down((codes.highest - codes.lowest - option_step) / (highest - lowest));
  return fmt::format("--contrast {:.2f} --brightness {:.2f}", fitting, -rounded_down(fitting * lowest - codes.lowest));
}

}  // namespace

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
  if (aligned_pictures > 0) {
    lines.push_back(fmt::format("moved the colour {:.0f} ns to the {} in {}, as the test lines ask",
                                std::abs(chroma_delay_ns), chroma_delay_ns > 0 ? "right" : "left",
                                counted(aligned_pictures, "picture")));
  }
  if (const double part = compressed / static_cast<double>(pictures); part > 1e-3) {
    lines.push_back(fmt::format("compressed the {} of the pixels that are beyond -5% or 105%", percent(part)));
  }
  const auto describe_one = [&](const Clipped& clipped, const char* what, const std::string& options) {
    if (clipped.pictures > 0) {
      lines.push_back(fmt::format("clipped {} in {} of the pixels ({} of the worst picture); {} would keep it", what,
                                  percent(mean(clipped)), percent(clipped.worst), options));
    }
  };
  const std::string for_luma = options_that_keep_luma(white, black, arguments);
  describe_one(white, "white", for_luma);
  describe_one(black, "black", for_luma);
  describe_one(colour, "colour",
               fmt::format("--saturation {:.2f}", rounded_down(given(arguments, "saturation", 1) *
                                                               kept_range(1, arguments).highest / colour.peak())));
  return lines;
}

}  // namespace cvbs::app
