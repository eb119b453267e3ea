#include "cvbs/dsp/line_canvas.hpp"

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

/// The samples that a pulse's rise, top and fall begin and end on.
struct Corners {
  std::ptrdiff_t rise, top, fall, end;
};

Corners corners_of(const LineCanvas& canvas, Interval span, double edge_us) {
  const auto sample = [&](double us) {
    return std::clamp<std::ptrdiff_t>(ceil_int(canvas.zero_h + us * canvas.samples_per_us), 0,
                                      std::ssize(canvas.samples));
  };
  const std::ptrdiff_t top = sample(std::min(span.start_us + edge_us / 2, span.centre_us()));
  return {sample(span.start_us - edge_us / 2), top, std::max(top, sample(span.end_us - edge_us / 2)),
          sample(span.end_us + edge_us / 2)};
}

/// Calls visit(sample number, height) on both edges of a pulse of height 1, which is no shorter than an edge. Turning a
/// phasor from sample to sample costs far less than a sine for each.
template <class Visit>
void along_edges(const LineCanvas& canvas, Interval span, double edge_us, const Corners& corners, const Visit& visit) {
  const double cycles_per_us = 0.5 / edge_us;
  const std::complex<double> step = phasor(cycles_per_us / canvas.samples_per_us);
  const auto edge = [&](std::ptrdiff_t first, std::ptrdiff_t end, double centre_us, double rise) {
    std::complex<double> at = 0.5 * rise * phasor(cycles_per_us * (canvas.time_us(first) - centre_us));
    for (std::ptrdiff_t i = first; i < end; ++i) {
      visit(i, 0.5 + at.imag());
      at = {at.real() * step.real() - at.imag() * step.imag(), at.real() * step.imag() + at.imag() * step.real()};
    }
  };
  edge(corners.rise, corners.top, span.start_us, 1);
  edge(corners.fall, corners.end, span.end_us, -1);
}

}  // namespace

void LineCanvas::add_pulse(Interval span, double edge_us, double height) const {
  const Corners corners = corners_of(*this, span, edge_us);
  along_edges(*this, span, edge_us, corners,
              [&](std::ptrdiff_t i, double part) { samples[i] += static_cast<float>(height * part); });
  const auto top = samples.subspan(corners.top, corners.fall - corners.top);
  scale(top.data(), 1, static_cast<float>(height), top);
}

void LineCanvas::keep_only(Interval span, double edge_us, std::initializer_list<float*> others) const {
  const Corners corners = corners_of(*this, span, edge_us);
  const auto for_planes = [&](const auto& action) {
    action(samples.data());
    std::ranges::for_each(others, action);
  };
  for_planes([&](float* plane) {
    std::fill_n(plane, corners.rise, 0.0F);
    std::fill(plane + corners.end, plane + samples.size(), 0.0F);
  });
  along_edges(*this, span, edge_us, corners, [&](std::ptrdiff_t i, double part) {
    for_planes([=](float* plane) { plane[i] *= static_cast<float>(part); });
  });
}

}  // namespace cvbs
