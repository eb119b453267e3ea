// The findings as a list of readings against their limits.
#pragma once

#include "app/report/findings.hpp"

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
  std::optional<double> ideal;  ///< Nothing where no value is better than another.

  [[nodiscard]] bool outside() const {
    return value < limits.lowest.value_or(value) || value > limits.highest.value_or(value);
  }
  [[nodiscard]] std::string number(double any) const;
  [[nodiscard]] std::string starred_title() const { return title + (needs_true_clock ? " *" : ""); }
  [[nodiscard]] std::string limits_text() const;
};

inline constexpr const char* clock_caveat =
    "Only as good as the ADC's clock, which is often 50 ppm off; give --clock-error if you know it.";

/// Never automatic.
SourceKind source_kind_of(const Findings& findings);
std::vector<Result> results_of(const Findings& findings);

/// One reading of two captures, of which at least one has it.
struct Pairing {
  std::optional<Result> a, b;

  [[nodiscard]] const Result& either() const { return a ? *a : b.value(); }
  /// "A", "B", or "" where neither is clearly.
  [[nodiscard]] const char* better() const;
};
std::vector<Pairing> paired_results(const Findings& a, const Findings& b);

std::string lock_text(const Findings& findings);
/// A line for each, and one for the rest of `count`.
std::vector<std::string> span_lines(const std::vector<Upset>& spans, std::size_t count);

}  // namespace cvbs::app
