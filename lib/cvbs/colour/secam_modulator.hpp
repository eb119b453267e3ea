#pragma once

#include "cvbs/colour/colour_system.hpp"
#include "cvbs/colour/secam_signal.hpp"
#include "cvbs/dsp/quarter_band.hpp"

namespace cvbs::secam {

/// Test lines in the vertical interval have PAL's subcarrier, in SECAM too (ITU-T J.63).
double test_cycles_per_sample();

class Modulator : public LineModulator {
 public:
  explicit Modulator(const StreamFormat& format) : format_(format) {}

  void modulate_line(const LineRecord& record, std::int64_t first, const BasebandPlanes& planes) override;
  /// Adds the subcarrier to the samples of secam::span. `colour` is the record's Cb or Cr, at the band's rate.
  void add_subcarrier(const LineRecord& record, const Row& colour, float* samples);

 private:
  void trap_luma(const LineRecord& record, float* samples);

  StreamFormat format_;
  Fir trap_ = luma_trap();
  QuarterBand band_{band_count};
  Fir emphasis_ = emphasis_filter(false);
  ComplexFir bell_ = bell_filter(false);
  Row colour_{band_count}, phase_{band_count}, subcarrier_{span.count};
  ComplexRow steady_{band_count}, shaped_{band_count};
};

}  // namespace cvbs::secam
