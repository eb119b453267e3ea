#include "cvbs/frame/phase_window.hpp"

#include <fmt/core.h>

#include "cvbs/dsp/averages.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {

void WindowSettings::check() const {
  if (confirm_lines < 2 * hold_lines) {
    throw SettingsError(fmt::format(
        "confirm-lines ({}) must be at least twice hold-lines ({}), or one stray pulse could re-phase the counter",
        confirm_lines, hold_lines));
  }
}

std::optional<double> PhaseWindow::compare(std::optional<double> error, const WindowSettings& settings) {
  if (!mismatches_.empty()) {
    ++since_first_mismatch_;
    if (++since_last_mismatch_ > settings.hold_lines) {
      mismatches_.clear();
    }
  }
  if (!error || std::abs(*error) <= settings.window / 2) {
    return std::nullopt;
  }

  if (mismatches_.empty()) {
    since_first_mismatch_ = 0;
  }
  since_last_mismatch_ = 0;
  mismatches_.push_back(*error);
  if (since_first_mismatch_ < settings.confirm_lines) {
    return std::nullopt;
  }
  const double shift = median(mismatches_);
  mismatches_.clear();
  return shift;
}

}  // namespace cvbs
