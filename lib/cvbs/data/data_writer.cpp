#include "cvbs/data/data_writer.hpp"

#include <fmt/core.h>

#include <set>
#include <sstream>

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

int shape_line(const Scan& scan) { return scan.lines == 625 ? 23 : 20; }

/// Lines that were named are added to `taken`, and the usual ones give way to those.
std::vector<int> data_lines(std::string text, const Scan& scan, std::set<int>& taken) {
  const int first = scan.lines == 625 ? 7 : 10;
  std::ranges::replace(text, ',', ' ');
  std::istringstream words(text);
  std::vector<int> lines;
  for (int from = 0; words >> from;) {
    int to = from;
    if (!words.eof() && words.peek() == '-') {
      words.ignore() >> to;
    }
    if (from < first || to < from || to > usual_caption_line(scan)) {
      throw SettingsError(fmt::format("\"{}\" is not among lines {} to {}, which are spare in {}-line video", text,
                                      first, usual_caption_line(scan), scan.lines));
    }
    for (; from <= to; ++from) {
      if (!taken.insert(from).second) {
        throw SettingsError(fmt::format("line {} is given twice", from));
      }
      lines.push_back(from);
    }
  }
  if (!words.eof()) {
    throw SettingsError(fmt::format("\"{}\" is not a list of lines, such as 14,16 or 7-16", text));
  }
  return lines;
}

}  // namespace

void DataCanvas::redraw(int line, const std::function<void(const LineCanvas&)>& draw) {
  const Standard& standard = *format_.standard;
  const double end_us = std::min(standard.scan.has_data(line) ? standard.scan.data_end_us(line) : HUGE_VAL,
                                 standard.scan.line_us() - 0.8);
  const LineSpan span = LineSpan::covering(standard, {Scan::porch_end_us, end_us}, 0);
  const double zero_h = frame_.metadata->lines[line - 1].zero_h;
  const std::int64_t first = floor_int(zero_h) + span.offset;
  if (first < 0 || first + span.count > standard.frame_samples) {
    return;
  }
  if (!writable_.owner) {
    writable_ = WritableBlock(frame_.samples.size());
    copy_samples(frame_.samples, writable_.samples.data());
  }
  std::vector<float> luma(span.count);
  draw({luma, zero_h - static_cast<double>(first), standard.samples_per_us()});
  put_channel(luma, format_.channels(), 0, writable_.samples.subspan(first * format_.channels()));
}

Block DataCanvas::finish() {
  return writable_.owner ? writable_.finish(frame_.start_ns, frame_.end_ns, frame_.metadata) : frame_;
}

DataWriter::DataWriter(const StreamFormat& format, const DataLineSettings& settings) : format_(format) {
  const Scan& scan = format.scan();
  if (scan.tri_level) {
    throw SettingsError("data lines are for 525 and 625 lines, not 1125");
  }
  std::set<int> taken;
  caption_lines_ = data_lines(settings.caption_line, scan, taken);
  vitc_lines_ = data_lines(settings.vitc_lines, scan, taken);
  teletext_lines_ = data_lines(settings.teletext_lines, scan, taken);
  if (caption_lines_.size() > 1 || (scan.lines != 625 && !teletext_lines_.empty())) {
    throw SettingsError(caption_lines_.size() > 1 ? "captions take one line" : "teletext system B needs 625 lines");
  }
  const auto by_default = [&](std::vector<int>& lines, std::initializer_list<int> usual) {
    if (lines.empty()) {
      std::ranges::copy_if(usual, std::back_inserter(lines), [&](int line) { return !taken.contains(line); });
    }
  };
  by_default(caption_lines_, {usual_caption_line(scan)});
  if (scan.lines == 625) {
    by_default(vitc_lines_, {19, 21});
    by_default(teletext_lines_, {7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 20});
  } else {
    by_default(vitc_lines_, {14, 16});
  }
}

Block DataWriter::write(const Block& frame, const FrameData& data) const {
  const Scan& scan = format_.scan();
  DataCanvas canvas(frame, format_);
  auto packet = data.teletext.begin();
  for (const int index : {0, 1}) {
    const FieldData& field = data.fields[index];
    const int offset = index * field_lines(scan);
    // WSS is sent in the first field only.
    if (field.shape && (scan.lines != 625 || index == 0)) {
      canvas.redraw(shape_line(scan) + offset, [&](const LineCanvas& line) { draw_shape(line, scan, *field.shape); });
    }
    for (const int own : field.caption ? caption_lines_ : std::vector<int>()) {
      canvas.redraw(own + offset, [&](const LineCanvas& line) { draw_caption(line, scan, *field.caption); });
    }
    for (const int own : field.vitc ? vitc_lines_ : std::vector<int>()) {
      canvas.redraw(own + offset, [&](const LineCanvas& line) { draw_vitc(line, scan, *field.vitc); });
    }
    for (auto own = teletext_lines_.begin(); own != teletext_lines_.end() && packet != data.teletext.end(); ++own) {
      canvas.redraw(*own + offset, [&](const LineCanvas& line) { draw_teletext(line, *packet); });
      ++packet;
    }
  }
  return canvas.finish();
}

}  // namespace cvbs
