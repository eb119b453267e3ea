// What can be shown of an ADC's samples with no sync. They run from 0 at its lowest code to 1 at its highest.
#pragma once

#include <optional>

#include "cvbs/display/screen.hpp"
#include "cvbs/dsp/kernels.hpp"

namespace cvbs {

/// The samples as an unlocked monitor would show them, with a caption.
void draw_snow(std::span<const float> samples, const std::string& caption, std::span<std::uint32_t> image);

/// An oscilloscope, and a meter for setting the ADC's gain.
class AdcDisplay {
 public:
  struct Meter {
    RangeSurvey range;
    double clipping;  ///< The part of the samples that are at either end.
  };

  AdcDisplay();
  void draw(std::span<const float> samples, const std::optional<Meter>& meter, const std::string& caption,
            std::span<std::uint32_t> image);

 private:
  std::vector<std::uint32_t> graticule_;
  Phosphor phosphor_;
  std::vector<float> heights_;
};

}  // namespace cvbs
