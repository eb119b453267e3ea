#include "cvbs/measure/monitor.hpp"

#include <numeric>

namespace cvbs {

void Monitor::take(const FrameView& frame) {
  const PictureReadings found = meter_.measure(frame);
  const Block& block = frame.block();
  const bool has_signal = found.sync_missing <= settings_.no_signal_limit;
  report(found, has_signal, block);
  if (alarms_ == nullptr) {
    return;
  }

  recent_dropouts_.push_back(has_signal ? found.dropouts : 0);
  if (std::ssize(recent_dropouts_) > round_int(format().scan().frame_rate.value())) {
    recent_dropouts_.pop_front();
  }
  // One fault raises one alarm: no signal has no picture to judge, and black is always still.
  const bool is_black = found.brightest_block < settings_.black_limit;
  const auto watch = [&](Alarm alarm, bool is_past_limit, std::uint64_t hold_off_ns) {
    alarms_->watch(alarm, is_past_limit && has_signal, hold_off_ns, block.start_ns, block.end_ns);
  };
  alarms_->watch(Alarm::no_signal, !has_signal, settings_.no_signal_hold_off_ns, block.start_ns, block.end_ns);
  watch(Alarm::no_burst, found.burst && *found.burst < settings_.no_burst_limit, settings_.no_burst_hold_off_ns);
  watch(Alarm::black, is_black, settings_.black_hold_off_ns);
  watch(Alarm::freeze, !is_black && found.motion && *found.motion < settings_.freeze_limit,
        settings_.freeze_hold_off_ns);
  watch(Alarm::over_level, found.illegal > settings_.over_level_limit, settings_.over_level_hold_off_ns);
  watch(Alarm::dropouts, std::reduce(recent_dropouts_.begin(), recent_dropouts_.end()) > settings_.dropouts_limit,
        settings_.dropouts_hold_off_ns);
  watch(Alarm::silence, sound_peak_ && *sound_peak_ < std::pow(10, settings_.silence_limit_dbfs / 20),
        settings_.silence_hold_off_ns);

  // Padding counts, since a programme may go for minutes with nothing said.
  const FrameData data = data_reader_.read(frame);
  const bool has_captions = data.fields[0].caption || data.fields[1].caption;
  had_captions_ = had_captions_ || has_captions;
  watch(Alarm::no_captions, had_captions_ && !has_captions, settings_.no_captions_hold_off_ns);
}

void Monitor::hear(std::optional<float> peak) {
  if (peak || sound_peak_) {
    sound_peak_ = peak.value_or(0);
  }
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

}  // namespace cvbs
