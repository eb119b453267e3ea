#include "cvbs/display/screen.hpp"

#include <array>

#include "cvbs/dsp/code_kernels.hpp"
#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr int glow_steps_to_half = 32;

/// Green that turns white where the beam dwells, against energy.
std::array<std::uint32_t, 4096> glow_table() {
  std::array<std::uint32_t, 4096> table{};
  for (std::size_t step = 0; step < table.size(); ++step) {
    const double glow = std::pow(static_cast<double>(step) / static_cast<double>(step + glow_steps_to_half), 0.75);
    const auto code = [](double part) { return static_cast<std::uint32_t>(255 * part); };
    table[step] = code(0.75 * std::pow(glow, 4)) << 16U | code(glow) << 8U | code(0.3 * glow + 0.5 * std::pow(glow, 4));
  }
  return table;
}

std::uint32_t brighter(std::uint32_t a, std::uint32_t b) {
  return std::max(a & 0xFF0000U, b & 0xFF0000U) | std::max(a & 0xFF00U, b & 0xFF00U) | std::max(a & 0xFFU, b & 0xFFU);
}

/// NaN goes to 0.
int pixel(float place, int size) {
  return place > 0 ? static_cast<int>(std::min(place, static_cast<float>(size - 1))) : 0;
}

}  // namespace

Pen::Pen(std::span<std::uint32_t> image) : cairo_(nullptr, cairo_destroy) {
  cairo_surface_t* surface =
      cairo_image_surface_create_for_data(reinterpret_cast<unsigned char*>(image.data()), CAIRO_FORMAT_RGB24,
                                          Image::width, Image::height, 4 * Image::width);
  cairo_.reset(cairo_create(surface));
  cairo_surface_destroy(surface);
  cairo_select_font_face(cairo_.get(), "monospace", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
  cairo_translate(cairo_.get(), 0.5, 0.5);
}

void Pen::use(Ink ink, double width) {
  cairo_new_path(cairo_.get());
  cairo_set_source_rgba(cairo_.get(), ink.red, ink.green, ink.blue, ink.opacity);
  cairo_set_line_width(cairo_.get(), width);
}

void Pen::line(std::span<const Spot> spots, Ink ink, double width) {
  use(ink, width);
  for (const Spot& spot : spots) {
    cairo_line_to(cairo_.get(), spot.x, spot.y);
  }
  cairo_stroke(cairo_.get());
}

void Pen::arc(Spot centre, double radius, Ink ink, double from_degrees, double to_degrees) {
  use(ink, 1);
  cairo_arc_negative(cairo_.get(), centre.x, centre.y, radius, -from_degrees / 360 * radians_per_cycle,
                     -to_degrees / 360 * radians_per_cycle);
  cairo_stroke(cairo_.get());
}

void Pen::fill(Spot corner, Spot opposite, Ink ink) {
  use(ink, 1);
  cairo_rectangle(cairo_.get(), corner.x, corner.y, opposite.x - corner.x, opposite.y - corner.y);
  cairo_fill(cairo_.get());
}

void Pen::text(Spot spot, const std::string& words, Ink ink, double anchor, double size) {
  use(ink, 1);
  cairo_set_font_size(cairo_.get(), size);
  cairo_text_extents_t extents;
  cairo_text_extents(cairo_.get(), words.c_str(), &extents);
  cairo_move_to(cairo_.get(), std::round(spot.x - anchor * extents.x_advance) - 0.5,
                std::round(spot.y + 0.35 * size) - 0.5);
  cairo_show_text(cairo_.get(), words.c_str());
}

void clear(std::span<std::uint32_t> image) { std::ranges::fill(image, 0x080C0EU); }

void Phosphor::sweep(double x, double step, std::span<const float> heights) {
  as_differences_ = true;
  int last = heights.empty() ? 0 : pixel(heights.front(), Image::height);
  auto across = static_cast<float>(x);
  for (const float height : heights) {
    const int row = pixel(height, Image::height);
    const int top = std::min(row, last);
    const int end = std::max(row, last) + 1;
    const int column = pixel(across, Image::width);
    const float energy = 1.0F / static_cast<float>(end - top);
    energy_[top * Image::width + column] += energy;
    energy_[end * Image::width + column] -= energy;
    last = row;
    across += static_cast<float>(step);
  }
}

void Phosphor::trace(std::span<const float> xs, std::span<const float> ys) {
  as_differences_ = false;
  for (std::size_t i = 1; i < xs.size(); ++i) {
    const int steps = 1 + pixel(std::max(std::abs(xs[i] - xs[i - 1]), std::abs(ys[i] - ys[i - 1])), 64);
    const float part = 1.0F / static_cast<float>(steps);
    for (int step = 0; step < steps; ++step) {
      const float back = static_cast<float>(step) * part;
      energy_[pixel(ys[i] + back * (ys[i - 1] - ys[i]), Image::height) * Image::width +
              pixel(xs[i] + back * (xs[i - 1] - xs[i]), Image::width)] += part;
    }
  }
}

void Phosphor::show(std::span<const std::uint32_t> graticule, double half_glow, std::span<std::uint32_t> image) {
  static const auto table = glow_table();
  std::array<float, Image::width> lit{};
  std::array<std::uint16_t, Image::width> steps{};
  const auto row_at = [&](std::size_t row) { return std::span(energy_).subspan(row * Image::width, Image::width); };
  for (std::size_t row = 0; row < Image::height; ++row) {
    if (as_differences_) {
      add_scaled(row_at(row).data(), 1, row_at(row + 1));
    }
    // The spot is a little larger than a pixel.
    std::ranges::copy(row_at(row), lit.begin());
    add_scaled(row_at(row + 1).data(), 0.3F, lit);
    if (!as_differences_) {
      add_scaled(row_at(row).data() + 1, 0.3F, lit);
    }
    store_codes(lit, {static_cast<float>(glow_steps_to_half / half_glow), 0}, {0, table.size() - 1}, Word::u16,
                steps.data());
    for (std::size_t x = 0, i = row * Image::width; x < Image::width; ++x, ++i) {
      image[i] = steps[x] == 0 ? graticule[i] : brighter(graticule[i], table[steps[x]]);
    }
  }
  std::ranges::fill(energy_, 0.0F);
}

}  // namespace cvbs
