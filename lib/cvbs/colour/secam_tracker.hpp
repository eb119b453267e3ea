#pragma once

#include "cvbs/colour/burst_meter.hpp"
#include "cvbs/colour/colour_killer.hpp"
#include "cvbs/colour/colour_tracker.hpp"

namespace cvbs::secam {

/// Reads the field identification, for a source whose back porch has been blanked.
class FieldIdentifier {
 public:
  explicit FieldIdentifier(const StreamFormat& format);

  void measure(const SampleWindow& window, const SyncLine& line, std::int64_t index);
  /// As the porch's would be; 0 unless it was seen in one of the last two fields.
  [[nodiscard]] double amplitude() const { return lines_left_ > 0 ? amplitude_ : 0; }
  [[nodiscard]] bool even_lines_are_dr() const { return even_lines_are_dr_; }

 private:
  BurstMeter high_, low_;
  int votes_ = 0;
  int lines_left_ = 0;
  double amplitude_ = 0;
  bool even_lines_are_dr_ = true;
};

/// Tells Dr from Db, and finds each one's rest frequency, by how the subcarrier turns along the back porch.
///
///   step(k) = (−1)ᵏ × Im(turn(k) × the conjugate of turn(k + 1))
///
/// is positive where even lines are Dr, whatever the speed. Its mean is the flywheel: it shows whether there is colour,
/// and it turns over only when three steps running contradict it.
class Tracker : public ColourTracker {
 public:
  explicit Tracker(const StreamFormat& format);

  [[nodiscard]] std::unique_ptr<ColourTracker> make_scout() const override { return std::make_unique<Tracker>(*this); }
  void measure(const SampleWindow& window, const SyncTracker& sync) override;
  ColourLine decide(const SampleWindow& window, bool insist) override;
  void rewind() override { decided_ = 0; }
  ColourField name_field(const SyncLine& sync, const ColourLine& colour) override;
  [[nodiscard]] std::optional<SubcarrierEstimate> subcarrier() const override;

 private:
  static constexpr int memory_lines = 64;
  static constexpr int rest_memory = 24;  ///< Lines of one kind. That is 3 ms, which follows wow.

  struct Porch {
    std::optional<BurstTurn> turn;  ///< Nothing where the line can have no subcarrier there.
    double position = 0;
    double period = 0;
    double sigma = 0;  ///< Of the amplitude in half the porch.
  };

  void follow_level(double amplitude, double sigma);
  [[nodiscard]] std::optional<double> step_after(std::int64_t index) const;
  void follow_sequence(std::int64_t index);
  void follow_rest(const Porch& porch, bool is_db);
  [[nodiscard]] bool porch_has_colour() const { return killer_.state() == ColourKiller::State::colour; }
  [[nodiscard]] double amplitude() const { return porch_has_colour() ? porch_amplitude_ : identifier_.amplitude(); }

  StreamFormat format_;
  BurstMeter meter_;
  FieldIdentifier identifier_;
  Ring<Porch, 8> porches_;
  LevelEstimator level_{256};
  double porch_amplitude_ = 0;
  double nominal_amplitude_ = 0;
  RunningMean<> step_{memory_lines};
  RunningMean<> power_{memory_lines};
  ColourKiller killer_;
  /// How far Dr and Db rest from nominal, in Hz once the line has its nominal length.
  std::array<LevelEstimator, 2> rest_errors_{LevelEstimator(rest_memory), LevelEstimator(rest_memory)};
  RunningMean<> rest_scatter_hz_{128};
  std::int64_t decided_ = 0;
};

/// A quick sign of SECAM: on some of a train's lines, the subcarrier goes on after any burst would have ended.
bool has_carrier_after_burst(const SampleWindow& window, const PulseTrain& train, int channel);

}  // namespace cvbs::secam
