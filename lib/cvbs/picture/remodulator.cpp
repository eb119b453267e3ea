#include "cvbs/picture/remodulator.hpp"

namespace cvbs {

void set_standard_carrier(LineRecord& record, const Standard& standard, std::int64_t colour_frame) {
  const double slope = standard.cycles_per_line() / standard.line_samples();
  const double late = record.zero_h - standard.zero_h(record.number);
  record.phase_cycles =
      static_cast<float>(wrap_cycles(standard.phase_cycles(colour_frame, record.number) + slope * late));
  record.cycles_per_sample = static_cast<float>(slope);
  record.set(LineRecord::v_inverted, standard.v_inverted(colour_frame, record.number));
  record.set(LineRecord::burst_locked, standard.colour_frames > 0);
  if (standard.colour_frames > 0) {
    record.colour_field = static_cast<std::uint8_t>(2 * (colour_frame % standard.colour_frames) +
                                                    standard.scan.field_of(record.number) + 1);
  }
}

std::optional<int> colour_frame_of(const LineMetadata& frame) {
  const LineRecord& middle = frame.lines[frame.lines.size() / 4];
  if (!middle.is(LineRecord::burst_locked) || middle.colour_field == 0) {
    return std::nullopt;
  }
  return (middle.colour_field - 1) / 2;
}

double degrees_off_standard(const LineMetadata& frame, const Standard& standard, std::int64_t colour_frame) {
  const LineRecord& middle = frame.lines[frame.lines.size() / 4];
  LineRecord nominal = middle;
  set_standard_carrier(nominal, standard, colour_frame);
  return 360 * wrap_cycles(middle.phase_cycles - nominal.phase_cycles);
}

Remodulator::Remodulator(const StreamFormat& format)
    : format_(format),
      span_(LineSpan::covering(*format.standard, {format.scan().sync.end_us + 0.35, format.scan().line_us() - 1}, 0)),
      comb_(*format.standard, span_),
      turned_(span_.count) {}

Block Remodulator::to_standard(const FrameView& frame, std::int64_t colour_frame, double phase_degrees) {
  LineMetadata wanted = *frame.block().metadata;
  for (std::size_t i = 0; i < wanted.lines.size(); ++i) {
    LineRecord& record = wanted.lines[i];
    record.number = static_cast<std::uint16_t>(i + 1);
    set_standard_carrier(record, *format_.standard, colour_frame);
    record.phase_cycles += static_cast<float>(phase_degrees / 360);
    if (std::remainder(phase_degrees, 90) != 0) {
      record.set(LineRecord::burst_locked, false);
    }
  }
  return apply(frame, std::move(wanted));
}

Block Remodulator::apply(const FrameView& frame, LineMetadata wanted) {
  Block result = frame.block();
  WritableBlock writable;
  comb_.forget();
  for (int line = 1; line <= frame.lines() && format_.has_subcarrier(); ++line) {
    const LineRecord& record = wanted.lines[line - 1];
    const std::int64_t first = frame.first_sample(line, span_);
    const Carrier theta =
        rotation(frame.carrier(line, first), {record.phase_at(static_cast<double>(first)), record.cycles_per_sample},
                 record.is(LineRecord::v_inverted) != frame.record(line).is(LineRecord::v_inverted));
    const double turn_cycles =
        std::abs(wrap_cycles(theta.phase_cycles)) + std::abs(theta.cycles_per_sample) * span_.count;
    const bool inside = first >= 0 && first + span_.count <= format_.standard->frame_samples;
    // The lines of the vertical interval have no chroma, and the edges of their pulses must stay as they are.
    const bool has_chroma = format_.standard->has_burst(0, line) || format_.standard->has_burst(1, line);
    if (turn_cycles < 1e-3 || !frame.has_colour(line) || !inside || !has_chroma) {
      continue;
    }
    if (!writable.owner) {
      writable = WritableBlock(result.samples.size());
      copy_samples(result.samples, writable.samples.data());
    }
    turn_line(frame, line, theta, writable.samples.subspan(first * format_.channels()));
  }
  if (writable.owner) {
    result = writable.finish(result.start_ns, result.end_ns);
  }
  result.metadata = std::make_shared<LineMetadata>(std::move(wanted));
  return result;
}

void Remodulator::turn_line(const FrameView& frame, int line, Carrier theta, std::span<float> out) {
  if (format_.signal == Signal::y_c) {
    rotate_chroma(frame.read(line, span_, 1), theta, 1, nullptr, turned_.span());
  } else {
    // A test line has nothing in common with its neighbours.
    const float* chroma = format_.scan().is_picture_line(line) ? comb_.combed(frame, line) : comb_.notched(frame, line);
    subtract(frame.read(line, span_), chroma, turned_.span());
    rotate_chroma(chroma, theta, 1, turned_.data(), turned_.span());
  }
  put_channel(turned_.span(), format_.channels(), format_.chroma_channel(), out);
}

}  // namespace cvbs
