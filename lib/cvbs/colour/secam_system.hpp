#pragma once

#include "cvbs/colour/colour_system.hpp"

namespace cvbs {

/// One colour difference to a line, as the frequency of the subcarrier.
class SecamSystem : public ColourSystem {
 public:
  [[nodiscard]] std::unique_ptr<ColourTracker> make_tracker(const StreamFormat& format) const override;
  [[nodiscard]] std::unique_ptr<ChromaDecoder> make_decoder(const StreamFormat& format,
                                                            const PixelGrid& grid) const override;
  [[nodiscard]] std::unique_ptr<LineModulator> make_modulator(const StreamFormat& format) const override;
  [[nodiscard]] std::unique_ptr<LineRemodulator> make_remodulator(const StreamFormat& format) const override;
  void set_standard_carrier(LineRecord& record, const Standard& standard, std::int64_t colour_frame) const override;
  [[nodiscard]] bool is_in_sequence(const LineRecord& record) const override { return record.colour_field > 0; }
  [[nodiscard]] std::optional<double> unbroken_chroma_start_us() const override;
  [[nodiscard]] bool amplitude_is_saturation() const override { return false; }
  [[nodiscard]] double test_cycles_per_sample(const LineRecord& record) const override;
  [[nodiscard]] ChromaSpread spread_of_damage(const Scan& scan, const LineRecord& record) const override;
};

}  // namespace cvbs
