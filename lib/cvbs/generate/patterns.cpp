#include "cvbs/generate/patterns.hpp"

#include <memory>

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/raster.hpp"

namespace cvbs {
namespace {

using Colour = std::array<double, 3>;  // Y, Cb, Cr.

/// A point of the picture, and the picture's size, in luma samples and rows.
struct Point {
  double x, y, width, height;
  const Scan& scan;

  [[nodiscard]] double across() const { return x / width; }
  [[nodiscard]] double down() const { return y / height; }
  /// From the centre, in picture heights.
  [[nodiscard]] double radius() const {
    return std::hypot((across() - 0.5) * (scan.tri_level ? 16.0 / 9 : 4.0 / 3), down() - 0.5);
  }
  /// 1 between two fractions of the width, with edges that fit the band.
  [[nodiscard]] double between(double start, double end, double edge_samples = 5) const {
    return smooth_pulse(x, start * width, end * width, edge_samples);
  }
};

constexpr Colour grey(double level) { return {level, 0, 0}; }

constexpr Colour rgb(double r, double g, double b) {
  const double y = 0.299 * r + 0.587 * g + 0.114 * b;
  return {y, (b - y) / 1.772, (r - y) / 1.402};
}

constexpr Colour yellow = rgb(0.75, 0.75, 0), cyan = rgb(0, 0.75, 0.75), green = rgb(0, 0.75, 0),
                 magenta = rgb(0.75, 0, 0.75), red = rgb(0.75, 0, 0), blue = rgb(0, 0, 0.75);

Colour mix(const Colour& from, const Colour& to, double part) {
  return {std::lerp(from[0], to[0], part), std::lerp(from[1], to[1], part), std::lerp(from[2], to[2], part)};
}

/// Equal columns between two fractions of the width; the outer ones run on to the sides.
Colour columns(const Point& at, std::initializer_list<Colour> colours, double start = 0.01, double end = 0.99) {
  Colour result = *colours.begin();
  double edge = start;
  for (const Colour& colour : colours) {
    // Generators give chroma slower edges than luma, to fit its narrower band.
    const double luma = std::lerp(result[0], colour[0], smooth_step(at.x - edge * at.width, 6));
    result = mix(result, colour, smooth_step(at.x - edge * at.width, 12));
    result[0] = luma;
    edge += (end - start) / static_cast<double>(colours.size());
  }
  return result;
}

Colour on_subcarrier(double luma, double amplitude, double degrees) {
  const std::complex<double> uv = amplitude * phasor(degrees / 360);
  return {luma, uv.real() / u_per_cb, uv.imag() / v_per_cr};
}

Colour bars(const Point& at) { return columns(at, {grey(1), yellow, cyan, green, magenta, red, blue, grey(0)}); }

Colour smpte_bars(const Point& at) {
  const Colour black = grey(0);
  if (at.down() < 0.67) {
    return columns(at, {grey(0.75), yellow, cyan, green, magenta, red, blue});
  }
  if (at.down() < 0.75) {
    return columns(at, {blue, black, magenta, black, cyan, black, grey(0.75)});
  }
  const Colour left =
      columns(at, {on_subcarrier(0, 0.216, 303), grey(1), on_subcarrier(0, 0.216, 33), black}, 0.01, 0.71);
  return {left[0] + 0.04 * (at.between(0.803, 0.85) - at.between(0.71, 0.757)), left[1], left[2]};
}

Colour staircase(const Point& at) {
  const double luma = columns(at, {grey(0), grey(0.2), grey(0.4), grey(0.6), grey(0.8), grey(1)}, 0.05, 0.95)[0];
  return on_subcarrier(luma * at.between(-1, 0.95), 0.2 * at.between(0.06, 0.93, 14), 180);
}

Colour multiburst(const Point& at) {
  constexpr std::array narrow_mhz{0.5, 1.0, 2.0, 3.0, 3.58, 4.2};
  constexpr std::array wide_mhz{0.5, 1.0, 2.0, 4.0, 4.8, 5.8};
  double level = 0.5;
  for (int packet = 0; packet < 6; ++packet) {
    const double start = 0.06 + 0.15 * packet;
    const double cycles_per_sample = (at.scan.lines == 525 ? narrow_mhz : wide_mhz)[packet] / 13.5;
    const double envelope = at.between(start, start + 0.125, 10);
    if (envelope > 0) {
      level += 0.3 * envelope * std::sin(radians_per_cycle * cycles_per_sample * (at.x - start * at.width));
    }
  }
  return grey(level);
}

Colour pulse_and_bar(const Point& at) {
  const auto sine_squared = [&](double centre, double half_width_us) {
    const double half_width = half_width_us * 13.5;
    return smooth_pulse(at.x - std::round(centre * at.width), -half_width / 2, half_width / 2, half_width);
  };
  const bool is_525 = at.scan.lines == 525;
  const double modulated = 0.5 * sine_squared(0.3, is_525 ? 1.57 : 2.0);
  return on_subcarrier(sine_squared(0.15, is_525 ? 0.25 : 0.2) + modulated + at.between(0.45, 0.9), modulated, 60.7);
}

Colour zone_plate(const Point& at) {
  const double cycles = (square(at.x - at.width / 2) + square(at.y - at.height / 2)) / (2 * at.width);
  return grey(0.5 + 0.4 * phasor(cycles).real());
}

Colour card(const Point& at) {
  const double pitch = at.width / 16;
  const double upright = smooth_pulse(std::fmod(at.x, pitch) - pitch / 2, -1.6, 1.6, 3.2);
  const bool level_line = std::fmod(at.y + at.height / 24, at.height / 12) < 2;
  const Colour grid = grey(0.25 + 0.6 * (level_line ? 1 : upright));
  const double inside = smooth_step(0.46 - at.radius(), 0.008);
  if (inside == 0) {
    return grid;
  }
  Colour panel = on_subcarrier(0.5, 0.25, 720 * at.across());
  if (at.down() < 0.2) {
    panel = grey(0.9 - 0.9 * at.between(0.42, 0.58) * (at.down() > 0.1 ? 1 : 0));
  } else if (at.down() < 0.48) {
    panel = columns(at, {yellow, cyan, green, magenta, red, blue}, 0.17, 0.83);
  } else if (at.down() < 0.64) {
    panel = multiburst(at);
  } else if (at.down() < 0.78) {
    panel = grey(std::clamp((at.across() - 0.2) / 0.6, 0.0, 1.0));
  }
  return mix(grid, panel, inside);
}

Colour colour_at(Pattern pattern, const Point& at) {
  switch (pattern) {
    case Pattern::bars: return bars(at);
    case Pattern::smpte_bars: return smpte_bars(at);
    case Pattern::ramp: return grey(std::clamp((at.across() - 0.05) / 0.9, 0.0, 1.0));
    case Pattern::staircase: return staircase(at);
    case Pattern::multiburst: return multiburst(at);
    case Pattern::pulse_and_bar: return pulse_and_bar(at);
    case Pattern::zone_plate: return zone_plate(at);
    case Pattern::card: return card(at);
    case Pattern::black: break;
  }
  return grey(0);
}

}  // namespace

RowSource draw_pattern(Pattern pattern, const Scan& scan) {
  if (pattern == Pattern::black) {
    return {};
  }
  const std::size_t width = scan.active_clocks;
  const std::size_t height = rasters_of(scan).front().height;
  const auto planes = std::make_shared<std::vector<float>>(3 * width * height);
  for (std::size_t row = 0; row < height; ++row) {
    for (std::size_t x = 0; x < width; ++x) {
      const Colour colour = colour_at(pattern, {static_cast<double>(x), static_cast<double>(row),
                                                static_cast<double>(width), static_cast<double>(height), scan});
      for (std::size_t plane = 0; plane < 3; ++plane) {
        (*planes)[(3 * row + plane) * width + x] = static_cast<float>(colour[plane]);
      }
    }
  }
  return [planes, width](int plane, int row, std::span<float> out) {
    std::copy_n(&(*planes)[(3 * row + plane) * width], width, out.begin());
  };
}

}  // namespace cvbs
