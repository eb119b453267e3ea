#include "support/house_clock.hpp"

#include <gst/audio/audio.h>

#include "support/buffers.hpp"

namespace cvbs::gst {

/// GstAudioClock is GStreamer's clock whose time comes from a function. It knows nothing of sound.
HouseClock::HouseClock() : state_(new State) {
  const auto read = [](GstClock* /*clock*/, gpointer data) {
    auto& state = *static_cast<State*>(data);
    GstClockTime time = 0;
    state.steering.change(
        [&](const ClockSteering& steering) { time = clock_time(steering.time_ns(state.steady_ns())); });
    return state.origin + time;
  };
  clock_.reset(
      gst_audio_clock_new("GstCvbsClock", read, state_, [](gpointer data) { delete static_cast<State*>(data); }));
}

void HouseClock::observe(double signal_ns) {
  state_->steering.change([&](ClockSteering& steering) { steering.observe(state_->steady_ns(), signal_ns); });
}

bool HouseClock::is_locked() const {
  bool locked = false;
  state_->steering.change([&](const ClockSteering& steering) { locked = steering.is_locked(); });
  return locked;
}

void HouseClock::interrupt() {
  state_->steering.change([](ClockSteering& steering) { steering.interrupt(); });
}

}  // namespace cvbs::gst
