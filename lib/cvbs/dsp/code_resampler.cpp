#include "cvbs/dsp/code_resampler.hpp"

#include <numeric>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr int finer_bits = 2;

}  // namespace

CodeResampler::CodeResampler(const Interpolator::Design& design) : design_(design), interpolator_(design) {}

void CodeResampler::make_rows() {
  Interpolator::Design fine = design_;
  fine.phase_bits += finer_bits;
  const Interpolator floats(fine);
  const std::size_t taps = floats.taps_;
  const auto row_of = [&](std::size_t phase) {
    return std::span(&floats.table_[phase * polyphase_row_floats(taps)], taps);
  };
  const std::size_t phases = std::size_t{1} << fine.phase_bits;

  // The weights are as large as they can be while each fits 16 bits, and any sum of their products fits 32.
  float largest = 0;
  for (std::size_t phase = 0; phase < phases; ++phase) {
    float sum = 0;
    for (const float weight : row_of(phase)) {
      sum += std::abs(weight);
      largest = std::max({largest, std::abs(weight), sum / 2});
    }
  }
  unity_ = static_cast<int>(32700 / largest);

  rows_.resize(phases * taps);
  for (std::size_t phase = 0; phase < phases; ++phase) {
    const std::span row(&rows_[phase * taps], taps);
    std::ranges::transform(row_of(phase), row.begin(), [&](double weight) { return round_int(weight * unity_); });
    // A capture's codes may lie far from 0, so the gain at 0 Hz must not vary with the phase.
    std::int16_t& peak = *std::ranges::max_element(row);
    peak = static_cast<std::int16_t>(peak + unity_ - std::accumulate(row.begin(), row.end(), 0));
  }
}

const CodeResampler::Table& CodeResampler::table_for(double step) {
  const int fine_bits = design_.phase_bits + finer_bits;
  const std::int64_t step_phases = round_int(step * (1 << fine_bits));
  Table& table = tables_[step_phases % tables_.size()];
  if (table.step_phases == step_phases) {
    return table;
  }
  if (rows_.empty()) {
    make_rows();
  }
  const std::size_t taps = interpolator_.taps_;
  const std::size_t rows = std::size_t{1} << design_.phase_bits;
  const std::size_t outputs = row_outputs_;
  const auto place_of = [&](std::size_t row, std::size_t output) { return (row << finer_bits) + output * step_phases; };
  table.step_phases = step_phases;
  table.step = std::ldexp(static_cast<double>(step_phases), -fine_bits);
  table.groups = static_cast<int>((place_of(rows - 1, outputs - 1) >> fine_bits) + taps + tap_group - 1) / tap_group;
  table.weights.assign(rows * outputs * table.groups * tap_group, 0);
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t output = 0; output < outputs; ++output) {
      const std::size_t place = place_of(row, output);
      for (std::size_t tap = 0; tap < taps; ++tap) {
        const std::size_t column = (place >> fine_bits) + tap;
        table.weights[((row * table.groups + column / tap_group) * outputs + output) * tap_group + column % tap_group] =
            rows_[place % (rows << finer_bits) * taps + tap];
      }
    }
  }
  return table;
}

bool CodeResampler::resample(const LazySpan& in, Positions positions, std::span<float> out, Levels levels) {
  const bool halves = interpolator_.can_halve(positions.step);
  const Table& table = table_for(halves ? 2 : positions.step);
  // The table's step is rounded, so it is the middle of each row that is put in its true place.
  const double lag = halves ? 0 : (positions.step - table.step) * (row_outputs_ - 1) / 2;
  const PolyphaseJob places = interpolator_.job_for({positions.first + lag, positions.step}, {});
  scratch_.resize(std::max(scratch_.size(), in.count));
  const auto [codes, coding] = in.source->read_words(in.first, std::span(scratch_).first(in.count));
  const float gain = levels.gain * coding.gain / static_cast<float>(unity_);
  const double per_step = 1 / positions.step;

  // Each ramp's outputs are made apart. Where they are few, some of the next one's are made with them, and again.
  for (std::size_t done = 0, sample = ceil_int(positions.first); done < out.size();) {
    if (out.size() - done < widest_vector) {
      return false;
    }
    const auto [ramp, count] =
        in.source->has_ramps() ? in.source->ramp_at(in.first + sample) : LazySamples::RampRun{{}, in.count};
    const double along = positions.at(static_cast<double>(done)) - static_cast<double>(sample) + ramp.first_index;
    const auto offset = static_cast<float>(coding.offset - ramp.start - ramp.per_sample * along);
    const CodeJob job{table.weights.data(),
                      table.groups,
                      design_.phase_bits,
                      places.first_q32 + done * places.step_q32,
                      places.step_q32,
                      {gain, levels.gain * offset + levels.offset},
                      static_cast<float>(-positions.step * levels.gain * ramp.per_sample)};
    sample += count;
    const std::size_t end =
        std::min<std::size_t>(ceil_int((static_cast<double>(sample) - positions.first) * per_step), out.size());
    const std::span<float> part = out.subspan(done, std::max(end - done, widest_vector));
    halves ? halve_codes(job, codes, part) : resample_codes(job, codes, part);
    done = end;
  }
  return true;
}

void CodeResampler::resample(const SampleWindow& window, int channel, double first, double end, std::span<float> out,
                             Levels levels) {
  constexpr int longest_row = most_tap_groups * tap_group;
  const double step = (end - first) / static_cast<double>(std::ssize(out));
  const bool fits = step > 0.5 && interpolator_.taps_ > tap_group &&
                    interpolator_.taps_ + (row_outputs_ - 1) * step + 2 < longest_row;
  const std::int64_t origin = floor_int(first) - interpolator_.reach() - 1;
  const LazySpan in = fits ? window.lazy(origin, ceil_int(end) - origin + longest_row + widest_vector) : LazySpan{};
  if (!in.source || !resample(in, {first - static_cast<double>(origin), step}, out, levels)) {
    interpolator_.resample(window, channel, first, end, out, levels);
  }
}

}  // namespace cvbs
