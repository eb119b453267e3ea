#include "cvbs/capture/table_reader.hpp"

#include <fmt/core.h>

#include <numeric>

#include "cvbs/capture/byte_fields.hpp"
#include "cvbs/capture/sample_rates.hpp"
#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"
#include "cvbs/standard/format.hpp"

namespace cvbs {
namespace {

/// Enough to give the rate to a few ppm from times of five or six digits.
constexpr std::size_t rows_in_hand = 1 << 18;
constexpr double reduced_rate_hz = 125e6;  // Divides the rates that oscilloscopes have.

/// Flat to 0.3 of the reduced rate, and 60 dB down from 0.7, which is what would fold onto that.
std::vector<float> reduction_filter(std::size_t reduction) {
  std::vector<float> weights(whole_vectors(10 * reduction));
  const double middle = static_cast<double>(weights.size() - 1) / 2;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const double x = static_cast<double>(i) - middle;
    weights[i] = static_cast<float>(sinc(x / static_cast<double>(reduction)) * kaiser(x / middle, 6));
  }
  scale(weights.data(), 1 / std::reduce(weights.begin(), weights.end()), 0, weights);
  return weights;
}

/// A rate of real hardware, or one of three digits, where that is as near as the file's own digits can tell.
double rounded_rate(double rate_hz) {
  constexpr double tolerance = 30e-6;
  if (const std::vector<double> known = known_rates_near(rate_hz, tolerance); !known.empty()) {
    return known.front();
  }
  const double unit_hz = exp10(std::floor(std::log10(rate_hz)) - 2);
  const double round_hz = std::round(std::round(rate_hz / unit_hz) * unit_hz);
  return std::abs(round_hz / rate_hz - 1) < tolerance ? round_hz : rate_hz;
}

}  // namespace

std::int64_t TableReader::restart(std::int64_t /*file_byte*/) {
  shape_.reset();
  channels_.clear();
  ticks_.clear();
  line_ = stray_line_ = 0;
  return 0;
}

void TableReader::find_shape() {
  shape_ = TableShape::of(text_of(held()).substr(0, table_head_bytes));
  if (!shape_) {
    throw InputError("this is text, but not a table of samples");
  }
  if (shape_->value_columns.size() > most_capture_channels) {
    throw InputError(fmt::format("the table has {} columns of samples, which is past the limit of {}",
                                 shape_->value_columns.size(), most_capture_channels));
  }
  channels_.resize(shape_->value_columns.size());
}

std::optional<SampleRun> TableReader::read() {
  if (!shape_ && std::ssize(held()) < table_head_bytes && !is_closed()) {
    return std::nullopt;
  }
  if (!shape_) {
    find_shape();
  }
  std::string_view text = text_of(held());
  while (channels_.front().size() < rows_in_hand && !text.empty()) {
    std::optional<std::string_view> row = take_line(text);
    if (row.value_or(text).size() > longest_row) {
      throw InputError(fmt::format("line {} is longer than the limit of {} characters", line_ + 1, longest_row));
    }
    if (!row && !is_closed()) {
      break;
    }
    row = row ? *row : std::exchange(text, {});
    read_row(row->substr(0, row->find('\r')));
  }
  consume(std::ssize(held()) - std::ssize(text));
  SampleRun run = channels_.front().size() >= rows_in_hand || is_closed() ? take_rows() : SampleRun{};
  return run.bytes.empty() ? std::nullopt : std::optional(std::move(run));
}

void TableReader::read_row(std::string_view row) {
  const TableShape& shape = *shape_;
  if (++line_ <= shape.title_rows) {
    return;
  }
  shape.split(row, cells_);
  const auto number = [&](std::size_t column) {
    return column < cells_.size() ? parse_cell(cells_[column]) : std::nullopt;
  };
  const std::optional<TableNumber> first = number(shape.clock_column.value_or(shape.value_columns.front()));
  if (!first) {
    if (stray_line_ == 0 && std::ranges::any_of(cells_, [](std::string_view cell) { return !cell.empty(); })) {
      stray_line_ = line_;
    }
    return;
  }
  if (stray_line_ != 0) {
    doubt_once(said_stray_, fmt::format("line {} is not a sample, and was left out", std::exchange(stray_line_, 0)));
  }
  if (shape.clock_column) {
    ticks_.push_back({*first, line_});
  }
  for (std::size_t i = 0; i < channels_.size(); ++i) {
    const std::optional<TableNumber> value = number(shape.value_columns[i]);
    if (!value) {
      doubt_once(said_unreadable_,
                 fmt::format("line {} has no number in column {}, so the sample before it is repeated", line_,
                             shape.value_columns[i] + 1));
    }
    const float last = channels_[i].empty() ? 0 : channels_[i].back();
    channels_[i].push_back(value ? static_cast<float>(std::clamp(value->value, -1e30, 1e30)) : last);
  }
}

