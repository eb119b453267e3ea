#include "cvbs/picture/remodulator.hpp"

namespace cvbs {

void set_standard_carrier(LineNote& note, const Standard& standard, std::int64_t colour_frame) {
  const double slope = standard.cycles_per_line() / standard.line_samples();
  const double late = note.zero_h - standard.zero_h(note.number);
  note.phase_cycles = static_cast<float>(wrap_cycles(standard.phase_cycles(colour_frame, note.number) + slope * late));
  note.cycles_per_sample = static_cast<float>(slope);
  note.set(LineNote::v_inverted, standard.v_inverted(colour_frame, note.number));
  note.set(LineNote::burst_locked, standard.colour_frames > 0);
  if (standard.colour_frames > 0) {
    note.colour_field = static_cast<std::uint8_t>(2 * (colour_frame % standard.colour_frames) +
                                                  standard.scan.field_of(note.number) + 1);
  }
}

std::optional<int> colour_frame_of(const Notes& frame) {
  const LineNote& middle = frame.lines[frame.lines.size() / 4];
  if (!middle.is(LineNote::burst_locked) || middle.colour_field == 0) {
    return std::nullopt;
  }
  return (middle.colour_field - 1) / 2;
}

double degrees_off_standard(const Notes& frame, const Standard& standard, std::int64_t colour_frame) {
  const LineNote& middle = frame.lines[frame.lines.size() / 4];
  LineNote nominal = middle;
  set_standard_carrier(nominal, standard, colour_frame);
  return 360 * wrap_cycles(middle.phase_cycles - nominal.phase_cycles);
}

Remodulator::Remodulator(const StreamFormat& format)
    : format_(format),
      span_(LineSpan::covering(*format.standard, {format.scan().sync.end_us + 0.35, format.scan().line_us() - 1}, 0)),
      comb_(*format.standard, span_),
      turned_(span_.count) {}

Block Remodulator::to_standard(const FrameView& frame, std::int64_t colour_frame, double phase_degrees) {
  Notes wanted = *frame.block().notes;
  for (std::size_t i = 0; i < wanted.lines.size(); ++i) {
    LineNote& note = wanted.lines[i];
    note.number = static_cast<std::uint16_t>(i + 1);
    set_standard_carrier(note, *format_.standard, colour_frame);
    note.phase_cycles += static_cast<float>(phase_degrees / 360);
    if (std::remainder(phase_degrees, 90) != 0) {
      note.set(LineNote::burst_locked, false);
    }
  }
  return apply(frame, std::move(wanted));
}

Block Remodulator::apply(const FrameView& frame, Notes wanted) {
  Block result = frame.block();
  Draft draft;
  comb_.forget();
  for (int line = 1; line <= frame.lines() && format_.has_subcarrier(); ++line) {
    const LineNote& note = wanted.lines[line - 1];
    const std::int64_t first = frame.first_sample(line, span_);
    const Carrier theta =
        rotation(frame.carrier(line, first), {note.phase_at(static_cast<double>(first)), note.cycles_per_sample},
                 note.is(LineNote::v_inverted) != frame.note(line).is(LineNote::v_inverted));
    const double turn_cycles =
        std::abs(wrap_cycles(theta.phase_cycles)) + std::abs(theta.cycles_per_sample) * span_.count;
    const bool inside = first >= 0 && first + span_.count <= format_.standard->frame_samples;
    // The lines of the vertical interval have no chroma, and the edges of their pulses must stay as they are.
    const bool has_chroma = format_.standard->has_burst(0, line) || format_.standard->has_burst(1, line);
    if (turn_cycles < 1e-3 || !frame.has_colour(line) || !inside || !has_chroma) {
      continue;
    }
    if (!draft.owner) {
      draft = Draft(result.samples.size());
      copy_samples(result.samples, draft.samples.data());
    }
    turn_line(frame, line, theta, draft.samples.subspan(first * format_.channels()));
  }
  if (draft.owner) {
    result = draft.finish(result.start_ns, result.end_ns);
  }
  result.notes = std::make_shared<Notes>(std::move(wanted));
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
