#include "cvbs/measure/alarms.hpp"

#include <utility>

namespace cvbs {

void Alarms::watch(Alarm alarm, bool has_cause, std::uint64_t hold_off_ns, double start_ns, double end_ns) {
  constexpr double wow_ns = 1e5;
  State& state = states_[static_cast<std::size_t>(alarm)];
  const double since_ns = state.since_ns.value_or(start_ns);
  state.since_ns = has_cause ? std::optional(since_ns) : std::nullopt;
  const bool active = has_cause && (state.active || end_ns - since_ns + wow_ns >= static_cast<double>(hold_off_ns));
  if (std::exchange(state.active, active) == active) {
    return;
  }
  Reading reading{start_ns, end_ns, {}};
  reading.add("alarm", names[static_cast<std::size_t>(alarm)]);
  reading.add("active", active);
  reading.add("lasted", std::max(start_ns - since_ns, 0.0));
  output_.report(reading);
}

void Alarms::lose_input(double time_ns) {
  for (std::size_t index = 0; index < names.size(); ++index) {
    const auto alarm = static_cast<Alarm>(index);
    watch(alarm, alarm == Alarm::no_signal, 0, time_ns, time_ns);
  }
}

void Alarms::forget_times() {
  for (State& state : states_) {
    state.since_ns.reset();
  }
}

std::vector<std::string> Alarms::raised() const {
  std::vector<std::string> found;
  for (std::size_t index = 0; index < names.size(); ++index) {
    if (states_[index].active) {
      found.emplace_back(names[index]);
    }
  }
  return found;
}

}  // namespace cvbs