void TableReader::doubt_once(bool& said, const std::string& text) {
  if (!std::exchange(said, true)) {
    doubt(text + "; there may be more like it");
  }
}

/// The times are believed before a title, which may give the oscilloscope's own rate and not the export's.
void TableReader::settle_rate() {
  // The median slope of many stretches is not moved by a row that is missing.
  constexpr std::size_t stretches = 5;
  std::vector<double> slopes;
  const std::size_t length = ticks_.size() / stretches;
  for (std::size_t stretch = 0; stretch < stretches && length > 1; ++stretch) {
    LineFit fit;
    for (std::size_t i = 0; i < length; ++i) {
      fit.add(static_cast<double>(i),
              ticks_[stretch * length + i].reading.value - ticks_[stretch * length].reading.value);
    }
    slopes.push_back(fit.slope());
  }
  tick_step_ = slopes.empty() ? 0 : median(slopes);

  const double stated_hz = shape_->stated_rate_hz;
  double rate_hz = tick_step_ * shape_->clock_unit_s > 0 ? 1 / (tick_step_ * shape_->clock_unit_s) : stated_hz;
  // Times in a unit that no heading names give a rate far too low, and the signal must then tell it.
  if (rate_hz < lowest_rate_hz / 10 || std::abs(stated_hz / rate_hz - 1) < 1e-6) {
    rate_hz = stated_hz;
  }
  rate_hz = rate_hz > 0 ? rounded_rate(rate_hz) : 0;
  if (rate_hz > highest_table_rate_hz || (rate_hz > 0 && rate_hz < lowest_rate_hz)) {
    throw InputError(
        fmt::format("the table has {:.9g} samples a second, which is outside the {:g} to {:g} million that can be read",
                    rate_hz, lowest_rate_hz / 1e6, highest_table_rate_hz / 1e6));
  }
  rate_hz_ = rate_hz;
  if (rate_hz > highest_rate_hz) {
    reduction_ = ceil_int(rate_hz / reduced_rate_hz);
    weights_ = reduction_filter(reduction_);
  }
  set_layout({SampleFormat::f32le, static_cast<int>(channels_.size()), rate_hz / static_cast<double>(reduction_)});
}

void TableReader::check_clock() {
  for (std::size_t i = 1; i < ticks_.size(); ++i) {
    const TableNumber last = ticks_[i - 1].reading;
    const TableNumber now = ticks_[i].reading;
    // Some writers print every digit of a time that was kept as a float.
    const double rounding = std::max({now.resolution, last.resolution, std::abs(now.value) * 0x1p-23});
    if (std::abs(now.value - last.value - tick_step_) > (shape_->clock_unit_s > 0 ? rounding : 0) + tick_step_ / 2) {
      doubt_once(said_jump_, fmt::format("the table's time jumps at line {}, so samples are missing or out of order",
                                         ticks_[i].line));
    }
  }
  ticks_.erase(ticks_.begin(), ticks_.end() - std::min<std::ptrdiff_t>(std::ssize(ticks_), 1));
}

SampleRun TableReader::take_rows() {
  if (channels_.front().empty()) {
    return {};
  }
  if (!rate_hz_) {
    settle_rate();
  }
  check_clock();
  const std::size_t reach = std::max<std::size_t>(weights_.size(), 1);
  const std::size_t held = channels_.front().size();
  std::vector<float> reduced(held < reach ? 0 : (held - reach) / reduction_ + 1);
  std::vector<float> interleaved(reduced.size() * channels_.size());
  for (std::size_t channel = 0; channel < channels_.size(); ++channel) {
    std::vector<float>& in = channels_[channel];
    for (std::size_t i = 0; i < reduced.size(); ++i) {
      reduced[i] = weights_.empty() ? in[i] : dot(weights_, &in[i * reduction_]);
    }
    put_channel(reduced, static_cast<int>(channels_.size()), static_cast<int>(channel), interleaved);
    in.erase(in.begin(), in.begin() + static_cast<std::ptrdiff_t>(reduced.size() * reduction_));
  }
  const Bytes bytes = bytes_of_floats(interleaved);
  return {{bytes.begin(), bytes.end()}};
}

}  // namespace cvbs
