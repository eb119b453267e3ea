// The findings as a list of readings against their limits, and that list as a table and as JSON.
#pragma once

#include "app/findings.hpp"
#include "cvbs/data/frame_data.hpp"

namespace cvbs::app {

struct Limits {
  std::optional<double> lowest;
  std::optional<double> highest;
  const char* source = "";
};

struct Result {
  std::string key;
  std::string title;
  const char* unit;
  int decimals;
  double value;  ///< The typical one.
  double lowest;
  double highest;
  Limits limits;
  bool needs_true_clock;

  [[nodiscard]] bool outside() const {
    return value < limits.lowest.value_or(value) || value > limits.highest.value_or(value);
  }
  [[nodiscard]] std::string number(double any) const;
  [[nodiscard]] std::string limits_text() const;
};

inline constexpr const char* clock_caveat =
    "Only as good as the ADC's clock, which is often 50 ppm off; give --clock-error if you know it.";

std::vector<Result> results_of(const Findings& findings);
std::string lock_text(const Findings& findings);
std::string upset_text(const Upset& upset);

std::string findings_table(const std::string& name, const Findings& findings);
std::string findings_json(const std::string& name, const Findings& findings);
/// What `cvbs info` finds.
struct Overview {
  Layout layout;
  std::optional<double> length_s;
  std::set<std::string> data;
  bool progressive = false;
  bool wide = false;
  std::optional<Timecode> timecode;  ///< These two are the first that were seen.
  DiscPlace disc;
};
std::string overview_json(const Overview& overview);
std::string overview_text(const Overview& overview);

}  // namespace cvbs::app
