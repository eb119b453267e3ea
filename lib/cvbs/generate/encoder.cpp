#include "cvbs/generate/encoder.hpp"

namespace cvbs {
namespace {

constexpr double burst_edge_us = 0.3 / rise_per_edge_length;

double clocks_per_sample(const Standard& standard) { return standard.scan.clocks_per_line / standard.line_samples(); }

std::size_t active_samples(const Standard& standard) {
  return round_int(standard.scan.active_clocks / clocks_per_sample(standard));
}

/// Composite chroma is within 2 dB at 1.3 MHz and 20 dB down by 3.6 MHz (SMPTE 170M §7.2; BT.1700).
SteadyResampler chroma_filter_for(const StreamFormat& format, int chroma_step) {
  constexpr double half_amplitude_mhz = 2.3;
  const double cutoff =
      format.has_subcarrier() ? std::min(0.5, half_amplitude_mhz * format.scan().clock_us() * chroma_step) : 0.5;
  // The same span of time at any spacing keeps the response the same.
  return {
      {.taps = format.has_subcarrier() ? 16 / chroma_step : 16, .phase_bits = 7, .cutoff = cutoff, .kaiser_beta = 6},
      clocks_per_sample(*format.standard) / chroma_step,
      active_samples(*format.standard)};
}

}  // namespace

BasebandLine::BasebandLine(const StreamFormat& format)
    : format_(format),
      modulator_(ColourSystem::of(format).make_modulator(format)),
      burst_angles_cycles_(ColourSystem::of(format).burst_angles_cycles()) {
  planes_.fill(Row(static_cast<std::size_t>(format.standard->line_samples()) + 2));
}

void BasebandLine::place(const LineRecord& record, std::int64_t first, std::size_t count) {
  record_ = record;
  first_ = first;
  count_ = count;
}

void BasebandLine::begin(const LineRecord& record, std::int64_t first, std::size_t count) {
  place(record, first, count);
  for (Row& plane : planes_) {
    std::fill_n(plane.data(), count, 0.0F);
  }
}

LineCanvas BasebandLine::canvas(int plane) {
  return {planes_[plane].span().first(count_), record_.zero_h - static_cast<double>(first_),
          format_.standard->samples_per_us()};
}

void BasebandLine::add_sync_and_burst(std::int64_t frame) {
  const Standard& standard = *format_.standard;
  draw_sync(standard.scan, record_.number, canvas(0));
  if (burst_angles_cycles_.empty() || record_.burst_amplitude == 0 || !standard.has_burst(frame, record_.number)) {
    return;
  }
  const Interval burst{standard.burst_start_us,
                       standard.burst_start_us + standard.burst_cycles * 1e6 / standard.subcarrier_hz};
  add_chroma(burst, burst_edge_us, record_.burst_amplitude, burst_angles_cycles_.front());
}

void BasebandLine::add_chroma(Interval span, double edge_us, double amplitude, double cycles_from_u) {
  const std::complex<double> uv = amplitude * phasor(cycles_from_u);
  canvas(1).add_pulse(span, edge_us, uv.real());
  canvas(2).add_pulse(span, edge_us, uv.imag());
}

void BasebandLine::write_into(std::span<float> frame, std::optional<int> spared_channel) {
  if (modulator_) {
    modulator_->modulate_line(record_, first_, {canvas(0).samples, canvas(1).samples, canvas(2).samples});
  }
  const int channels = format_.channels();
  for (int channel = 0; channel < channels; ++channel) {
    if (channel != spared_channel) {
      put_channel(canvas(channel).samples, channels, channel, frame.subspan(first_ * channels));
    }
  }
}

Encoder::Encoder(const StreamFormat& format, const Raster& raster, int chroma_step)
    : format_(format),
      standard_(*format.standard),
      raster_(raster),
      chroma_step_(chroma_step),
      luma_filter_({.taps = 24, .phase_bits = 7, .cutoff = 0.5, .kaiser_beta = 6}, clocks_per_sample(standard_),
                   active_samples(standard_)),
      chroma_filter_(chroma_filter_for(format, chroma_step)),
      line_(format) {
  for (int plane = 0; plane < 3; ++plane) {
    in_[plane] = Row(standard_.scan.active_clocks / (plane == 0 ? 1 : chroma_step));
  }
}

Block Encoder::encode(std::int64_t frame, const RowSource& picture) {
  const Scan& scan = standard_.scan;
  const bool colour = format_.has_subcarrier();
  WritableBlock writable(std::size_t{1} * standard_.frame_samples * format_.channels());
  auto metadata = std::make_shared<LineMetadata>(
      LineMetadata{.lines = std::vector<LineRecord>(scan.lines), .source_lines = scan.lines});
  for (int line = 1; line <= scan.lines; ++line) {
    LineRecord& record = metadata->lines[line - 1];
    record = {.zero_h = standard_.zero_h(line),
              .burst_amplitude = colour ? standard_.burst_amplitude : 0,
              .number = static_cast<std::uint16_t>(line),
              .flags = LineRecord::sync_found | LineRecord::locked | LineRecord::numbered};
    ColourSystem::of(format_).set_standard_carrier(record, standard_, frame);
    const int first = standard_.line_start(line);
    const std::size_t count = standard_.line_start(line + 1) - first;
    prefetch(&writable.samples[std::size_t{1} * first * format_.channels()],
             count * format_.channels() * sizeof(float));

    const std::optional<int> row = picture ? raster_.row_of(line) : std::nullopt;
    const Interval visible = picture_interval(scan, line);
    if (row && visible.length_us() > 0) {
      line_.place(record, first, count);
      draw_picture(visible, *row, picture);
    } else {
      line_.begin(record, first, count);
    }
    if (!row && scan.is_picture_line(line)) {
      line_.canvas(0).add_pulse(visible, scan.sync_rise_us / rise_per_edge_length, standard_.setup);
    }
    line_.add_sync_and_burst(frame);
    line_.write_into(writable.samples);
  }
  return writable.finish(0, 0, std::move(metadata));
}

void Encoder::draw_picture(Interval visible, int row, const RowSource& picture) {
  const Scan& scan = standard_.scan;
  const double blanking_edge_us = (scan.lines == 625 ? 0.3 : scan.sync_rise_us) / rise_per_edge_length;
  const float to_white = 1 - standard_.setup;
  const bool modulated = format_.has_subcarrier();
  const std::array<Levels, 3> levels{{{to_white, standard_.setup},
                                      {modulated ? to_white * u_per_cb : 1, 0},
                                      {modulated ? to_white * v_per_cr : 1, 0}}};
  const LineCanvas canvas = line_.canvas(0);
  const auto sample_at = [&](double us) { return floor_int(canvas.zero_h + us * canvas.samples_per_us); };
  const std::size_t first = sample_at(visible.start_us - blanking_edge_us) / widest_vector * widest_vector;
  const std::size_t end = sample_at(visible.end_us + blanking_edge_us);
  std::array<RowToResample, 3> rows;
  for (int plane = 0; plane < 3; ++plane) {
    picture(plane, row, in_[plane].span());
    in_[plane].repeat_ends();
    rows[plane] = {in_[plane].widened(Row::margin), line_.canvas(plane).samples.subspan(first, end - first),
                   levels[plane]};
  }
  const double clocks = (canvas.time_us(static_cast<std::ptrdiff_t>(first)) - scan.active().start_us) / scan.clock_us();
  luma_filter_.resample(rows[0].in, Row::margin + clocks, rows[0].out, rows[0].levels);
  chroma_filter_.resample({rows[1], rows[2]}, Row::margin + clocks / chroma_step_);
  canvas.keep_only(visible, blanking_edge_us, {line_.canvas(1).samples.data(), line_.canvas(2).samples.data()});
}

}  // namespace cvbs
