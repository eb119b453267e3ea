#pragma once

#include "cvbs/colour/colour_system.hpp"
#include "cvbs/colour/quadrature_axes.hpp"

namespace cvbs {

/// NTSC or PAL.
class QuadratureSystem : public ColourSystem {
 public:
  explicit QuadratureSystem(const QuadratureAxes& axes) : axes_(axes) {}

  [[nodiscard]] std::unique_ptr<ColourTracker> make_tracker(const StreamFormat& format) const override;
  [[nodiscard]] std::unique_ptr<ChromaDecoder> make_decoder(const StreamFormat& format,
                                                            const PixelGrid& grid) const override;
  [[nodiscard]] std::unique_ptr<LineModulator> make_modulator(const StreamFormat& format) const override;
  [[nodiscard]] std::unique_ptr<LineRemodulator> make_remodulator(const StreamFormat& format) const override;
  void set_standard_carrier(LineRecord& record, const Standard& standard, std::int64_t colour_frame) const override;
  [[nodiscard]] std::vector<double> burst_angles_cycles() const override;

 private:
  QuadratureAxes axes_;
};

}  // namespace cvbs
