// A programme's alarms: which are raised, and for how long each cause has been there.
#pragma once

#include <array>

#include "cvbs/dsp/stage.hpp"

namespace cvbs {

enum class Alarm { no_signal, no_burst, black, freeze, over_level, dropouts, silence, no_captions };

class Alarms {
 public:
  /// Each change is reported to `output`.
  explicit Alarms(Output& output) : output_(output) {}

  /// Raises it once its cause has lasted for the hold-off, and clears it as soon as that has gone.
  void watch(Alarm alarm, bool has_cause, std::uint64_t hold_off_ns, double start_ns, double end_ns);
  /// No samples are coming at all. That is no signal, which leaves nothing else to judge.
  void lose_input(double time_ns);
  /// Times begin afresh. What is raised stays so until its cause has gone.
  void forget_times();
  void clear() { states_ = {}; }

  [[nodiscard]] std::vector<std::string> raised() const;

 private:
  static constexpr std::array names{"no-signal",  "no-burst", "black",   "freeze",
                                    "over-level", "dropouts", "silence", "no-captions"};
  struct State {
    std::optional<double> since_ns;
    bool active = false;
  };

  Output& output_;
  std::array<State, names.size()> states_{};
};

}  // namespace cvbs
