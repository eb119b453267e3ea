// A feedback clamp: gate, non-linear gain, integrator, subtractor.
#pragma once

#include <deque>

#include "cvbs/dsp/damage_queue.hpp"
#include "cvbs/dsp/stage.hpp"
#include "cvbs/sync/separator.hpp"
#include "cvbs/sync/sync_log.hpp"

namespace cvbs {

enum class ClampGate { back_porch, sync_tip };

constexpr auto names_of(ClampGate /*tag*/) {
  return std::to_array<Named<ClampGate>>({
      {ClampGate::back_porch, "back-porch", "Blanking, with the burst trapped"},
      {ClampGate::sync_tip, "sync-tip", "The tip of sync"},
  });
}

struct ClampSettings {
  ClampGate gate = ClampGate::back_porch;
  double level = 0;
  double small_gain = 0.2;
  double large_gain = 1;
  double knee = 0;  ///< A part of sync height; 0 follows the noise.
  bool ramp = true;

  void check() const;
};

class SagClamp : public Stage {
 public:
  SagClamp(const StreamFormat& format, const ClampSettings& settings, Output& output);

  void adjust(const ClampSettings& settings);
  void push(const Block& block) override;
  [[nodiscard]] bool reads_lazily() const override { return true; }
  void finish() override;
  [[nodiscard]] double latency_lines() const override;
  [[nodiscard]] bool found_no_sync() const override { return separator_.found_no_sync(window_); }

 private:
  using Corrections = std::array<float, most_channels>;

  /// The correction has these values at this sample, and ramps or holds until the next knot.
  struct Knot {
    std::int64_t sample = 0;
    Corrections correction{};
    bool ramps_in = false;
    std::optional<SyncMark> mark;  ///< The pulse just before it.
  };

  /// Samples between two knots.
  struct Stretch {
    std::int64_t count;
    std::array<Ramp, most_channels> ramps{};
    const Knot& next;
  };

  struct FieldSums {
    double start_ns = 0;
    int lines = 0;
    double correction = 0;
    double lowest = 0;
    double highest = 0;
    double residual_power = 0;
  };

  void run();
  void feed_back(const SyncLine& line);
  [[nodiscard]] std::optional<SyncMark> mark_of(const SyncLine& line, std::int64_t knot_sample) const;
  void integrate(const SyncLine& line);
  [[nodiscard]] double loop_gain(double error, const SyncLevels& levels) const;
  void tally(double residual, const SyncLevels& levels);
  void report_field(double end_ns);
  void write_through(std::int64_t known);
  /// From the first sample that is not yet written.
  Stretch next_stretch(std::int64_t longest);
  /// Both take the next samples, and leave the block's times to be set.
  Block correct(std::int64_t count);
  Block correct(const LazySpan& in);

  StreamFormat format_;
  ClampSettings settings_;
  Output& output_;
  SampleWindow window_;
  DamageQueue damage_;
  SyncSeparator separator_;
  SyncLog log_;
  Corrections integrator_{};
  bool settled_ = false;
  std::deque<Knot> knots_{Knot{}};
  std::deque<Block> held_;  ///< Locked blocks leave as they came, for the sake of their metadata.
  std::int64_t written_ = 0;
  std::vector<float> planar_;
  FieldStarts field_starts_;
  FieldSums field_;
};

}  // namespace cvbs
