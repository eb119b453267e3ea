#include "cvbs/measure/monitor.hpp"

#include <numeric>

namespace cvbs {

void Monitor::take(const FrameView& frame) {
  const PictureReadings found = meter_.measure(frame);
  const Block& block = frame.block();
  const bool has_signal = found.sync_missing <= settings_.no_signal_limit;
  report(found, has_signal, block);

  recent_dropouts_.push_back(has_signal ? found.dropouts : 0);
  if (std::ssize(recent_dropouts_) > round_int(format().scan().frame_rate.value())) {
    recent_dropouts_.pop_front();
  }
  // One fault raises one alarm: no signal has no picture to judge, and black is always still.
  const bool is_black = found.brightest_block < settings_.black_limit;
  auto& [no_signal, no_burst, black, freeze, over_level, dropouts] = alarms_;
  watch(no_signal, !has_signal, settings_.no_signal_hold_off_ns, block);
  watch(no_burst, has_signal && found.burst && *found.burst < settings_.no_burst_limit, settings_.no_burst_hold_off_ns,
        block);
  watch(black, has_signal && is_black, settings_.black_hold_off_ns, block);
  watch(freeze, has_signal && !is_black && found.motion && *found.motion < settings_.freeze_limit,
        settings_.freeze_hold_off_ns, block);
  watch(over_level, has_signal && found.illegal > settings_.over_level_limit, settings_.over_level_hold_off_ns, block);
  watch(dropouts,
        has_signal && std::reduce(recent_dropouts_.begin(), recent_dropouts_.end()) > settings_.dropouts_limit,
        settings_.dropouts_hold_off_ns, block);
}

void Monitor::report(const PictureReadings& found, bool has_signal, const Block& frame) {
  Reading reading{frame.start_ns, frame.end_ns, {}};
  reading.add("signal", has_signal);
  if (has_signal) {
    reading.add("luma-mean", found.luma_mean);
    reading.add("luma-lowest", found.luma_lowest);
    reading.add("luma-highest", found.luma_highest);
    reading.add("illegal", found.illegal);
    reading.add("dropouts", found.dropouts);
  }
  if (has_signal && found.burst) {
    if (found.chroma_highest) {
      reading.add("chroma-highest", *found.chroma_highest);
    }
    reading.add("burst", *found.burst);
  }
  if (has_signal && found.motion) {
    reading.add("motion", *found.motion);
  }
  output_.report(reading);
}

void Monitor::watch(Alarm& alarm, bool is_past_limit, std::uint64_t hold_off_ns, const Block& frame) {
  constexpr double wow_ns = 1e5;
  const double since_ns = alarm.since_ns.value_or(frame.start_ns);
  alarm.since_ns = is_past_limit ? std::optional(since_ns) : std::nullopt;
  const bool active =
      is_past_limit && (alarm.active || frame.end_ns - since_ns + wow_ns >= static_cast<double>(hold_off_ns));
  if (std::exchange(alarm.active, active) == active) {
    return;
  }
  Reading reading{frame.start_ns, frame.end_ns, {}};
  reading.add("alarm", alarm.name);
  reading.add("active", active);
  reading.add("lasted", frame.start_ns - since_ns);
  output_.report(reading);
}

}  // namespace cvbs
