// An instrument's screen: a phosphor that glows where the beam has dwelt, and a graticule drawn with Cairo.
#pragma once

#include <cairo.h>

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace cvbs {

struct Ink {
  double red, green, blue, opacity = 1;
};

inline constexpr Ink graticule_ink{0.95, 0.68, 0.3, 0.8};
inline constexpr Ink faint_ink{0.95, 0.68, 0.3, 0.28};
inline constexpr Ink caption_ink{0.85, 0.88, 0.9};
inline constexpr Ink trace_ink{0.45, 1, 0.6};

struct Spot {
  double x, y;
};

/// 32-bit pixels in the machine's order, as Cairo's RGB24 has them.
struct Image {
  static constexpr int width = 768;
  static constexpr int height = 576;
  static constexpr std::size_t pixels = std::size_t{width} * height;
};

class Pen {
 public:
  explicit Pen(std::span<std::uint32_t> image);

  void line(std::span<const Spot> spots, Ink ink, double width = 1);
  void line(Spot from, Spot to, Ink ink, double width = 1) { line(std::vector{from, to}, ink, width); }
  /// Angles are anticlockwise from the right.
  void arc(Spot centre, double radius, Ink ink, double from_degrees = 0, double to_degrees = 360);
  void fill(Spot corner, Spot opposite, Ink ink);
  /// `anchor` is 0 for the text's left end at the spot, 0.5 for its middle and 1 for its right end.
  void text(Spot spot, const std::string& words, Ink ink, double anchor = 0, double size = 13);

 private:
  void use(Ink ink, double width);
  std::unique_ptr<cairo_t, void (*)(cairo_t*)> cairo_;
};

/// Fills the image with the dark of an unlit screen.
void clear(std::span<std::uint32_t> image);

class Phosphor {
 public:
  Phosphor() : energy_(Image::pixels + Image::width) {}

  /// Sweeps from left to right through heights that are `step` pixels apart. A steep stretch is drawn fainter.
  void sweep(double x, double step, std::span<const float> heights);
  /// Moves the beam through these points.
  void trace(std::span<const float> xs, std::span<const float> ys);
  /// Adds the glow to the graticule, and goes dark. `half_glow` is the energy that gives half brightness.
  void show(std::span<const std::uint32_t> graticule, double half_glow, std::span<std::uint32_t> image);

 private:
  std::vector<float> energy_;
  bool as_differences_ = false;  ///< Each pixel holds its energy less that of the pixel above.
};

}  // namespace cvbs
