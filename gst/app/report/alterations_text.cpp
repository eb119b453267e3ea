#include "app/report/alterations_text.hpp"

#include "app/cli/phrases.hpp"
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

std::vector<std::string> describe_alterations(const Alterations& altered, const Arguments& arguments) {
  std::vector<std::string> lines;
  if (altered.deghosted_frames > 0) {
    lines.push_back(fmt::format("cancelled a ghost of {:.0f}%, {:.1f} microseconds late, in {}; --no-deghost leaves it",
                                100 * std::abs(altered.ghost), altered.ghost_delay_ns / 1e3,
                                counted(altered.deghosted_frames, "frame")));
  }
  if (altered.concealed > 0) {
    lines.push_back(fmt::format("concealed {} in {}, which invented {}", counted(altered.concealed, "dropout"),
                                counted(altered.concealed_frames, "frame"),
                                counted(altered.concealed_pixels, "pixel")));
  }
  if (altered.black_frames > 0) {
    lines.push_back(fmt::format("wrote {} with no signal as black", counted(altered.black_frames, "frame")));
  }
  const auto percent = [](double part) { return fmt::format("{:.{}g}%", 100 * part, part < 0.99 ? 2 : 3); };
  if (altered.aligned_pictures > 0) {
    lines.push_back(fmt::format("moved the colour {:.0f} ns to the {} in {}, as the test lines ask",
                                std::abs(altered.chroma_delay_ns), altered.chroma_delay_ns > 0 ? "right" : "left",
                                counted(altered.aligned_pictures, "picture")));
  }
  if (const double part = altered.per_picture(altered.compressed); part > 1e-3) {
    lines.push_back(fmt::format("compressed the {} of the pixels that are beyond -5% or 105%", percent(part)));
  }
  const auto describe_one = [&](const Alterations::Clipped& clipped, const char* what, const std::string& options) {
    if (clipped.pictures > 0) {
      lines.push_back(fmt::format("clipped {} in {} of the pixels ({} of the worst picture); {} would keep it", what,
                                  percent(altered.per_picture(clipped.sum)), percent(clipped.worst), options));
    }
  };
  const std::string for_luma = options_that_keep_luma(altered.white, altered.black, arguments);
  describe_one(altered.white, "white", for_luma);
  describe_one(altered.black, "black", for_luma);
  describe_one(
      altered.colour, "colour",
      fmt::format("--saturation {:.2f}", rounded_down(given(arguments, "saturation", 1) *
                                                      kept_range(1, arguments).highest / altered.colour.peak())));
  return lines;
}

}  // namespace cvbs::app
