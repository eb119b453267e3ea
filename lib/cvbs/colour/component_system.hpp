#pragma once

#include "cvbs/colour/colour_system.hpp"

namespace cvbs {

/// No subcarrier: colour comes on wires of its own, or not at all.
class ComponentSystem : public ColourSystem {
 public:
  [[nodiscard]] std::unique_ptr<ColourTracker> make_tracker(const StreamFormat& format) const override;
  [[nodiscard]] std::unique_ptr<ChromaDecoder> make_decoder(const StreamFormat& format,
                                                            const PixelGrid& grid) const override;
  [[nodiscard]] std::unique_ptr<LineModulator> make_modulator(const StreamFormat& format) const override;
  [[nodiscard]] std::unique_ptr<LineRemodulator> make_remodulator(const StreamFormat& format) const override;
  void set_standard_carrier(LineRecord& record, const Standard& standard, std::int64_t colour_frame) const override;
};

}  // namespace cvbs
