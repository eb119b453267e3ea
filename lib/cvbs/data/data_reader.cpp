#include "cvbs/data/data_reader.hpp"

#include <utility>

#include "cvbs/dsp/kernels.hpp"

namespace cvbs {
namespace {

constexpr std::size_t outline_run = 16;

/// Macrovision puts false sync pulses along several lines, to fool a recorder's gain control. They stand one under
/// another, which the dips of noise do not. `depths` counts the lines for which each place has been low.
bool has_false_syncs(std::span<const float> outline, const Scan& scan, std::span<int> depths) {
  constexpr int least_lines = 4;
  int pulses = 0;
  bool is_low = false;
  for (std::size_t place = 0; place < outline.size(); ++place) {
    depths[place] = outline[place] < scan.sync_level / 2 ? depths[place] + 1 : 0;
    const bool was_low = std::exchange(is_low, depths[place] >= least_lines);
    pulses += is_low && !was_low ? 1 : 0;
  }
  return pulses >= 3;
}

}  // namespace

DataReader::DataReader(const StreamFormat& format)
    : scan_(format.scan()),
      trace_(*format.standard),
      outline_(trace_.span().count / outline_run),
      memories_(scan_.lines + 1) {}

bool DataReader::is_worth_trying(LineMemory& memory) const {
  constexpr int tries = 3;
  constexpr int frames_between_tries = 32;
  if (std::ranges::max(outline_) < 0.15F) {
    return false;
  }
  if (!std::ranges::equal(outline_, memory.outline,
                          [](float now, float then) { return std::abs(now - then) < 0.15F; })) {
    memory.failures = std::min(memory.failures, 0);
  }
  if (memory.failures >= tries && memory.failures++ % frames_between_tries != 0) {
    return false;
  }
  memory.outline = outline_;
  return true;
}

FrameData DataReader::read(const FrameView& frame) {
  FrameData data;
  std::vector<int> depths(outline_.size());
  for (int field = 0; field < (scan_.tri_level ? 0 : 2); ++field) {
    // A deck's time-base corrector may have moved the last of them into the picture's first line.
    // Teletext may use lines 6 to 22 and 318 to 335 (EN 300 706 §4).
    for (int own = scan_.lines == 625 ? 6 - field : 10;
         own <= scan_.first_picture_line[0] + (scan_.lines == 625 ? 1 : 0); ++own) {
      const int line = own + field * field_lines(scan_);
      if (!frame.record(line).is(LineRecord::locked)) {
        continue;
      }
      run_means(frame.read(line, trace_.span()), outline_run, outline_);
      data.macrovision |= has_false_syncs(outline_, scan_, depths);
      if (LineMemory& memory = memories_[line]; is_worth_trying(memory)) {
        trace_.load(frame, line);
        // A line that has had data is tried for a good while before it is given up.
        constexpr int patience = -100;
        memory.failures = read_line(line, data) ? patience : memory.failures + 1;
      }
    }
  }

  return data;
}

bool DataReader::can_read(const FrameView& frame, int line) {
  run_means(frame.read(line, trace_.span()), outline_run, outline_);
  if (LineMemory fresh; !frame.record(line).is(LineRecord::locked) || !is_worth_trying(fresh)) {
    return false;
  }
  FrameData data;
  trace_.load(frame, line);
  return read_line(line, data);
}

bool DataReader::read_line(int line, FrameData& data) const {
  const int index = line > field_lines(scan_) ? 1 : 0;
  const int own = line - index * field_lines(scan_);
  FieldData& field = data.fields[index];
  if (const auto pair = read_caption(trace_, scan_)) {
    // Another service may use the same code on another line.
    if (!field.caption || own <= usual_caption_line(scan_)) {
      field.caption = pair;
      field.caption_line = line;
    }
    return true;
  }
  const bool is_near_shape_line = std::abs(own - (scan_.lines == 625 ? 23 : 20)) <= 1;
  if (const auto word = is_near_shape_line ? read_shape(trace_, scan_) : std::nullopt) {
    field.shape = word;
    return true;
  }
  if (scan_.is_picture_line(line)) {
    return false;
  }
  if (const auto packet = scan_.lines == 625 ? read_teletext(trace_) : std::nullopt) {
    data.teletext.push_back(*packet);
    return true;
  }
  if (const auto word = own >= 16 && own <= 18 ? read_disc_code(trace_) : std::nullopt) {
    field.disc_codes[own - 16] = *word;
    return true;
  }
  const std::optional<VitcWord> word = read_vitc(trace_, scan_);
  if (word && !field.vitc) {
    field.vitc = word;
    field.vitc_line = line;
  }
  return word.has_value();
}

}  // namespace cvbs
