#include "cvbs/tape/track_meter.hpp"

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr Interval half_line_gate{10, 25};
constexpr Interval sync_gate{1.5, 4};
constexpr int stretch_lines = 20;
constexpr std::size_t most_stretches = 16;

double usual_with(std::vector<double>& values, double value) {
  constexpr std::size_t remembered = 5;
  values.erase(values.begin(), values.begin() + (values.size() == remembered ? 1 : 0));
  values.push_back(value);
  std::vector<double> sorted = values;
  return median(sorted);
}

}  // namespace

double TrackMeter::mean_in(const SampleWindow& window, int step, double zero_h, Interval gate) const {
  const std::span<const float> samples =
      window.read(round_int((zero_h + gate.start_us * format_.samples_per_us()) / step),
                  round_int(gate.length_us() * format_.samples_per_us() / step));
  float mean = 0;
  run_means(samples.data(), samples.size(), {&mean, 1});
  return mean;
}

void TrackMeter::follow_envelope(double at_tip) {
  stretch_.add(at_tip);
  if (stretch_.count() == stretch_lines && stretches_.size() < most_stretches) {
    stretches_.push_back(stretch_.value());
    stretch_.restart();
  }
}

std::optional<TrackMeter::Track> TrackMeter::add(const SyncLine& line, const SampleWindow& luma,
                                                 const SampleWindow& envelope) {
  const double zero_h = line.pulse ? line.pulse.edge : line.position;
  follow_envelope(mean_in(envelope, envelope_step, zero_h, sync_gate));
  const double level = mean_in(luma, 1, zero_h, half_line_gate);
  std::shift_left(probes_.begin(), probes_.end(), 1);
  probes_.back() = {zero_h, level, mean_in(envelope, envelope_step, zero_h, half_line_gate),
                    level < line.levels.blanking - line.levels.height / 2};

  // Every field has two lines that begin with an equalising pulse, and then two with a broad one.
  const auto& [first, blank, other_blank, broad, other_broad] = probes_;
  const double height = line.levels.height;
  const bool is_vertical = line.locked() && broad.is_broad && other_broad.is_broad && !other_blank.is_broad;
  if (!is_vertical || first.envelope == 0 || std::abs(blank.level - other_blank.level) > 0.1 * height ||
      std::abs(broad.level - other_broad.level) > 0.1 * height ||
      std::abs(other_blank.level - broad.level - height) > 0.6 * height) {
    return std::nullopt;
  }
  return measure();
}

TrackMeter::Track TrackMeter::measure() {
  const auto& [first, blank, other_blank, broad, other_broad] = probes_;
  Head& head = heads_[tracks_++ % 2];
  Track track{.envelope_ratio = (blank.envelope + other_blank.envelope) / (broad.envelope + other_broad.envelope),
              .speed = 4 * format_.line_samples() / (other_broad.zero_h - first.zero_h),
              .own_blanking = (blank.level + other_blank.level) / 2};
  track.blanking = usual_with(head.blankings, track.own_blanking);
  track.tip = track.blanking - usual_with(head.depths, track.own_blanking - (broad.level + other_broad.level) / 2);

  // The last stretch may hold the switch.
  const int due = (format_.scan().lines / 2 - lines_since_switch - 3) / stretch_lines;
  if (std::ssize(stretches_) >= due && std::ssize(stretches_) <= due + 1) {
    const auto [weakest, strongest] = std::ranges::minmax(std::span(stretches_).first(due));
    track.mistracking_db = weakest > 0 ? std::optional(20 * std::log10(strongest / weakest)) : std::nullopt;
  }
  stretches_.clear();
  stretch_.restart();
  return track;
}

}  // namespace cvbs
