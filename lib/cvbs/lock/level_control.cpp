#include "cvbs/lock/level_control.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

void LevelControl::follow(const SampleWindow& window, const SyncSeparator& separator, double burst_amplitude) {
  const SyncLine& line = separator.last();
  if (line.pulse.kind != PulseKind::horizontal) {
    return;
  }
  const PulseMeter& meter = separator.meter();
  const double tolerance = 0.02 * line.levels.height + 4 * meter.porch_sigma(line.levels);
  for (int channel = 0; channel < format_.channels(); ++channel) {
    const double porch = channel == 0 ? line.pulse.blanking : meter.porch(window, line.pulse.edge, channel);
    if (std::isfinite(porch)) {
      blanking_[channel].add(porch, tolerance);
    }
  }

  const double sync_gain = -format_.scan().sync_level / line.levels.height;
  const double burst_gain = burst_amplitude > 0 ? format_.standard->burst_amplitude / burst_amplitude : sync_gain;
  const bool burst_says_less = burst_gain < sync_gain / (sync_crushed_ ? 1.05 : 1.1);
  if (burst_says_less && !sync_crushed_ && format_.scan().is_picture_line(line.number)) {
    constexpr double highest_picture = 1.1;  // BT.601 has no codes for more.
    // One probe to a line, scattered by the golden ratio, soon covers the picture.
    const double across = 0.57 + 0.7 * wrap_cycles(std::numbers::phi * static_cast<double>(separator.count() % 4096));
    const double level = (meter.level(window, line.position + across * line.period) - blanking(0)) * sync_gain;
    overloads_ =
        overloads_ * 0.998 + (level > highest_picture + 3 * meter.probe_sigma(line.levels) * sync_gain ? 1 : 0);
  }
  if (burst_amplitude > 0) {
    sync_crushed_ = burst_says_less && (sync_crushed_ || overloads_ > 6);
  }
  if (!sync_crushed_) {
    gain_ = sync_gain;
  } else if (burst_amplitude > 0) {
    gain_ = burst_gain;
  }
}

}  // namespace cvbs
