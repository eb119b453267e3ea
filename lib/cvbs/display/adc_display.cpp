#include "cvbs/display/adc_display.hpp"

#include <fmt/core.h>

#include "cvbs/dsp/code_kernels.hpp"

namespace cvbs {
namespace {

constexpr double trace_left = 56;
constexpr double trace_right = 690;
constexpr float lowest_code_y = 500;
constexpr float range_height = 450;
constexpr Ink alarm_ink{1, 0.3, 0.25};

double height_of_part(double part) { return lowest_code_y - range_height * part; }

const char* gain_advice(const AdcDisplay::Meter& meter) {
  if (meter.clipping > 1e-4) {
    return "CLIPPING: lower the gain";
  }
  return meter.range.highest - meter.range.lowest < 0.35 ? "weak, unless the picture is dark" : "good";
}

}  // namespace

void draw_snow(std::span<const float> samples, const std::string& caption, std::span<std::uint32_t> image) {
  clear(image);
  if (!samples.empty()) {
    std::vector<std::uint8_t> greys(samples.size());
    store_codes(samples, {255, 0}, {0, 255}, Word::u8, greys.data());
    for (std::size_t i = 0; i < image.size(); i += greys.size()) {
      std::transform(greys.begin(),
                     greys.begin() + static_cast<std::ptrdiff_t>(std::min(greys.size(), image.size() - i)), &image[i],
                     [](std::uint32_t grey) { return grey * 0x010101U; });
    }
  }
  Pen pen(image);
  pen.fill({0, 264}, {Image::width, 312}, {0, 0, 0, 0.7});
  pen.text({Image::width / 2.0, 288}, caption, caption_ink, 0.5, 22);
}

AdcDisplay::AdcDisplay() : graticule_(Image::pixels) {
  clear(graticule_);
  Pen pen(graticule_);
  for (int percent = 0; percent <= 100; percent += 10) {
    const double y = height_of_part(percent / 100.0);
    pen.line({trace_left, y}, {Image::width - 16, y}, percent % 100 == 0 ? graticule_ink : faint_ink);
    pen.text({trace_left - 8, y}, fmt::format("{}%", percent), graticule_ink, 1);
  }
}

void AdcDisplay::draw(std::span<const float> samples, const std::optional<Meter>& meter, const std::string& caption,
                      std::span<std::uint32_t> image) {
  // A few lines, at any usual rate.
  heights_.resize(std::min<std::size_t>(samples.size(), 6000));
  scale(samples.data(), -range_height, lowest_code_y + 0.5F, heights_);
  phosphor_.sweep(trace_left, (trace_right - trace_left) / std::max(1.0, static_cast<double>(heights_.size())),
                  heights_);
  phosphor_.show(graticule_, 0.15, image);

  Pen pen(image);
  pen.text({trace_left, 18}, "ADC  " + caption, caption_ink);
  if (!meter) {
    return;
  }
  const Ink ink = meter->clipping > 1e-4 ? alarm_ink : trace_ink;
  pen.fill({trace_right + 20, height_of_part(meter->range.highest) - 1},
           {Image::width - 26, height_of_part(meter->range.lowest) + 1}, ink);
  pen.text({trace_left, 528},
           fmt::format("level {:.0f}% to {:.0f}%   clipped {:.2f}%", 100 * meter->range.lowest,
                       100 * meter->range.highest, 100 * meter->clipping),
           caption_ink, 0, 18);
  pen.text({trace_left, 556}, gain_advice(*meter), ink, 0, 18);
}

}  // namespace cvbs
