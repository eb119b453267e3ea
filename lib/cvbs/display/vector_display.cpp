#include <fmt/core.h>

#include "cvbs/colour/colour_system.hpp"
#include "cvbs/colour/demodulator.hpp"
#include "cvbs/colour/line_comb.hpp"
#include "cvbs/display/scope.hpp"
#include "cvbs/picture/frame_stage.hpp"

namespace cvbs {
namespace {

constexpr Spot centre{Image::width / 2.0, Image::height / 2.0 + 8};
constexpr double rim = 256;
constexpr double pixels_per_unit = rim / 0.55;

Spot spot_of(std::complex<double> uv) {
  return {centre.x + pixels_per_unit * uv.real(), centre.y - pixels_per_unit * uv.imag()};
}
Spot polar(double pixels, double degrees) { return spot_of(pixels / pixels_per_unit * phasor(degrees / 360)); }

/// Within ±5% and ±3° of a vector.
void draw_target(Pen& pen, std::complex<double> uv, Ink ink) {
  std::vector<Spot> corners;
  for (const auto& [size, degrees] : {std::pair(0.95, -3.0), {1.05, -3.0}, {1.05, 3.0}, {0.95, 3.0}, {0.95, -3.0}}) {
    corners.push_back(spot_of(uv * size * phasor(degrees / 360)));
  }
  pen.line(corners, ink);
}

class VectorDisplay : public FrameStage {
 public:
  VectorDisplay(const StreamFormat& format, const ScopeSettings& settings, ImageSink& sink)
      : FrameStage(format),
        settings_(settings),
        sink_(sink),
        span_(LineSpan::covering(*format.standard, {5.1, format.scan().line_us() - 1.5}, 0)),
        burst_angles_cycles_(ColourSystem::of(format).burst_angles_cycles()),
        comb_(*format.standard, swings(), span_),
        decoder_(burst_angles_cycles_.empty()
                     ? ColourSystem::of(format).make_decoder(format, PixelGrid(*format.standard, 2))
                     : nullptr),
        xs_(decoder_ ? format.scan().active_clocks / 2 : span_.count / 2),
        ys_(xs_),
        graticule_(Image::pixels) {
    draw_graticule();
  }

 private:
  /// Every vector is shown twice where V is inverted on alternate lines.
  [[nodiscard]] bool swings() const { return burst_angles_cycles_.size() > 1; }

  void draw_graticule() {
    const Standard& standard = *format().standard;
    clear(graticule_);
    Pen pen(graticule_);
    pen.arc(centre, rim, graticule_ink);
    for (int degrees = 0; degrees < 360; degrees += 2) {
      pen.line(polar(rim, degrees), polar(rim - (degrees % 10 == 0 ? 9 : 4), degrees), graticule_ink);
    }
    for (const double degrees : {0, 90}) {
      pen.line(polar(rim, degrees), polar(rim, degrees + 180), faint_ink);
    }
    pen.text(polar(rim + 14, 0), "U", graticule_ink, 0.5);
    pen.text(polar(rim + 12, 90), "V", graticule_ink, 0.5);

    const double size = 0.75 * (format().has_subcarrier() ? 1 - standard.setup : 1);
    constexpr std::array names{"B", "R", "MG", "G", "CY", "YL"};
    for (unsigned bar = 1; bar <= names.size(); ++bar) {
      const double blue = bar & 1U;
      const double red = bar >> 1U & 1U;
      const double luma = 0.299 * red + 0.587 * (bar >> 2U) + 0.114 * blue;
      const std::complex<double> uv(size * (blue - luma) / 1.772 * u_per_cb, size * (red - luma) / 1.402 * v_per_cr);
      draw_target(pen, uv, graticule_ink);
      if (swings()) {
        draw_target(pen, std::conj(uv), faint_ink);
      }
      pen.text(spot_of(uv * phasor(0.024)), names[bar - 1], graticule_ink, 0.5);
    }
    for (const double cycles : burst_angles_cycles_) {
      pen.arc(spot_of(double{standard.burst_amplitude} * phasor(cycles)), 6, graticule_ink);
    }
    pen.text({56, 18}, fmt::format("VECTOR  {}", standard.name()), caption_ink);
    pen.text({Image::width - 16, 18}, "75% targets: ±5%, ±3°", caption_ink, 1);
  }

  void trace_line(const FrameView& frame, int line) {
    if (decoder_) {
      const DecodedLine decoded = decoder_->decode(line, {});
      if (decoded.cb.empty()) {
        return;
      }
      scale(decoded.cb.data(), u_per_cb, 0, xs_.span());
      scale(decoded.cr.data(), v_per_cr, 0, ys_.span());
    } else {
      if (!frame.has_colour(line) || !format().standard->has_burst(0, line)) {
        return;
      }
      const float* chroma = format().signal == Signal::y_c ? frame.read(line, span_, 1) : comb_.combed(frame, line);
      const int spare = demodulator_.reach();
      demodulator_.demodulate({chroma - spare, static_cast<std::size_t>(span_.count + 2 * spare)}, spare,
                              {frame.carrier(line, frame.first_sample(line, span_) - spare), 1, 1}, xs_, ys_);
    }
    scale(xs_.data(), pixels_per_unit, centre.x + 0.5, xs_.span());
    scale(ys_.data(), -pixels_per_unit, centre.y + 0.5, ys_.span());
    phosphor_.trace(xs_.span(), ys_.span());
  }

  void take(const FrameView& frame) override {
    comb_.forget();
    if (decoder_) {
      decoder_->begin(frame, {});
    }
    const bool one = settings_.line > 0;
    for (int line = one ? settings_.line : 1; line <= (one ? settings_.line : frame.lines()); ++line) {
      trace_line(frame, line);
    }
    phosphor_.show(graticule_, one ? 0.05 : 2.5, sink_.begin_image());
    sink_.end_image(frame.block().start_ns, frame.block().end_ns);
  }

  const ScopeSettings& settings_;
  ImageSink& sink_;
  LineSpan span_;
  std::vector<double> burst_angles_cycles_;
  LineComb comb_;
  std::unique_ptr<ChromaDecoder> decoder_;  ///< With no burst to show, the decoded colours are traced.
  Row xs_, ys_;
  Demodulator demodulator_{2, xs_.size()};
  std::vector<std::uint32_t> graticule_;
  Phosphor phosphor_;
};

}  // namespace

std::unique_ptr<Stage> make_vector_display(const StreamFormat& format, const ScopeSettings& settings, ImageSink& sink) {
  return std::make_unique<VectorDisplay>(format, settings, sink);
}

}  // namespace cvbs
