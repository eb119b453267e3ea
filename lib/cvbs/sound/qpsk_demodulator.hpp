// Differential QPSK, as NICAM and a disc's AC-3 both have it.
#pragma once

#include "cvbs/radio/band_selector.hpp"

namespace cvbs {

/// Two bits for each symbol, the first higher.
using Dibits = std::vector<std::uint8_t>;

/// The quarter cycles by which each dibit advances the carrier (ETS 300 163 §5.3).
inline constexpr std::array<int, 4> quarter_turns_of_dibit{0, -1, 1, 2};

struct QpskFormat {
  double symbol_hz;
  double roll_off;

  /// The root raised cosine that each end of the link has.
  [[nodiscard]] double response(double hz) const;
};

/// A matched filter, Gardner's timing loop, and a Costas loop whose frequency comes from successive symbols, so that it
/// pulls in from an eighth of the symbol rate.
class QpskDemodulator {
 public:
  /// `side` is −1 for a mirrored spectrum.
  QpskDemodulator(QpskFormat format, double rate_hz, int channels, double side);

  void tune(double carrier_hz);
  /// Samples of each channel in a step, and those that are read on each side of it.
  [[nodiscard]] std::size_t step() const { return step_samples * decimation_; }
  [[nodiscard]] std::size_t margin() const { return lead * decimation_ + selector_.margin(); }

  /// Appends the next step's.
  void demodulate(const float* first, Dibits& dibits);
  /// From the first step's start, for the symbol that is so many before the next.
  [[nodiscard]] double time_ns(std::int64_t symbols_back) const;

 private:
  static constexpr std::size_t step_samples = 1024;
  static constexpr std::size_t lead = 16;

  [[nodiscard]] std::complex<double> value_at(double position) const;
  std::uint8_t decide(std::complex<double> symbol);

  QpskFormat format_;
  int channels_;
  int side_;
  int decimation_;
  double rate_hz_;  ///< Once decimated, as are the positions below.
  BandSelector selector_;
  ComplexRow band_;
  Carrier mixer_;
  std::int64_t steps_ = 0;

  double position_ = 0;  ///< Of the next symbol, in the step in hand.
  double speed_error_ = 0;
  double power_ = 0;
  std::complex<double> last_symbol_;
  double last_angle_ = 0;  ///< In cycles, as are the next two.
  double phase_ = 0;
  double turn_ = 0;  ///< That mistuning adds to each symbol.
  std::int64_t last_quadrant_ = 0;
};

}  // namespace cvbs
