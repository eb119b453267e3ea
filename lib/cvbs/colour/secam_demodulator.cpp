#include "cvbs/colour/secam_demodulator.hpp"

#include <numeric>
#include <utility>

#include "cvbs/colour/chroma_kernels.hpp"
#include "cvbs/colour/secam_kernels.hpp"
#include "cvbs/dsp/line_canvas.hpp"

namespace cvbs::secam {
namespace {

constexpr double settling_us = 3.6;      // Of the inverse bell, after the subcarrier starts.
constexpr double ending_us = 1.4;        // The filters feel the subcarrier's end this long before it.
constexpr float faintest_carrier = 0.1;  // Of the porch's. A deck's narrow band leaves a strong colour at 0.5.

constexpr double recovery_samples = band_hz / (radians_per_cycle * emphasis_hz);
constexpr int tail_samples = 12;  // 2.7 µs, which is less than a colour bar.

float decay(std::ptrdiff_t samples) {
  return static_cast<float>(std::exp(-static_cast<double>(samples) / recovery_samples));
}

/// K, by least squares. It is less where a tail explains the samples poorly, and 0 where it leaves a quarter.
double tail_height(std::span<const float, tail_samples> colour) {
  static const std::array<float, tail_samples> shape = [] {
    std::array<float, tail_samples> values{};
    for (int i = 0; i < tail_samples; ++i) {
      values[i] = decay(i);
    }
    scale(values.data(), 1, -std::reduce(values.begin(), values.end()) / tail_samples, values);
    return values;
  }();
  const auto product = [](const auto& a, const auto& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  const double height = product(colour, shape) / product(shape, shape);
  const double explained = height * product(colour, shape);
  const double variance =
      product(colour, colour) - square(std::reduce(colour.begin(), colour.end(), 0.0)) / tail_samples;
  return explained > 0 ? height * std::max(0.0, 1 - 4 * (variance - explained) / explained) : 0;
}

}  // namespace

void mend_limiting(const LineKind& kind, std::span<const float> deviation, std::span<float> colour) {
  constexpr double near_hz = 30e3;
  constexpr double most_lost_hz = 60e3;  // For each sample at the limiter, at the strongest edge.
  const auto low = static_cast<float>((lowest_hz + near_hz - kind.rest_hz) / band_hz);
  const auto high = static_cast<float>((highest_hz - near_hz - kind.rest_hz) / band_hz);
  if (all_within(deviation, low, high)) {
    return;
  }
  const auto side = [&](std::ptrdiff_t i) { return (deviation[i] > high ? 1 : 0) - (deviation[i] < low ? 1 : 0); };
  const std::ptrdiff_t size = std::ssize(deviation);
  for (std::ptrdiff_t first = 0, end = 0; first < size; first = end) {
    while (end < size && side(end) == side(first)) {
      ++end;
    }
    const std::ptrdiff_t tail = end + 1;
    if (side(first) == 0 || end - first < 2 || tail + tail_samples > size ||
        !all_within(deviation.subspan(tail, tail_samples), low, high)) {
      continue;
    }
    const double most = most_lost_hz / band_hz * static_cast<double>(end - first);
    const double height = tail_height(colour.subspan(tail).first<tail_samples>());
    auto lost = static_cast<float>(side(first) * std::clamp(-side(first) * height, 0.0, most));
    for (std::ptrdiff_t i = first; i < tail; ++i) {
      colour[i] += lost * std::min(1.0F, 2 * static_cast<float>(i - first + 1) / static_cast<float>(tail - first + 1));
    }
    const float step = decay(1);
    for (std::ptrdiff_t i = tail; i < size && std::abs(lost) > 1e-5F; ++i, lost *= step) {
      colour[i] += lost;
    }
  }
}

Demodulator::Demodulator(const StreamFormat& format) : format_(format) {}

void Demodulator::begin(const FrameView& frame) {
  frame_ = &frame;
  for (Line& line : lines_) {
    line.number = 0;
  }
}

/// The mean step from sample to sample, weighted by amplitude, gives the frequency with no clicks. The subcarrier is
/// turned back by that, smoothed, and turned forward again.
void Demodulator::follow_carrier() {
  multiply_conjugate(wide_.in(), wide_.in() - 1, spare_.out());
  narrow_filter_.apply(spare_.in(), steering_.out());
  angles(steering_.in(), deviation_.span());
  std::partial_sum(deviation_.data(), deviation_.data() + band_count, deviation_.data());
  phasors(deviation_.data(), steering_.out());
  multiply_conjugate(wide_.in(), steering_.in(), spare_.out());
  narrow_filter_.apply(spare_.in(), narrow_.out());
  multiply(narrow_.in(), steering_.in(), narrow_.out());
}

void Demodulator::separate(Interval carrier) {
  follow_carrier();
  const WideAndNarrow both{wide_.in(), narrow_.in()};
  measure_scatter(both, size_.data(), mean_size_.data(), spare_.re.span(), spare_.im.data());
  power_filter_.apply(spare_.in(), steering_.out());
  // Where the subcarrier starts and stops, its amplitude does move.
  float* in_amplitude = steering_.re.data();
  std::fill_n(in_amplitude, band_index(carrier.start_us + settling_us), 0.0F);
  std::fill(in_amplitude + band_index(carrier.end_us - ending_us), in_amplitude + band_count, 0.0F);
  restore_sidebands(both, in_amplitude, steering_.im.data(), chroma_.out());
}

void Demodulator::discriminate_colour(const LineRecord& record, Interval carrier, Row& colour) {
  discriminate(chroma_.in(), 4.0 * record.cycles_per_sample - 1, deviation_.span());
  squelch(mean_size_.data(), faintest_carrier * record.burst_amplitude, deviation_.span());
  float* deviation = deviation_.data();
  std::fill_n(deviation, band_index(carrier.start_us + settling_us), 0.0F);
  const int last = band_index(carrier.end_us - 3 * edge_us);
  std::fill(deviation + last, deviation + band_count, deviation[last - 1]);

  de_emphasis_.apply(deviation, colour.span());
  if (!plain_) {
    mend_limiting(kind_of(record), deviation_.span(), colour.span());
  }
  scale(colour.data(), static_cast<float>(band_hz / kind_of(record).hz_per_unit), 0, colour.span());
  LineCanvas{colour.span(), (step_lag - span.offset) / 4.0, band_hz / 1e6}.keep_only(carrier, edge_us);
}

const Demodulator::Line& Demodulator::demodulated(int line) {
  Line& result = lines_[line % lines_.size()];
  if (std::exchange(result.number, line) == line) {
    return result;
  }
  const Interval carrier = carrier_interval(format_.scan(), line);
  band_.down(frame_->read(line, span, format_.chroma_channel()), spare_);
  inverse_bell_.apply(spare_.in(), (plain_ ? chroma_ : wide_).out());
  magnitudes((plain_ ? chroma_ : wide_).in(), size_.span());
  power_filter_.apply(size_.data(), mean_size_.span());
  if (!plain_) {
    separate(carrier);
  }
  discriminate_colour(frame_->record(line), carrier, result.colour);

  if (format_.signal == Signal::composite) {
    bell_.apply(chroma_.in(), spare_.out());
    band_.up(spare_, subcarrier_.data());
    if (format_.scan().has_data(line)) {
      std::fill_n(subcarrier_.data(), 4 * band_index(format_.scan().data_end_us(line)), 0.0F);
    }
  }
  subtract(frame_->read(line, luma_span), subcarrier_.data(), result.luma.span());
  return result;
}

void Demodulator::colour(int line, bool blue, Row& out) {
  if (carries_db(frame_->record(line)) == blue) {
    return copy_samples(demodulated(line).colour.span(), out.data());
  }
  const Scan& scan = format_.scan();
  const auto serves = [&](int other) {
    return scan.is_picture_line(other) && !scan.has_data(other) && frame_->has_colour(other) &&
           carries_db(frame_->record(other)) == blue;
  };
  std::ranges::fill(out.span(), 0.0F);
  const float weight = serves(line - 1) && serves(line + 1) ? 0.5 : 1;
  for (const int other : {line - 1, line + 1}) {
    if (serves(other)) {
      add_scaled(demodulated(other).colour.data(), weight, out.span());
    }
  }
  const Interval carrier = carrier_interval(scan, line);
  std::fill_n(out.data(), band_index(carrier.start_us), 0.0F);
  std::fill(out.data() + band_index(carrier.end_us + edge_us), out.data() + band_count, 0.0F);
}

}  // namespace cvbs::secam
