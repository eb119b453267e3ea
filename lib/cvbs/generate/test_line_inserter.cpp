#include "cvbs/generate/test_line_inserter.hpp"

#include <fmt/core.h>

#include <sstream>

#include "cvbs/standard/error.hpp"
#include "cvbs/standard/test_lines.hpp"

namespace cvbs {
namespace {

constexpr double luma_edge_us = 0.4;
constexpr double chroma_edge_us = 0.8;

std::vector<int> parse_lines(std::string text, const Scan& scan) {
  std::vector<int> usual = scan.lines == 525 ? std::vector{17, 280} : std::vector{17, 18, 330, 331};
  if (text.empty()) {
    return usual;
  }
  std::ranges::replace(text, ',', ' ');
  std::istringstream words(text);
  std::vector<int> lines;
  for (int line = 0; words >> line;) {
    if (line != 0 && !is_spare_line(scan, line)) {
      throw SettingsError(
          fmt::format("line {} is not a spare line of the vertical interval in {}-line video", line, scan.lines));
    }
    if (line != 0 && std::ranges::count(lines, line) > 0) {
      throw SettingsError(fmt::format("line {} is given twice", line));
    }
    lines.push_back(line);
  }
  if (!words.eof() || lines.size() > usual.size()) {
    throw SettingsError(fmt::format("lines must be up to {} numbers, separated by commas", usual.size()));
  }
  return lines;
}

}  // namespace

TestLineInserter::TestLineInserter(const StreamFormat& format, const InserterSettings& settings, Output& output)
    : FrameStage(format), output_(output), line_(format) {
  test_lines_of(format.scan());
  if (!format.has_subcarrier()) {
    throw SettingsError("test lines need a subcarrier, which components do not have");
  }
  adjust(settings);
}

void TestLineInserter::adjust(const InserterSettings& settings) {
  lines_ = parse_lines(settings.lines, format().scan());
}

void TestLineInserter::take(const FrameView& frame) {
  const Block& in = frame.block();
  WritableBlock writable(in.samples.size());
  copy_samples(in.samples, writable.samples.data());
  const LineSpan span = LineSpan::covering(*format().standard, {9.2, format().scan().line_us() - 1.2}, 0);
  for (std::size_t signal = 0; signal < lines_.size(); ++signal) {
    const int line = lines_[signal];
    if (line == 0) {
      continue;
    }
    const std::int64_t first = frame.first_sample(line, span);
    if (first < 0 || first + span.count > format().standard->frame_samples) {
      continue;
    }
    line_.begin(frame.record(line), first, span.count);
    draw(signal);
    line_.write_into(writable.samples);
  }
  output_.write(writable.finish(in.start_ns, in.end_ns, in.metadata));
}

void TestLineInserter::draw(std::size_t signal) {
  const bool is_525 = format().scan().lines == 525;
  const TestLines& test = test_lines_of(format().scan());
  if (signal % 2 == 0) {
    return draw_staircase_line(signal == 0, is_525 || signal == 2);
  }
  line_.canvas(0).add_pulse(test.pedestal, luma_edge_us, TestLines::pedestal_level);
  if (signal == 1) {
    draw_multiburst();
  }
  if (is_525) {
    line_.canvas(0).add_pulse(test.flag, luma_edge_us, 0.5);
    const std::array<double, 4> edges_us{45.68, 49.65, 53.63, 59.58};
    const std::array amplitudes{0.1, 0.1, 0.2};
    for (std::size_t step = 0; step < amplitudes.size(); ++step) {
      line_.add_chroma({edges_us[step], edges_us[3]}, chroma_edge_us, amplitudes[step], 0.25);
    }
  } else if (signal == 1) {
    line_.canvas(0).add_pulse(test.flag, luma_edge_us, test.packet_amplitude);
    line_.canvas(0).add_pulse({16, 20}, luma_edge_us, -test.packet_amplitude);
  } else {
    for (const auto& [start_us, amplitude] : {std::pair(14.0, 0.1), std::pair(18.0, 0.2), std::pair(22.0, 0.2)}) {
      line_.add_chroma({start_us, 28}, chroma_edge_us, amplitude, test.chroma_cycles_from_u);
    }
    line_.add_chroma({34, 60}, chroma_edge_us, 0.3, test.chroma_cycles_from_u);
  }
}

void TestLineInserter::draw_staircase_line(bool with_modulated_pulse, bool with_chroma) {
  const TestLines& test = test_lines_of(format().scan());
  const LineCanvas luma = line_.canvas(0);
  // A sine-squared pulse is two such edges, back to back.
  const auto around = [](double centre_us, double width_us) {
    return Interval{centre_us - width_us / 2, centre_us + width_us / 2};
  };
  luma.add_pulse(test.bar, luma_edge_us, 1);
  luma.add_pulse(around(test.pulse_us, test.pulse_width_us), test.pulse_width_us, 1);
  if (with_modulated_pulse) {
    const Interval pulse = around(test.modulated_pulse_us, test.modulated_pulse_width_us);
    luma.add_pulse(pulse, pulse.length_us(), 0.5);
    line_.add_chroma(pulse, pulse.length_us(), 0.5, 60.0 / 360);
  }
  for (std::size_t riser = 0; riser + 1 < test.riser_us.size(); ++riser) {
    luma.add_pulse({test.riser_us[riser], test.riser_us.back()}, luma_edge_us, test.riser_height);
  }
  if (with_chroma) {
    line_.add_chroma(test.staircase_chroma, chroma_edge_us, TestLines::staircase_chroma_amplitude,
                     test.chroma_cycles_from_u);
  }
}

void TestLineInserter::draw_multiburst() {
  const TestLines& test = test_lines_of(format().scan());
  const LineCanvas luma = line_.canvas(0);
  for (std::size_t packet = 0; packet < test.packets.size(); ++packet) {
    const Interval span = test.packets[packet];
    for (auto i = static_cast<std::ptrdiff_t>(luma.zero_h + (span.start_us - luma_edge_us) * luma.samples_per_us);
         luma.time_us(i) < span.end_us + luma_edge_us; ++i) {
      const double wave = phasor(test.packet_mhz[packet] * (luma.time_us(i) - span.start_us)).imag();
      luma.samples[i] += static_cast<float>(test.packet_amplitude * wave *
                                            smooth_pulse(luma.time_us(i), span.start_us, span.end_us, luma_edge_us));
    }
  }
}

}  // namespace cvbs
