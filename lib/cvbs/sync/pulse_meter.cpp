#include "cvbs/sync/pulse_meter.hpp"

#include <utility>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

struct Gating {
  Interval front, early, late, porch;
  double capture_us;
  double sharp_us, blunt_us;  ///< Gaussian widths for clean and for noisy edges.
};

// "Early" lies in every kind of pulse, "late" only in a line sync. The porch ends before the first false pulse of
// copy protection, at 8.3 µs.
constexpr Gating bi_level{{-1.1, -0.3}, {0.5, 1.95}, {2.75, 4.25}, {5.15, 8.1}, 1.0, 0.075, 0.12};
// "Early" is the negative half of the pulse, and "late" the positive.
constexpr Gating tri_level{{-1.1, -0.72}, {-0.5, -0.1}, {0.1, 0.5}, {0.72, 1.68}, 0.25, 0.03, 0.05};

// The limits of a pulse's shape, as parts of the known sync height. They only have to tell sync from picture and from
// noise, so they are wide: the gain may halve or double between two lines before a new search is needed.
constexpr float least_depth = 0.45F;
constexpr float greatest_depth = 1.9F;
constexpr float least_fall = 0.35F;      // From the front porch to the tip, as a part of the pulse's own depth.
constexpr float least_low_fall = 0.22F;  // The same where a white border lies on the back porch.
constexpr float half_height = 0.5F;
constexpr float broad_rise = 0.3F;        // A pulse that has risen less than this by the porch is still going on,
constexpr float sunk_broad_rise = 0.75F;  // or this, where the porch is also nearer to the known tip than to blanking.
constexpr float broad_tilt = 0.6F;        // Of a broad pulse's floor, between the two gates on it.
constexpr float least_smear = 0.04F;      // On the front porch. It moves the leading edge by about 4 ns.
constexpr float hidden_edge = 0.15F;      // A front porch this close to the threshold leaves no edge to measure.

constexpr double sigmas_per_rise = 2.56;  // A Gaussian edge takes this many of its σ from 10% to 90%.
constexpr double sharp_noise = 0.12;      // With more than this left after it, the sharp filter crosses by chance.

float least_fall_for(const SyncLevels& levels) { return levels.low_front_porch ? least_low_fall : least_fall; }

const Gating& gating_of(const Scan& scan) { return scan.tri_level ? tri_level : bi_level; }

/// Where the cubic through (−1, a), (0, b), (1, c), (2, d) crosses zero between b and c.
double cubic_zero(double a, double b, double c, double d) {
  constexpr double sixth = 1.0 / 6;
  const double c1 = c - a * (2 * sixth) - b / 2 - d * sixth;
  const double c2 = (a + c) / 2 - b;
  const double c3 = (d - a) * sixth + (b - c) / 2;
  const double straight = b / (b - c);
  // One step of Halley's method.
  const double value = b + straight * (c1 + straight * (c2 + straight * c3));
  const double slope = c1 + straight * (2 * c2 + 3 * straight * c3);
  const double x = straight - value * slope / (slope * slope - value * (c2 + 3 * straight * c3));
  return x >= 0 && x <= 1 ? x : straight;
}

}  // namespace

PulseMeter::PulseMeter(const StreamFormat& format) : tri_level_(format.scan().tri_level) {
  const Gating& gating = gating_of(format.scan());
  const double per_us = format.samples_per_us();
  const auto place = [&](const Interval& span) {
    const double length = span.length_us() * per_us;
    return PlacedGate{Gate::mean(length, 0.25 * length), span.centre_us() * per_us};
  };
  const auto gaussian = [&](double width_us) {
    const double width = std::max(width_us * per_us, 0.9);
    const double edge_width = format.scan().sync_rise_us / sigmas_per_rise * per_us;
    return EdgeFilter{Gate(8 * width, [=](double x) { return std::exp(-square(x / width) / 2); }).normalised(),
                      std::sqrt(radians_per_cycle) * std::hypot(width, edge_width)};
  };
  capture_range_ = gating.capture_us * per_us;
  sync_end_ = format.scan().sync.end_us * per_us;
  porch_end_ = gating.porch.end_us * per_us;
  broad_centre_ = format.scan().broad.centre_us() * per_us;
  front_ = place(gating.front);
  early_ = place(gating.early);
  late_ = place(gating.late);
  porch_ = place(gating.porch);
  const double porch_length = gating.porch.length_us() * per_us;
  tilt_ = Gate(porch_length, [=](double x) {
    return std::sin(radians_per_cycle * x / porch_length) * square(std::cos(std::numbers::pi * x / porch_length));
  });
  probe_ = Gate::mean(2 * per_us, 0.6 * per_us);
  sharp_ = gaussian(gating.sharp_us);
  blunt_ = gaussian(gating.blunt_us);
  const int walk = static_cast<int>(capture_range_) + 4 + std::max(sharp_.gate.reach(), blunt_.gate.reach());
  before_ = std::max(walk, static_cast<int>(-1.1 * front_.offset) + 1 + front_.gate.reach());
  after_ = std::max(walk, static_cast<int>(1.1 * porch_.offset) + 1 + porch_.gate.reach());
}

