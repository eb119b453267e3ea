#include "cvbs/generate/source_model.hpp"

#include <numeric>

#include "cvbs/dsp/fir.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/generate/sync_generator.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr double whole_chroma_band_hz = 1.3e6;  // What an encoder sends.
constexpr float lost_sync_noise = 0.2F;
constexpr int console_vertical_lines = 3;

/// A console has no equalising pulses, and one serration in each line of vertical sync.
void draw_console_sync(const Scan& scan, int line, const LineCanvas& canvas) {
  const int in_vertical = line - scan.field_start(scan.field_of(line, true), true) - (scan.vertical_line[0] - 1);
  const bool vertical = in_vertical >= 0 && in_vertical < console_vertical_lines;
  const double edge_us = scan.sync_rise_us / rise_per_edge_length;
  canvas.add_pulse({0, vertical ? scan.line_us() - scan.sync.end_us : scan.sync.end_us}, edge_us, scan.sync_level);
  canvas.add_pulse({scan.line_us(), scan.line_us() + scan.sync.end_us}, edge_us, scan.sync_level);
}

}  // namespace

int lines_left_out_before(const Scan& scan, int line) {
  return scan.field_of(line, true) * (scan.field_start(1, true) - 1 - scan.lines / 2);
}

SourceModel::SourceModel(const StreamFormat& format, int seed)
    : format_(format),
      standard_(*format.standard),
      noise_(Noise::Shape::gaussian, static_cast<std::uint32_t>(seed) + 1) {}

SourceModel::Sent SourceModel::send(const Block& frame, const ChannelSettings& settings) {
  if (settings.console && standard_.scan.tri_level) {
    throw SettingsError("console=true is for 525 or 625 lines, not 1125");
  }
  const bool changes_sync = settings.console || settings.sync_gain != 1 || settings.vertical_loss_lines > 0;
  const bool changes_chroma = format_.has_subcarrier() &&
                              (settings.chroma_gain != 1 || settings.chroma_band_hz > 0 || settings.chroma_noise > 0);
  const bool squares = format_.has_subcarrier() && settings.square_wave > 0;
  const bool is_uneven = standard_.subcarrier_hz > 0 && settings.response_db != 0;
  if (!changes_sync && !changes_chroma && !squares && !is_uneven) {
    return {{frame}, {}};
  }

  if (scratch_.empty()) {
    plane_ = Row(standard_.frame_samples);
    chroma_ = scratch_ = std::vector<float>(plane_.size());
  }
  WritableBlock signal(frame.samples.size());
  copy_samples(frame.samples, signal.samples.data());
  const auto change = [&](int channel, const auto& action) {
    pick_channel(signal.samples, format_.channels(), channel, plane_.span());
    action();
    put_channel(plane_.span(), format_.channels(), channel, signal.samples);
  };
  change(0, [&] { redraw_sync(settings); });
  if (changes_chroma) {
    change(format_.chroma_channel(), [&] { filter_chroma(settings); });
  }
  for (int channel = 0; channel < format_.channels() && is_uneven; ++channel) {
    change(channel, [&] { shelve(settings); });
  }
  Sent sent;
  if (squares) {
    WritableBlock chroma(plane_.size());
    change(format_.chroma_channel(), [&] { band_pass(whole_chroma_band_hz, chroma.samples); });
    sent.chroma = pieces_of(chroma.finish(frame.start_ns, frame.end_ns), settings.console);
  }
  change(0, [&] { lose_vertical_sync(settings.vertical_loss_lines); });
  sent.signal = pieces_of(signal.finish(frame.start_ns, frame.end_ns), settings.console);
  return sent;
}

void SourceModel::redraw_sync(const ChannelSettings& settings) {
  const Scan& scan = standard_.scan;
  for (int line = 1; line <= scan.lines; ++line) {
    const int first = standard_.line_start(line);
    const auto samples = plane_.span().subspan(first, standard_.line_start(line + 1) - first);
    const LineCanvas sync{std::span(scratch_).first(samples.size()), standard_.zero_h(line) - first,
                          standard_.samples_per_us()};
    std::ranges::fill(sync.samples, 0.0F);
    draw_sync(scan, line, sync);
    add_scaled(sync.samples.data(), -1, samples);
    if (settings.console) {
      std::ranges::fill(sync.samples, 0.0F);
      draw_console_sync(scan, line, sync);
    }
    add_scaled(sync.samples.data(), static_cast<float>(settings.sync_gain), samples);
  }
}

