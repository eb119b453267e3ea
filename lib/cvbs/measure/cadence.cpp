#include "cvbs/measure/cadence.hpp"

#include <numeric>

#include "cvbs/dsp/kernels.hpp"

namespace cvbs {
namespace {

constexpr std::size_t cadence_run = 16;  // Whole cycles of subcarrier, which cancel.
constexpr std::size_t cadence_columns = 44;
constexpr std::size_t cadence_rows = 36;
constexpr float unmoved_level = 0.03F;  // What noise and a deck's jitter change a mean by.
constexpr float damaged_level = 0.3F;   // No one cell counts for more, or a dropout would pass for motion.

double beyond_noise(float difference) { return std::clamp(std::abs(difference) - unmoved_level, 0.0F, damaged_level); }

}  // namespace

void CadenceMeter::add(const Block& frame, const StreamFormat& format) {
  const Scan& scan = format.scan();
  if (!is_annotated_frame(frame, format) || frame.metadata->is_torn() || frame.metadata->is_progressive()) {
    return interrupt();
  }
  const FrameView view(frame, format);
  const LineSpan span = LineSpan::covering(*format.standard, scan.active(), 0);
  const std::size_t inset = (span.count - cadence_run * cadence_columns) / 2;
  const int height = scan.last_picture_line[0] - scan.first_picture_line[0] - 20;
  for (const int field : {0, 1}) {
    // The second field's line n + (lines + 1) / 2 lies between the first's n and n + 1.
    const int top = scan.first_picture_line[0] + 6 + field * (scan.lines + 1) / 2;
    std::vector<float>& now = fields_.emplace_back(2 * cadence_rows * cadence_columns);
    for (std::size_t row = 0; row < 2 * cadence_rows; ++row) {
      const int line = top + static_cast<int>(row / 2 * height / cadence_rows + row % 2 * (1 - field));
      run_means(view.read(line, span) + inset, cadence_run,
                std::span(now).subspan(row * cadence_columns, cadence_columns));
    }
    if (fields_.size() < 3) {
      continue;
    }
    const std::vector<float>& outer = fields_[field == 0 ? 2 : 1];
    const std::vector<float>& between = fields_[field == 0 ? 1 : 2];
    Step step{0, 0, field == 1};
    for (std::size_t cell = 0; cell < cadence_rows * cadence_columns; ++cell) {
      const std::size_t at = cell + cell / cadence_columns * cadence_columns;
      const auto [low, high] = std::minmax(outer[at], outer[at + cadence_columns]);
      step.change += beyond_noise(now[at] - fields_[0][at]);
      step.combing += beyond_noise(between[at] - std::clamp(between[at], low, high));
    }
    fields_.pop_front();
    steps_.push_back(step);
    vote(scan.lines == 525);
  }
}

/// Of any five fields with pull-down, one repeats. With 2:2, every other pair of fields weaves without combing.
void CadenceMeter::vote(bool may_be_pulled_down) {
  constexpr std::size_t cycle = 5;
  constexpr double least_motion = 1;
  if (steps_.size() < cycle) {
    return;
  }
  std::array<double, 2> combing{};
  for (const Step& step : std::span(steps_).first(cycle - 1)) {
    combing[step.is_second ? 1 : 0] += step.combing;
  }
  std::ranges::sort(steps_, {}, &Step::change);
  const double least = steps_[0].change;
  const double next = steps_[1].change;
  steps_.clear();
  const auto [smooth, combed] = std::minmax(combing[0], combing[1]);
  if (next < least_motion) {
    return;
  }
  if (may_be_pulled_down && least < 0.25 * next) {
    ++votes_[static_cast<std::size_t>(Cadence::three_two)];
  } else if (least > 0.5 * next && smooth < 0.25 * combed && combed > least_motion) {
    ++votes_[static_cast<std::size_t>(Cadence::two_two)];
  } else if (least > 0.5 * next && next > 4 * least_motion) {
    ++votes_[static_cast<std::size_t>(Cadence::video)];
  }
}

double CadenceMeter::film_part() const {
  return std::max(votes_[1], votes_[2]) / std::max<double>(std::reduce(votes_.begin(), votes_.end()), 1);
}

std::optional<Cadence> CadenceMeter::cadence() const {
  constexpr double nearly_all = 0.85;
  if (std::reduce(votes_.begin(), votes_.end()) < 2) {
    return std::nullopt;
  }
  return film_part() < nearly_all ? Cadence::video : votes_[1] > votes_[2] ? Cadence::three_two : Cadence::two_two;
}

}  // namespace cvbs
