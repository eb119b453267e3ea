// Finds NTC-7 and J.63 test lines wherever they are in the vertical interval, and measures them (ITU-R BT.1439).
#pragma once

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/dsp/line_probe.hpp"
#include "cvbs/measure/noise_meter.hpp"
#include "cvbs/picture/frame_stage.hpp"
#include "cvbs/standard/test_lines.hpp"

namespace cvbs {

struct TestLineSettings {
  std::uint64_t interval_ns = 1'000'000'000;
};

/// Writes no blocks: it only listens.
class TestLineMeter : public FrameStage {
 public:
  TestLineMeter(const StreamFormat& format, const TestLineSettings& settings, Output& output);

  void adjust(const TestLineSettings& settings) { settings_ = settings; }
  [[nodiscard]] double latency_lines() const override { return 0; }

 private:
  /// Readings that are linear in the signal are summed, so noise averages out before extremes are taken.
  template <class T>
  struct Sum {
    std::vector<T> total;
    double count = 0;

    void add(const std::vector<T>& values) {
      total.resize(values.size());
      std::ranges::transform(total, values, total.begin(), std::plus());
      ++count;
    }
  };
  struct Sums {
    Sum<double> bar, pulse, treads, modulated_pulse, packets;
    Sum<std::complex<double>> tread_chroma;
  };

  void take(const FrameView& frame) override;
  void drain() override;
  bool measure_staircase_line(const LineProbe& line, double subcarrier_mhz);
  void measure_pulses(const LineProbe& line, double base, double subcarrier_mhz);
  void measure_multiburst(const LineProbe& line);
  void add_luma_readings(Reading& reading) const;
  void add_chroma_readings(Reading& reading) const;

  TestLineSettings settings_;
  Output& output_;
  const TestLines* test_;  ///< Null for a scan with none.
  LineSpan span_;
  Interpolator interpolator_;
  NoiseMeter noise_;
  Sums sums_;
  std::vector<float> samples_;
  std::optional<double> start_ns_;
  double end_ns_ = 0;
};

}  // namespace cvbs