const PulseMeter::EdgeFilter& PulseMeter::edge_filter(const SyncLevels& levels) const {
  return levels.noise * sharp_.gate.noise_gain() < sharp_noise * levels.height ? sharp_ : blunt_;
}

/// σ = the filtered noise / the filtered edge's slope. The threshold's own noise adds a twentieth.
double PulseMeter::edge_sigma(const SyncLevels& levels) const {
  const EdgeFilter& filter = edge_filter(levels);
  return 1.05 * levels.noise * filter.gate.noise_gain() * filter.rise / (levels.height * (tri_level_ ? 2 : 1));
}

float PulseMeter::porch(const SampleWindow& window, double edge, int channel) const {
  return porch_.gate.at(window, edge + porch_.offset, channel);
}

bool PulseMeter::has_low_front_porch(const SampleWindow& window, double edge, double tip, double porch) const {
  const double part = (front_.gate.at(window, edge + front_.offset) - tip) / (porch - tip);
  return !tri_level_ && part > least_low_fall && part < half_height + hidden_edge;
}

[[gnu::always_inline]] inline PulseMeter::Shape PulseMeter::bi_level_shape(const std::array<float, 4>& gated,
                                                                           const SyncLevels& levels) const {
  const auto [front, early, late, raw_porch] = gated;
  const auto height = static_cast<float>(levels.height);
  const float porch = levels.blanking_of(early, raw_porch);
  const double front_sigma = levels.noise * front_.gate.noise_gain();

  Shape shape{PulseKind::horizontal, early, porch, 0, true};
  // The known blanking level is a steadier witness than one noisy tip, but a step in level would fool it alone.
  const bool porch_is_low = porch < levels.blanking - half_height * height;
  if (porch - early < (porch_is_low ? sunk_broad_rise : broad_rise) * height) {
    shape = {PulseKind::broad, (early + late) / 2, (early + late) / 2 + height, 0, true};
    // With no porch to vouch for it, a fall in the picture could pass for one; so it must reach the known tip.
    shape.plausible = std::abs(shape.blanking - levels.blanking) < half_height * height &&
                      std::abs(late - early) < broad_tilt * height;
  } else if (late - early > (porch - early) / 2) {
    shape.kind = PulseKind::equalising;
    shape.blanking = raw_porch;  // No burst follows it, and no picture.
  } else {
    shape.smeared =
        levels.porch == PorchKind::blanking && !Tolerance{least_smear * height, front_sigma}.admits(front - porch);
    // What the picture leaves on the front porch runs on into the first half of the pulse.
    shape.tip = shape.smeared ? late : (early + late) / 2;
    // A computer's pulse may be short, and with no porch its border then reaches into the second half.
    if (levels.porch == PorchKind::missing) {
      shape.tip = early;
    }
  }
  shape.threshold = (shape.tip + shape.blanking) / 2;
  // An inverted echo of the picture can pull the front porch down to the threshold, which would hide the edge.
  if (front + gate_sigmas * front_sigma < shape.threshold + hidden_edge * (shape.blanking - shape.tip) &&
      front - shape.tip > least_fall_for(levels) * (shape.blanking - shape.tip)) {
    shape.threshold = (front + shape.tip) / 2;
  }
  return shape;
}

