#pragma once

#include "cvbs/colour/carrier_models.hpp"
#include "cvbs/colour/colour_killer.hpp"
#include "cvbs/colour/colour_sequence.hpp"

namespace cvbs {

/// Follows an NTSC or PAL subcarrier with both models, and speaks for the one that the bursts bear out.
class QuadratureTracker : public ColourTracker {
 public:
  QuadratureTracker(const StreamFormat& format, const QuadratureAxes& axes);

  [[nodiscard]] std::unique_ptr<ColourTracker> make_scout() const override;
  void learn_from(const ColourTracker& scout) override;
  void measure(const SampleWindow& window, const SyncTracker& sync) override { lines_.measure(window, sync); }
  ColourLine decide(const SampleWindow& window, bool insist) override;
  void rewind() override;
  ColourField name_field(const SyncLine& sync, const ColourLine& colour) override;
  [[nodiscard]] std::optional<SubcarrierEstimate> subcarrier() const override;

 private:
  [[nodiscard]] bool has_colour() const { return killer_.state() == ColourKiller::State::colour; }

  const Standard& standard_;
  QuadratureAxes axes_;
  BurstHistory lines_;
  LineLockedCarrier line_locked_;
  SteadyCarrier steady_;
  ColourKiller killer_;
  ColourSequence sequence_;
  std::int64_t decided_ = 0;
  bool was_line_locked_ = false;
};

}  // namespace cvbs