/// H = (1 + jk·f/corner) / (1 + j·f/corner), as from a cable or its equaliser. A loss has its pole below the corner.
void SourceModel::shelve(const ChannelSettings& settings) {
  const double x = standard_.subcarrier_hz / settings.response_hz;
  const double k = std::sqrt(std::pow(10, std::abs(settings.response_db) / 10) * (1 + x * x) - 1) / x;
  const Fir shelf({Row::margin, 16}, [&](double cycles) {
    const double corners = cycles * format_.rate.value() / settings.response_hz;
    const std::complex<double> lift = std::complex(1.0, k * corners) / std::complex(1.0, corners);
    // The filter's response must be real at half the rate.
    const std::complex<double> gain = settings.response_db > 0 ? lift : 1.0 / lift;
    return std::polar(std::abs(gain), std::arg(gain) * smooth_step(0.42 - std::abs(cycles), 0.16));
  });
  plane_.repeat_ends();
  shelf.apply(plane_.data(), scratch_);
  copy_samples(scratch_, plane_.data());
}

void SourceModel::lose_vertical_sync(double lines) {
  const Scan& scan = standard_.scan;
  // The frame's first train may have begun in the frame before, and the next one's may begin in this.
  for (int field = 0; field <= 2; ++field) {
    const double start = scan.vertical_line[0] - 1 + (field * scan.lines - scan.equalising_before) / 2.0 - 0.02;
    const auto sample = [&](double line) {
      return std::clamp<std::int64_t>(round_int(line * standard_.line_samples()), 0, standard_.frame_samples);
    };
    const auto lost = plane_.span().subspan(sample(start), sample(start + lines) - sample(start));
    std::ranges::fill(lost, 0.0F);
    noise_.add_to(lost, lost_sync_noise);
  }
}

/// Flat about the subcarrier, with a gain of 1 there and of 0 at 0 Hz: a sinc's main lobe and first side lobes.
std::vector<float> SourceModel::band_pass_weights(double half_band_hz) const {
  const double rate_hz = format_.rate.value();
  const int reach = static_cast<int>(ceil_int(std::min<double>(rate_hz / half_band_hz, Row::margin)));
  const auto low_pass = [&](int x) { return sinc(2 * half_band_hz / rate_hz * x) * kaiser(1.0 * x / reach, 4); };
  const auto wave = [&](int x) { return std::cos(radians_per_cycle * standard_.subcarrier_hz / rate_hz * x); };
  const auto sum = [&](const auto& term) {
    double total = 0;
    for (int x = -reach; x <= reach; ++x) {
      total += low_pass(x) * term(x);
    }
    return total;
  };
  const double mean = sum(wave) / sum([](int) { return 1.0; });
  const double gain = sum([&](int x) { return (wave(x) - mean) * wave(x); });
  std::vector<float> weights;
  for (int x = -reach; x <= reach; ++x) {
    weights.push_back(static_cast<float>(low_pass(x) * (wave(x) - mean) / gain));
  }
  return weights;
}

void SourceModel::band_pass(double half_band_hz, std::span<float> out) {
  const std::vector<float> weights = band_pass_weights(half_band_hz);
  plane_.repeat_ends();
  convolve(weights, plane_.data() - weights.size() / 2, 1, 0, out);
}

/// As in a deck, luma loses all that lies near the subcarrier, and chroma comes back through a channel of its own.
void SourceModel::filter_chroma(const ChannelSettings& settings) {
  const double half_band_hz = settings.chroma_band_hz > 0 ? settings.chroma_band_hz : whole_chroma_band_hz;
  band_pass(whole_chroma_band_hz, scratch_);
  scale(scratch_.data(), -1, 0, scratch_);
  add_scaled(plane_.data(), 1, scratch_);
  if (settings.chroma_noise > 0) {
    const std::vector<float> weights = band_pass_weights(half_band_hz);
    const double noise_gain = std::sqrt(std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0));
    noise_.add_to(plane_.span(), static_cast<float>(settings.chroma_noise / noise_gain));
  }
  band_pass(half_band_hz, chroma_);
  scale(chroma_.data(), static_cast<float>(settings.chroma_gain), 0, plane_.span());
  if (format_.signal == Signal::composite) {
    add_scaled(scratch_.data(), 1, plane_.span());
  }
}

std::vector<Block> SourceModel::pieces_of(const Block& frame, bool console) const {
  if (!console) {
    return {frame};
  }
  const std::size_t channels = frame.samples.size() / standard_.frame_samples;
  std::vector<Block> pieces(2, frame);
  for (const int picture : {0, 1}) {
    const int line = standard_.scan.field_start(picture, true);
    const int first = standard_.line_start(line);
    pieces[picture].samples = frame.samples.subspan(
        first * channels, (standard_.line_start(line + standard_.scan.lines / 2) - first) * channels);
  }
  return pieces;
}

}  // namespace cvbs
