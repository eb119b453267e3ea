#include "script.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

namespace cvbs::test {
namespace {

constexpr int tail_lines = 14;

Sync sync_at(int lines, int half_line) {
  const int in_field = half_line % lines;
  const Sync plain = half_line % 2 == 0 ? Sync::line : Sync::none;
  if (lines == 525) {
    if (in_field >= 18) {
      return plain;
    }
    return in_field / 6 == 1 ? Sync::broad : Sync::equalising;
  }
  if (in_field < (lines == 625 ? 5 : 10)) {
    return Sync::broad;
  }
  if (lines == 625) {
    return in_field < 10 || in_field >= 620 ? Sync::equalising : plain;
  }
  return in_field < 12 ? Sync::line : plain;
}

bool sends_burst(const System& system, int frame, int number) {
  const auto outside = [&](int first, int last) { return number < first || number > last; };
  if (system.lines == 525) {
    return system.pal ? outside(1, 11) && outside(263, 273) : outside(1, 9) && outside(264, 272);
  }
  const int odd = frame & 1;
  return outside(1, 6 - odd) && outside(310 + odd, 318 + odd) && outside(622 + odd, 625);
}

/// The line of each field's first row, and the rows in a field.
std::array<int, 3> rows_of(int lines) {
  if (lines == 1125) {
    return {43, 606, 512};
  }
  return lines == 525 ? std::array{23, 285, 240} : std::array{23, 336, 288};
}

void draw(Line& line, int row, int rows, int marked_row) {
  line.luma = line.chroma = row >= 0 && row < rows && line.second_half == Sync::none ? 1 : 0;
  line.marked = row >= marked_row && row < marked_row + 6;
}

}  // namespace

System system_of(StandardId id) {
  constexpr double line_525_us = 572.0 / 9;
  constexpr double pal_mhz = 4.43361875;
  switch (id) {
    case StandardId::ntsc: return {525, line_525_us, 227.5 / line_525_us, false, 0.075, 0.4, 5.31, 9};
    case StandardId::ntsc_j: return {525, line_525_us, 227.5 / line_525_us, false, 0, 0.4, 5.31, 9};
    case StandardId::pal: return {625, 64, pal_mhz, true, 0, 3.0 / 7, 5.6, 10};
    case StandardId::pal_m: return {525, line_525_us, 227.25 / line_525_us, true, 0.075, 0.4, 5.8, 9};
    case StandardId::pal_n: return {625, 64, 3.58205625, true, 0, 3.0 / 7, 5.6, 9};
    case StandardId::pal_60: return {525, line_525_us, pal_mhz, true, 0, 0.4, 5.6, 10};
    case StandardId::ntsc_443: return {525, line_525_us, pal_mhz, false, 0.075, 0.4, 5.31, 10};
    default: return {1125, 1e6 / 33750, 0, false, 0, 3.0 / 7, 0, 0};
  }
}

Script broadcast(StandardId standard, int frames) {
  const System system = system_of(standard);
  const auto [first_line, second_line, rows] = rows_of(system.lines);
  Script script{standard, {}};
  for (int count = -lead_lines; count < frames * system.lines + tail_lines; ++count) {
    Line line{.frame = count < 0 ? -1 : count / system.lines,
              .number = (count + system.lines) % system.lines + 1,
              .length_us = system.line_us,
              .cycles_per_us = system.subcarrier_mhz,
              .v_inverted = system.pal && count % 2 != 0};
    line.first_half = sync_at(system.lines, 2 * line.number - 2);
    line.second_half = sync_at(system.lines, 2 * line.number - 1);
    line.burst = sends_burst(system, line.frame, line.number) ? 1 : 0;
    const int field = line.number >= second_line ? 1 : 0;
    draw(line, line.number - (field == 0 ? first_line : second_line), rows, marked_rows[field]);
    script.lines.push_back(line);
  }
  script.lines[0].turn_cycles = -lead_lines * system.line_us * system.subcarrier_mhz;
  return script;
}

Script console(StandardId standard, const std::vector<int>& picture_lines, double cycles_per_line, Sync vertical) {
  const System system = system_of(standard);
  const int first_vertical = system.lines == 525 ? 4 : 1;
  Script script{standard, {}};
  const auto add = [&](int picture, int first, int last) {
    for (int number = first; number <= last; ++number) {
      Line line{.frame = picture,
                .number = number,
                .length_us = cycles_per_line / system.subcarrier_mhz,
                .cycles_per_us = system.subcarrier_mhz,
                .v_inverted = system.pal && script.lines.size() % 2 != 0};
      draw(line, number - 23, rows_of(system.lines)[2], marked_rows[0]);
      if (number >= first_vertical && number < first_vertical + 3) {
        line.first_half = vertical;
        line.second_half = vertical == Sync::broad ? vertical : Sync::none;
        line.burst = 0;
      }
      script.lines.push_back(line);
    }
  };
  add(-1, picture_lines.back() - lead_lines + 1, picture_lines.back());
  int picture = 0;
  for (const int count : picture_lines) {
    add(picture++, 1, count);
  }
  add(picture, 1, tail_lines);
  return script;
}

std::size_t Script::index_of(int frame, int number) const {
  const auto found =
      std::ranges::find_if(lines, [&](const Line& line) { return line.frame == frame && line.number == number; });
  if (found == lines.end()) {
    throw std::out_of_range("the script has no such line");
  }
  return found - lines.begin();
}

Script& Script::each(const std::function<void(Line&)>& change) {
  std::ranges::for_each(lines, change);
  return *this;
}

Script& Script::sc_h(double degrees) {
  lines[0].turn_cycles += degrees / 360;
  return *this;
}

Script& Script::speed(double factor) {
  return each([=](Line& line) {
    line.length_us /= factor;
    line.cycles_per_us *= factor;
  });
}

Script& Script::wow(double peak_us, double hz) {
  const auto late_us = [=](double us) { return peak_us * std::sin(2e-6 * std::numbers::pi * hz * us); };
  double now_us = 0;
  return each([&](Line& line) {
    const double stretch = 1 + (late_us(now_us + line.length_us) - late_us(now_us)) / line.length_us;
    now_us += line.length_us;
    line.length_us *= stretch;
    line.cycles_per_us /= stretch;
  });
}

Script& Script::tape(double skew_us, double turn_cycles) {
  const System system = system_of(standard);
  const auto switches = system.lines == 525 ? std::array{259, 522} : std::array{306, 619};
  return each([&](Line& line) {
    line.cycles_per_us = system.subcarrier_mhz;
    for (const int number : switches) {
      line.extra_us += line.number == number ? skew_us : 0;
      line.turn_cycles += line.number == number + 1 ? turn_cycles : 0;
    }
  });
}

Script& Script::monochrome() {
  return each([](Line& line) { line.burst = line.chroma = 0; });
}

Script& Script::then(const Script& next) {
  const int frames = lines.back().frame;
  lines.resize(lines.size() - tail_lines);
  for (std::size_t i = lead_lines; i < next.lines.size(); ++i) {
    lines.push_back(next.lines[i]);
    lines.back().frame += frames;
  }
  return *this;
}

}  // namespace cvbs::test