[[gnu::always_inline]] inline PulseMeter::Shape PulseMeter::shape_at(const float* zero_h, const SyncLevels& levels,
                                                                     double stretch) const {
  const auto terms = [&](const PlacedGate& placed) {
    return placed.gate.terms(zero_h + round_int(placed.offset * stretch));
  };
  std::array<float, 4> gated;
  four_dots({terms(front_), terms(early_), terms(late_), terms(porch_)}, gated);
  const auto [front, early, late, porch] = gated;
  const auto has_height = [&](float height) {
    return height > least_depth * levels.height && height < greatest_depth * levels.height;
  };

  Shape shape = tri_level_ ? Shape{PulseKind::horizontal, early, porch, (early + late) / 2, has_height(late - porch)}
                           : bi_level_shape(gated, levels);
  const float depth = shape.blanking - shape.tip;
  shape.plausible = shape.plausible && has_height(depth) && front - shape.tip > least_fall_for(levels) * depth;
  return shape;
}

[[gnu::always_inline]] inline std::optional<double> PulseMeter::crossing(const float* from, float threshold,
                                                                         bool rising, const Gate& filter) const {
  std::array<float, 4> levels;
  // Positive before the edge, negative after it.
  const auto side = [&](int place) { return (levels[place] - threshold) * (rising ? -1.0 : 1.0); };
  int at = 0;
  for (int steps = 0; steps <= capture_range_ + 1; ++steps) {
    const float* here = from + at;
    four_dots({filter.terms(here - 1), filter.terms(here), filter.terms(here + 1), filter.terms(here + 2)}, levels);
    if (side(1) > 0 && side(2) <= 0) {
      const double found = at + cubic_zero(side(0), side(1), side(2), side(3));
      // An infinite sample makes a crossing, but gives it no place.
      return std::isfinite(found) ? std::optional(found) : std::nullopt;
    }
    at += side(2) > 0 ? 1 : -1;
  }
  return std::nullopt;
}

std::optional<double> PulseMeter::trailing_edge(const SampleWindow& window, const Pulse& pulse,
                                                const SyncLevels& levels, double stretch) const {
  const std::int64_t origin = floor_int(pulse.edge + sync_end_ * stretch);
  const float* centre = window.read(origin - before_, std::size_t{2} * before_).data() + before_;
  const std::optional<double> found =
      crossing(centre, (pulse.tip + pulse.blanking) / 2, true, edge_filter(levels).gate);
  return found ? std::optional(static_cast<double>(origin) + *found) : std::nullopt;
}

Pulse PulseMeter::moved(const SampleWindow& window, Pulse pulse, double edge, double stretch) const {
  if (std::abs(edge - std::exchange(pulse.edge, edge)) > gate_slack()) {
    pulse.tip = late_.gate.at(window, edge + late_.offset * stretch);
    pulse.blanking = porch_.gate.at(window, edge + porch_.offset * stretch);
  }
  return pulse;
}

Pulse PulseMeter::measure(const SampleWindow& window, double expected, const SyncLevels& levels, double stretch) const {
  if (!window.covers(expected + front_.offset, expected + porch_end_)) {
    return {};
  }
  const std::int64_t origin = floor_int(expected);
  const Gate& filter = edge_filter(levels).gate;

  // The levels set the threshold and the edge places the gates, so a pulse that is far off takes a second pass.
  int placed = 0;
  for (int pass = 0; pass < 2; ++pass) {
    const float* centre = window.read(origin + placed - before_, before_ + after_).data() + before_;
    const Shape shape = shape_at(centre, levels, stretch);
    const std::optional<double> found = crossing(centre, shape.threshold, tri_level_, filter);
    if (!found) {
      return {};
    }
    if (pass == 0 && std::abs(*found - 0.5) > gate_slack()) {
      placed = static_cast<int>(std::floor(*found));
      continue;
    }
    if (!shape.plausible || std::abs(placed + *found) > capture_range_ + 1) {
      return {};
    }
    const double tilt = tilt_.over(centre + round_int(porch_.offset * stretch)) / tilt_.noise_gain();
    const double edge = static_cast<double>(origin + placed) + *found;
    // A line sync that is a few µs late also hides the porch, but it does not last.
    if (shape.kind == PulseKind::broad &&
        !(level(window, edge + broad_centre_) < shape.tip + least_depth * levels.height)) {
      return {};
    }
    return {shape.kind, edge, shape.tip, shape.blanking, static_cast<float>(tilt), shape.smeared};
  }
  return {};
}

}  // namespace cvbs
