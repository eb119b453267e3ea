#include "cvbs/frame/frame_assembler.hpp"

#include <algorithm>
#include <utility>

#include "cvbs/sync/field_counter.hpp"

namespace cvbs {
namespace {

bool has_whole_field(const Scan& scan, const LineMetadata& frame) {
  // A console's second picture ends a line or two early.
  const auto has = [&](int field) {
    return !frame.lines[scan.first_picture_line[field] - 1].is(LineRecord::padding) &&
           !frame.lines[scan.last_picture_line[field] - 3].is(LineRecord::padding);
  };
  return has(0) || has(1);
}

}  // namespace

LineRecord padding_record(const Standard& standard, int line) {
  return {.zero_h = standard.zero_h(line), .number = static_cast<std::uint16_t>(line), .flags = LineRecord::padding};
}

void FrameAssembler::add(const SampleWindow& window, std::int64_t first, LineRecord record,
                         std::span<const DamagedSpan> damage) {
  const double time_ns = window.time_ns(static_cast<double>(first));
  move_to(record.number, time_ns);
  ++metadata_.source_lines;
  const int line = cursor_++;
  if (line < 1) {
    return;
  }
  if (line == 1) {
    open_frame(time_ns);
    whole_ = true;
  }

  const int start = format_.standard->line_start(line);
  const int length = format_.standard->line_start(line + 1) - start;
  samples_.put(start, length, window, first);
  record.zero_h += start;
  if (format_.channels() == 1) {
    dropouts_.look_at(line, record, samples_.so_far().first(start + length));
  }
  metadata_.lines[line - 1] = record;
  for (const DamagedSpan& span : damage) {
    metadata_.damage.push_back({start + span.first, span.count});
  }
  end_ns_ = window.time_ns(static_cast<double>(first + length));
  if (line == format_.scan().lines) {
    close_frame(end_ns_);
  }
}

void FrameAssembler::move_to(int number, double time_ns) {
  const Scan& scan = format_.scan();
  int jump = started_ ? scan.lines_between(cursor_, number) : number - 1;
  if (std::exchange(started_, true) && std::abs(jump) > field_length_range) {
    const int other_way = jump > 0 ? jump - scan.lines : jump + scan.lines;
    if (std::abs(slipped_lines_ + other_way) < std::abs(slipped_lines_ + jump)) {
      jump = other_way;
    }
    slipped_lines_ += jump;
  }
  int line = cursor_ + jump;
  if (jump < 0) {
    const int start = format_.standard->line_start(std::max(line, 1));
    std::erase_if(metadata_.damage, [&](const DamagedSpan& span) { return span.first >= start; });
    dropouts_.forget_lines();
    cursor_ = line;
    return;
  }
  if (line > scan.lines) {
    pad_until(scan.lines + 1, time_ns);
    close_frame(time_ns);
    line -= scan.lines;
  }
  pad_until(line, time_ns);
}

void FrameAssembler::pad_until(int line, double time_ns) {
  for (; cursor_ < line; ++cursor_) {
    if (cursor_ < 1) {
      continue;
    }
    if (cursor_ == 1) {
      open_frame(std::max(end_ns_, time_ns - (line - 1) * format_.scan().line_us() * 1e3));
    }
    const int start = format_.standard->line_start(cursor_);
    samples_.put_blanking(start, format_.standard->line_start(cursor_ + 1) - start);
    metadata_.lines[cursor_ - 1] = padding_record(*format_.standard, cursor_);
  }
}

void FrameAssembler::open_frame(double time_ns) {
  dropouts_.forget_lines();
  metadata_.lines.resize(format_.scan().lines);
  start_ns_ = time_ns;
}

void FrameAssembler::close_frame(double end_ns) {
  const auto metadata = std::make_shared<LineMetadata>(std::exchange(metadata_, {}));
  cursor_ = 1;
  end_ns_ = end_ns;
  if (format_.live) {
    // A frame that took in extra lines would otherwise leave later than the reported latency allows.
    start_ns_ = std::max(start_ns_, end_ns - (format_.scan().lines + 1) * format_.scan().line_us() * 1e3);
  }
  Block frame = samples_.finish(start_ns_, end_ns, metadata);
  if (format_.signal != Signal::y_pb_pr && metadata->has_signal() && is_annotated_frame(frame, format_)) {
    metadata->damage = dropouts_.damage_in(FrameView(frame, format_));
  }
  if (std::exchange(whole_, true) || kept_ == PartFrames::all) {
    output_.write(std::move(frame));
    wrote_frame_ = true;
    part_frames_.clear();
  } else if (kept_ == PartFrames::of_short_stream && !wrote_frame_) {
    part_frames_.push_back(std::move(frame));
  }
}

void FrameAssembler::finish() {
  if (cursor_ > 1) {
    // A console's second picture is whole a line or two before the frame is.
    const int missing_lines = format_.scan().lines + 1 - cursor_;
    const bool complete = missing_lines <= 2 && metadata_.lines[cursor_ - 2].is(LineRecord::progressive);
    const double end_ns = end_ns_ + (complete ? 0 : missing_lines * format_.scan().line_us() * 1e3);
    whole_ = whole_ && complete;
    pad_until(format_.scan().lines + 1, end_ns);
    close_frame(end_ns);
  }
  write_short_stream();
}

/// The frames that hold a whole field; failing those, the pieces, if together they are as long as one.
void FrameAssembler::write_short_stream() {
  const Scan& scan = format_.scan();
  int lines = 0;
  for (const Block& frame : part_frames_) {
    lines += frame.metadata->source_lines;
  }
  const auto lacks_a_field = [&](const Block& frame) { return !has_whole_field(scan, *frame.metadata); };
  if (!std::ranges::all_of(part_frames_, lacks_a_field)) {
    std::erase_if(part_frames_, lacks_a_field);
  } else if (lines < scan.lines / 2 - 1) {
    part_frames_.clear();
  }
  if (!part_frames_.empty()) {
    output_.doubt("the capture holds no whole frame, so the lines that it lacks are written as black");
  }
  for (Block& frame : std::exchange(part_frames_, {})) {
    output_.write(std::move(frame));
  }
}

}  // namespace cvbs
