// Time-base error, from the 0H of every line sync.
#pragma once

#include "cvbs/dsp/stage.hpp"
#include "cvbs/sync/separator.hpp"
#include "cvbs/sync/splice_detector.hpp"
#include "cvbs/sync/sync_log.hpp"

namespace cvbs {

enum class JitterQuantity { period, position };

constexpr auto names_of(JitterQuantity /*tag*/) {
  return std::to_array<Named<JitterQuantity>>({
      {JitterQuantity::period, "period", "A line's length less the mean"},
      {JitterQuantity::position, "position", "0H less a straight-line fit"},
  });
}

enum class JitterWeighting { none, visual };

constexpr auto names_of(JitterWeighting /*tag*/) {
  return std::to_array<Named<JitterWeighting>>({
      {JitterWeighting::none, "none", "Every frequency counts alike"},
      {JitterWeighting::visual, "visual", "A first-order high-pass, standing for a receiver's flywheel"},
  });
}

struct JitterSettings {
  std::uint64_t interval_ns = 1'000'000'000;
  JitterQuantity quantity = JitterQuantity::period;
  int skip_before = 12;
  int skip_after = 16;
  JitterWeighting weighting = JitterWeighting::none;
  double weighting_hz = 200;
  bool waveform = false;
  int resets = 0;  ///< The held peak is cleared whenever this changes.
};

/// Writes no blocks: it only listens.
class JitterMeter : public Stage {
 public:
  JitterMeter(const StreamFormat& format, const JitterSettings& settings, Output& output);

  void adjust(const JitterSettings& settings);
  void push(const Block& block) override;
  [[nodiscard]] bool reads_lazily() const override { return true; }
  void finish() override;
  [[nodiscard]] bool found_no_sync() const override { return separator_.found_no_sync(window_); }

 private:
  struct Edge {
    std::int64_t index = 0;
    int number = 0;
    double time_ns = 0;  ///< On the stream's own clock, from its first sample.
    std::optional<double> period_ns;
    std::int64_t run = 0;  ///< Counts the splices before it. The time base is fitted afresh after each.
  };
  struct Errors {
    std::vector<double> values_ns;
    std::vector<const Edge*> edges;
    double period_ns = 0;
  };

  void run();
  void take(std::int64_t index);
  void measure_skew();
  [[nodiscard]] Errors errors() const;
  void apply_weighting(Errors& errors) const;
  void report(double end_ns);
  void add_statistics(Reading& reading);

  StreamFormat format_;
  JitterSettings settings_;
  Output& output_;
  SampleWindow window_;
  SyncSeparator separator_;
  SyncLog log_;
  SpliceDetector splices_;
  std::int64_t run_ = 0;
  std::int64_t taken_ = 0;
  double interval_start_ns_ = 0;
  std::optional<Edge> previous_;
  std::vector<Edge> gated_;
  std::vector<Edge> around_head_switch_;
  std::vector<double> scratch_;
  RunningMean<> skew_ns_{1 << 30};
  double peak_hold_ns_ = 0;
};

}  // namespace cvbs
