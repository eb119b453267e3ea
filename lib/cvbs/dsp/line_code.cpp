#include "cvbs/dsp/line_code.hpp"

#include <numeric>
#include <utility>

#include "cvbs/dsp/averages.hpp"

namespace cvbs {
namespace {

/// Where the cells are taken to lie.
struct Clock {
  double start_us;
  double cell_us;

  [[nodiscard]] double at(double cell) const { return start_us + cell * cell_us; }
};

/// Fixed cells of one level that lie together.
struct FixedRun {
  double first;
  double count;
  bool high;
};

std::vector<FixedRun> fixed_runs(std::string_view cells) {
  std::vector<FixedRun> runs;
  for (std::size_t first = 0, end = 0; first < cells.size(); first = end) {
    end = std::min(cells.find_first_not_of(cells[first], first), cells.size());
    if (cells[first] != '?') {
      runs.push_back({static_cast<double>(first), static_cast<double>(end - first), cells[first] == '1'});
    }
  }
  return runs;
}

struct Slicer {
  const LineTrace& trace;
  const LineCode& code;
  std::vector<FixedRun> runs = fixed_runs(code.cells);

  [[nodiscard]] float mean_of(const FixedRun& run, Clock clock) const {
    return trace.mean(clock.at(run.first + run.count / 2), (run.count - 1 + code.aperture) * clock.cell_us);
  }
  [[nodiscard]] float cell(std::size_t index, Clock clock) const {
    return trace.mean(clock.at(static_cast<double>(index) + 0.5), code.aperture * clock.cell_us);
  }

  /// The low and the high level, by the fixed cells.
  [[nodiscard]] std::array<double, 2> levels(Clock clock) const {
    std::array<double, 2> sums{};
    std::array<double, 2> counts{};
    for (const FixedRun& run : runs) {
      sums[run.high ? 1 : 0] += run.count * mean_of(run, clock);
      counts[run.high ? 1 : 0] += run.count;
    }
    return {sums[0] / counts[0], sums[1] / counts[1]};
  }

  /// The clock with the best score, in steps of `step` cells at each end of the row.
  template <class Score>
  [[nodiscard]] Clock best_clock(Clock centre, double start_reach_us, double rate_reach, double step,
                                 const Score& score) const {
    const auto length = static_cast<double>(code.cells.size());
    const std::int64_t starts = round_int(start_reach_us / (step * centre.cell_us));
    const std::int64_t rates = round_int(rate_reach * length / step);
    std::pair best{-HUGE_VAL, centre};
    for (std::int64_t rate = -rates; rate <= rates; ++rate) {
      for (std::int64_t start = -starts; start <= starts; ++start) {
        const Clock clock{centre.at(step * static_cast<double>(start)),
                          centre.cell_us * (1 + step * static_cast<double>(rate) / length)};
        if (const double found = score(clock); found > best.first) {
          best = {found, clock};
        }
      }
    }
    return best.second;
  }
};

}  // namespace

LineTrace::LineTrace(const Standard& standard)
    : span_(LineSpan::covering(standard, {8, standard.scan.line_us() - 0.3}, 0)),
      grid_samples_per_us_(standard.samples_per_us()) {}

void LineTrace::load(const FrameView& frame, int line) {
  load({{frame.read(line, span_), static_cast<std::size_t>(span_.count)},
        frame.record(line).zero_h - static_cast<double>(frame.first_sample(line, span_)),
        grid_samples_per_us_});
}

void LineTrace::load(const LineProbe& line) {
  sums_.resize(line.samples.size() + 1);
  std::partial_sum(line.samples.begin(), line.samples.end(), sums_.begin() + 1);
  zero_h_ = line.zero_h;
  samples_per_us_ = line.samples_per_us;
}

float LineTrace::mean(double centre_us, double length_us) const {
  // Each sample stands for half a sample on each side of it.
  const auto sum_until = [&](double us) {
    const double place =
        std::clamp(zero_h_ + us * samples_per_us_ + 0.5, 0.0, static_cast<double>(sums_.size()) - 1.001);
    const auto whole = static_cast<std::size_t>(place);
    return sums_[whole] + (place - static_cast<double>(whole)) * (sums_[whole + 1] - sums_[whole]);
  };
  return static_cast<float>((sum_until(centre_us + length_us / 2) - sum_until(centre_us - length_us / 2)) /
                            (length_us * samples_per_us_));
}

std::optional<SlicedLine> read_cells(const LineTrace& trace, const LineCode& code) {
  const Slicer slicer{trace, code};
  constexpr double coarse_step = 0.3;
  // Only fixed cells at both ends can tell the rate.
  const bool ends_fixed = code.cells.find_last_not_of('?') > code.cells.size() / 2;
  Clock clock = slicer.best_clock({code.start_us, code.cell_us}, code.start_slack_us, ends_fixed ? code.rate_slack : 0,
                                  coarse_step, [&](Clock tried) {
                                    const auto [low, high] = slicer.levels(tried);
                                    return high - low;
                                  });
  const auto [low, high] = slicer.levels(clock);
  const double middle = (low + high) / 2;
  const auto is_right = [&](const FixedRun& run) { return (slicer.mean_of(run, clock) > middle) == run.high; };
  if (!(high - low > 0.25 * code.level) || !std::ranges::all_of(slicer.runs, is_right)) {
    return std::nullopt;
  }

  // The clock is best where all the cells are furthest from the middle.
  const double fine_rate = ends_fixed ? coarse_step / static_cast<double>(code.cells.size()) : code.rate_slack;
  clock = slicer.best_clock(clock, 0.2 * clock.cell_us, code.rate_slack > 0 ? fine_rate : 0, 0.1, [&](Clock tried) {
    double opening = 0;
    for (std::size_t i = 0; i < code.cells.size(); ++i) {
      opening += std::abs(slicer.cell(i, tried) - middle);
    }
    return opening;
  });
  std::vector<float> cells;
  double distance = 0;
  int high_cells = 0;
  // Between two low cells the level has had time to settle.
  RunningMean settled_low(static_cast<int>(code.cells.size()));
  bool was_low = false;
  for (std::size_t i = 0; i < code.cells.size(); ++i) {
    const double value = slicer.cell(i, clock) - middle;
    distance += std::abs(value) / static_cast<double>(code.cells.size());
    high_cells += value > 0 ? 1 : 0;
    if (std::exchange(was_low, value <= 0) && value <= 0) {
      settled_low.add(trace.mean(clock.at(static_cast<double>(i)), clock.cell_us / 2));
    }
    if (code.cells[i] == '?') {
      cells.push_back(static_cast<float>(value));
    }
  }
  std::ranges::for_each(cells, [&](float& value) { value /= static_cast<float>(distance); });
  const auto length = static_cast<double>(code.cells.size());
  const double mean = trace.mean(clock.at(length / 2), length * clock.cell_us);
  return SlicedLine{std::move(cells), settled_low.value(),
                    settled_low.value() + (mean - settled_low.value()) * length / std::max(high_cells, 1)};
}

void draw_cells(const LineCanvas& canvas, const LineCode& code, const std::vector<bool>& bits) {
  std::string cells = code.cells;
  auto bit = bits.begin();
  for (char& cell : cells) {
    if (cell == '?') {
      cell = *bit++ ? '1' : '0';
    }
  }
  const Clock clock{code.start_us, code.cell_us};
  for (const FixedRun& run : fixed_runs(cells)) {
    if (run.high) {
      canvas.add_pulse({clock.at(run.first), clock.at(run.first + run.count)}, code.edge_us, code.level);
    }
  }
}

}  // namespace cvbs
