#include <fmt/core.h>

#include "cvbs/display/scope.hpp"
#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/dsp/row.hpp"
#include "cvbs/picture/frame_stage.hpp"

namespace cvbs {
namespace {

constexpr double left = 56;
constexpr double width = 696;
constexpr double blanking_y = 400;
constexpr double white_height = 280;
constexpr double lead_lines = 0.04;  // The sweep starts in the front porch.

double y_of(double level) { return std::round(blanking_y - level * white_height); }

class WaveformDisplay : public FrameStage {
 public:
  WaveformDisplay(const StreamFormat& format, const ScopeSettings& settings, ImageSink& sink)
      : FrameStage(format),
        settings_(settings),
        sink_(sink),
        interpolator_({.taps = 8, .phase_bits = 6, .cutoff = 0.5, .kaiser_beta = 2.5}),
        span_(LineSpan::covering(*format.standard, {-lead_lines * format.scan().line_us(), format.scan().line_us()},
                                 8)) {}

 private:
  void draw_levels(Pen& pen) const {
    const Scan& scan = format().scan();
    const bool ire =
        settings_.graticule == Graticule::ire || (settings_.graticule == Graticule::automatic && scan.lines == 525);
    const double millivolts = scan.lines == 525 ? 714.3 : 700;
    const double white = ire ? 100 : millivolts;
    for (int mark = ire ? -40 : -300; mark <= (ire ? 120 : 900); mark += ire ? 10 : 100) {
      const double y = y_of(mark / white);
      pen.line({left, y}, {left + width, y}, mark == 0 || mark == (ire ? 100 : 700) ? graticule_ink : faint_ink);
      if (!ire || mark % 20 == 0) {
        pen.text({left - 8, y}, std::to_string(mark), graticule_ink, 1);
      }
    }
    pen.text({left - 8, 40}, ire ? "IRE" : "mV", graticule_ink, 1);
  }

  void draw_graticule() {
    const Scan& scan = format().scan();
    graticule_.resize(Image::pixels);
    clear(graticule_);
    Pen pen(graticule_);
    draw_levels(pen);
    const bool field = settings_.sweep == Sweep::field;
    const double lines = settings_.sweep == Sweep::line ? 1 : 2;
    const double length = field ? scan.frame_ns() / 2e6 : lines * scan.line_us();
    const int pitch = field ? 2 : static_cast<int>(lines) * (scan.tri_level ? 2 : 5);
    for (int mark = 0; mark < length * 0.95; mark += pitch) {
      const double x = std::round(left + width * (mark / length + (field ? 0 : lead_lines / lines)));
      pen.line({x, blanking_y - 4}, {x, blanking_y + 4}, graticule_ink);
      pen.line({x, 534}, {x, 540}, graticule_ink);
      pen.text({x, 552}, std::to_string(mark), graticule_ink, 0.5);
    }
    pen.text({left - 16, 552}, field ? "ms" : "µs", graticule_ink, 1);
    pen.text({left, 18},
             fmt::format("WAVEFORM  {}  {} sweep  {}", format().standard->name(), name_of(settings_.sweep),
                         settings_.line > 0 ? fmt::format("line {}", settings_.line) : "all lines"),
             caption_ink);
  }

  void sweep_line(const FrameView& frame, int line, double x, double length, std::size_t points) {
    const double line_samples = format().standard->line_samples();
    const double first =
        frame.record(line).zero_h - lead_lines * line_samples - static_cast<double>(frame.first_sample(line, span_));
    heights_.resize(points);
    for (int channel = 0; channel < format().channels(); ++channel) {
      interpolator_.resample({frame.read(line, span_, channel), static_cast<std::size_t>(span_.count)},
                             {first, line_samples / static_cast<double>(points)}, heights_,
                             {-white_height, blanking_y + 0.5});
      phosphor_.sweep(x, length / static_cast<double>(points), heights_);
    }
  }

  void take(const FrameView& frame) override {
    if (std::exchange(drawn_for_, settings_) != settings_) {
      draw_graticule();
    }
    const bool one = settings_.line > 0;
    const int first = one ? settings_.line : 1;
    const int last =
        one ? std::min(first + (settings_.sweep == Sweep::two_line ? 1 : 0), frame.lines()) : frame.lines();
    // A whole number of points to each column keeps the brightness even.
    const std::size_t points = static_cast<std::size_t>(width) * (one ? 8 : 2);
    const double field_lines = frame.lines() / 2.0;
    for (int line = first; line <= last; ++line) {
      if (settings_.sweep == Sweep::field) {
        sweep_line(frame, line, left + width * std::fmod(line - 1, field_lines) / field_lines, width / field_lines,
                   points);
      } else if (settings_.sweep == Sweep::two_line) {
        sweep_line(frame, line, left + (line - first) % 2 * width / 2, width / 2, points);
      } else {
        sweep_line(frame, line, left, width, points);
      }
    }
    phosphor_.show(graticule_, one ? 0.25 : frame.lines() / 80.0, sink_.begin_image());
    sink_.end_image(frame.block().start_ns, frame.block().end_ns);
  }

  const ScopeSettings& settings_;
  ImageSink& sink_;
  Interpolator interpolator_;
  LineSpan span_;
  std::optional<ScopeSettings> drawn_for_;
  std::vector<std::uint32_t> graticule_;
  Phosphor phosphor_;
  std::vector<float> heights_;
};

}  // namespace

std::unique_ptr<Stage> make_waveform_display(const StreamFormat& format, const ScopeSettings& settings,
                                             ImageSink& sink) {
  return std::make_unique<WaveformDisplay>(format, settings, sink);
}

}  // namespace cvbs
