#include "cvbs/picture/remodulator.hpp"

namespace cvbs {

std::optional<int> colour_frame_of(const LineMetadata& frame, const StreamFormat& format) {
  const LineRecord& middle = frame.lines[frame.lines.size() / 4];
  if (!ColourSystem::of(format).is_in_sequence(middle)) {
    return std::nullopt;
  }
  return (middle.colour_field - 1) / 2;
}

double degrees_off_standard(const LineMetadata& frame, const StreamFormat& format, std::int64_t colour_frame) {
  const LineRecord& middle = frame.lines[frame.lines.size() / 4];
  LineRecord nominal = middle;
  ColourSystem::of(format).set_standard_carrier(nominal, *format.standard, colour_frame);
  return 360 * wrap_cycles(middle.phase_cycles - nominal.phase_cycles);
}

Remodulator::Remodulator(const StreamFormat& format)
    : format_(format), lines_(ColourSystem::of(format).make_remodulator(format)) {}

Block Remodulator::to_standard(const FrameView& frame, std::int64_t colour_frame, double phase_degrees) {
  LineMetadata wanted = *frame.block().metadata;
  for (std::size_t i = 0; i < wanted.lines.size(); ++i) {
    LineRecord& record = wanted.lines[i];
    record.number = static_cast<std::uint16_t>(i + 1);
    ColourSystem::of(format_).set_standard_carrier(record, *format_.standard, colour_frame);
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
  if (lines_) {
    lines_->begin(frame);
  }
  for (int line = 1; line <= frame.lines() && lines_; ++line) {
    const std::int64_t first = frame.first_sample(line, lines_->span());
    if (first < 0 || first + lines_->span().count > format_.standard->frame_samples) {
      continue;
    }
    const LineRemodulator::Changed change = lines_->remodulate(frame, line, wanted.lines[line - 1]);
    const std::span<const float> changed = change.samples;
    if (changed.empty()) {
      continue;
    }
    if (!writable.owner) {
      writable = WritableBlock(result.samples.size());
      copy_samples(result.samples, writable.samples.data());
    }
    const auto put = [&](std::int64_t from, std::int64_t to) {
      put_channel(changed.subspan(from, to - from), format_.channels(), format_.chroma_channel(),
                  writable.samples.subspan((first + from) * format_.channels()));
    };
    const auto place = [&](double us) {
      return std::clamp<std::int64_t>(
          round_int(frame.record(line).zero_h + us * format_.standard->samples_per_us()) - first, 0,
          std::ssize(changed));
    };
    put(0, place(Scan::porch_end_us));
    put(place(change.keeps_data ? format_.scan().data_end_us(line) : Scan::porch_end_us), std::ssize(changed));
  }
  if (writable.owner) {
    result = writable.finish(result.start_ns, result.end_ns);
  }
  result.metadata = std::make_shared<LineMetadata>(std::move(wanted));
  return result;
}

}  // namespace cvbs
