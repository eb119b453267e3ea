// What genlock decided of each recording's gain and set-up, over a whole capture.
#pragma once

#include <map>

#include "app/cli/options.hpp"
#include "cvbs/lock/witness.hpp"
#include "support/refs.hpp"

namespace cvbs::app {

class LevelTally {
 public:
  /// For the message of each locked field.
  void add(const GstStructure& message);

  /// That decided the gain of most fields.
  [[nodiscard]] std::optional<Witness> witness() const;
  /// That of most fields, as a part of white. Nothing for a standard whose set-up is fixed.
  [[nodiscard]] std::optional<double> setup() const;
  [[nodiscard]] bool setup_is_measured() const { return measured_fields_ > 0; }
  /// Lines for the summary.
  [[nodiscard]] std::vector<std::string> describe(const Arguments& arguments) const;

 private:
  [[nodiscard]] std::string describe_setup() const;

  std::map<Witness, std::int64_t> fields_by_witness_;
  std::int64_t fields_with_setup_ = 0;
  std::int64_t fields_without_setup_ = 0;
  std::int64_t measured_fields_ = 0;
};

}  // namespace cvbs::app
