#include "cvbs/colour/quadrature_tracker.hpp"

#include <utility>

namespace cvbs {

QuadratureTracker::QuadratureTracker(const StreamFormat& format, const QuadratureAxes& axes)
    : standard_(*format.standard),
      axes_(axes),
      lines_(format),
      line_locked_(standard_, axes),
      steady_(format, axes),
      sequence_(standard_, axes) {}

ColourLine QuadratureTracker::decide(const SampleWindow& window, bool insist) {
  const std::int64_t index = decided_++;
  const BurstLine& line = lines_[index];
  line_locked_.correlate(lines_, index);
  steady_.correlate(lines_, index);
  if (line.present) {
    killer_.update({std::max(line_locked_.coherence(), steady_.coherence()),
                    lines_.amplitude() / lines_.nominal_amplitude(), lines_.interference()});
  }

  const BurstInput input{window, lines_, index, has_colour() && lines_.is_usable(line)};
  const bool locked = insist || line_locked_.holds();
  const CarrierPhase steady = steady_.follow(input, !locked);
  // A crystal that is a whole cycle a line away passes for line-locked, if there is no wow to show it up.
  constexpr double nearer_a_whole_cycle = 0.75;
  const bool plausible = std::abs(steady_.cycles_from_line_locked()) < nearer_a_whole_cycle / axes_.period();
  const CarrierPhase moving = line_locked_.follow(input, locked, plausible);

  ColourLine result{.phase = steady, .cycles_per_sample = steady_.cycles_per_sample()};
  if (locked) {
    result = {moving, line.cycles_per_sample, 0, true, line_locked_.zero_h_cycles(), line_locked_.own_error_cycles()};
  }
  result.phase.restart = std::exchange(was_line_locked_, locked) != locked || result.phase.restart;
  result.amplitude = has_colour() ? lines_.amplitude() : 0;
  if (killer_.state() == ColourKiller::State::interference) {
    result.doubt = ColourDoubt::interference;
  } else if (killer_.state() == ColourKiller::State::too_weak) {
    result.doubt = ColourDoubt::weak_burst;
  } else if (has_colour() && !locked && !steady_.is_explained()) {
    result.doubt = ColourDoubt::frequency;
  }
  if (result.phase.measured) {
    lines_.tune(result.cycles_per_sample);
  }
  return result;
}

std::unique_ptr<ColourTracker> QuadratureTracker::make_scout() const {
  auto scout = std::make_unique<QuadratureTracker>(*this);
  scout->steady_.resolver().forget_source();
  return scout;
}

void QuadratureTracker::learn_from(const ColourTracker& scout) {
  steady_.resolver().learn_from(dynamic_cast<const QuadratureTracker&>(scout).steady_.resolver());
}

void QuadratureTracker::rewind() {
  line_locked_.rewind(std::exchange(decided_, 0));
  steady_.rewind();
}

ColourField QuadratureTracker::name_field(const SyncLine& sync, const ColourLine& colour) {
  if (!colour.line_locked || colour.amplitude == 0 || standard_.colour_frames == 0 || !sync.numbered ||
      sync.progressive) {
    sequence_.forget();
    return {};
  }
  const ColourSequence::Place place = sequence_.follow(sync.number, colour.zero_h_cycles, colour.phase.v_inverted);
  return {2 * place.frame + standard_.scan.field_of(sync.number) + 1,
          colour.own_error_cycles ? std::optional(place.sc_h_cycles + *colour.own_error_cycles) : std::nullopt};
}

std::optional<SubcarrierEstimate> QuadratureTracker::subcarrier() const {
  if (!has_colour()) {
    return std::nullopt;
  }
  const AmbiguityResolver::Rough& rough = steady_.resolver().within_bursts();
  return SubcarrierEstimate{steady_.offset(),   1 / (axes_.period() * standard_.cycles_per_line()),
                            rough.drift,        rough.sigma,
                            lines_.amplitude(), line_locked_.holds() || steady_.resolver().moves_with_sync()};
}

}  // namespace cvbs
