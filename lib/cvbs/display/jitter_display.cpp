#include <fmt/core.h>

#include "cvbs/display/scope.hpp"
#include "cvbs/measure/jitter_meter.hpp"

namespace cvbs {
namespace {

constexpr double plot_left = 72;
constexpr double plot_width = 680;
constexpr double zero_y = 190;
constexpr double half_height = 140;
constexpr Spot pivot{210, 545};
constexpr double needle_length = 150;

/// The next of 1, 2, 5, 10 … that holds this.
double range_for(double ns) {
  const double decade = std::pow(10.0, std::floor(std::log10(std::max(ns, 1.0))));
  for (const double step : {1, 2, 5}) {
    if (step * decade >= ns) {
      return step * decade;
    }
  }
  return 10 * decade;
}

/// A frame's line-length errors as a trace, and their rms on a needle, as in the patent's figures.
class JitterDisplay : public Stage, private Output {
 public:
  JitterDisplay(const StreamFormat& format, ImageSink& sink)
      : scan_(format.scan()),
        sink_(sink),
        settings_{.interval_ns = static_cast<std::uint64_t>(scan_.frame_ns()), .waveform = true},
        meter_(format, settings_, *this) {}

  void push(const Block& block) override { meter_.push(block); }
  void finish() override { meter_.finish(); }
  [[nodiscard]] double latency_lines() const override { return scan_.lines + SyncSeparator::numbering_lag + 3; }
  [[nodiscard]] bool found_no_sync() const override { return meter_.found_no_sync(); }

 private:
  void write(Block /*block*/) override {}

  void report(const Reading& reading) override {
    const auto number = [&](const char* name) {
      return reading.find<double>(name) != nullptr ? *reading.find<double>(name) : 0;
    };
    held_peak_ns_ = std::max(number("peak"), 0.97 * held_peak_ns_);
    needle_ns_.add(number("rms"));
    const double range_ns = range_for(held_peak_ns_);
    const std::span<std::uint32_t> image = sink_.begin_image();
    clear(image);
    {
      Pen pen(image);
      draw_axes(pen, range_ns);
      draw_trace(pen, reading, range_ns);
      draw_needle(pen, range_ns);
      double y = 392;
      for (const char* name : {"peak", "rms", "average", "sigma", "skew"}) {
        pen.text({440, y}, name, graticule_ink, 0, 16);
        pen.text({plot_left + plot_width, y},
                 reading.find<double>(name) != nullptr ? fmt::format("{:.1f} ns", number(name)) : "-", trace_ink, 1,
                 26);
        y += 37;
      }
    }
    sink_.end_image(reading.start_ns, reading.end_ns);
  }

  [[nodiscard]] double x_of(double line) const {
    return plot_left + plot_width * std::clamp((line - 1) / scan_.lines, 0.0, 1.0);
  }

  void draw_axes(Pen& pen, double range_ns) const {
    pen.text({plot_left, 18}, "JITTER  line length less the mean; shaded lines are gated out", caption_ink);
    for (const int vertical : {scan_.vertical_line[0], scan_.vertical_line[1], scan_.vertical_line[0] + scan_.lines}) {
      pen.fill({x_of(vertical - settings_.skip_before), zero_y - half_height},
               {x_of(vertical + settings_.skip_after + 1), zero_y + half_height}, {0.5, 0.55, 0.7, 0.22});
    }
    for (int mark = -2; mark <= 2; ++mark) {
      const double y = zero_y - half_height * mark / 2;
      pen.line({plot_left, y}, {plot_left + plot_width, y}, mark == 0 ? graticule_ink : faint_ink);
      pen.text({plot_left - 8, y}, fmt::format("{:g}", range_ns * mark / 2), graticule_ink, 1);
    }
    pen.text({plot_left - 8, 32}, "ns", graticule_ink, 1);
    for (int line = 100; line < scan_.lines - 40; line += 100) {
      pen.text({x_of(line), zero_y + half_height + 14}, std::to_string(line), graticule_ink, 0.5);
    }
    pen.text({plot_left + plot_width, zero_y + half_height + 14}, "line", graticule_ink, 1);
  }

  void draw_trace(Pen& pen, const Reading& reading, double range_ns) const {
    const auto* errors_ns = reading.find<std::vector<double>>("waveform");
    const auto* lines = reading.find<std::vector<double>>("waveform-line");
    if (errors_ns == nullptr || lines == nullptr) {
      return;
    }
    std::vector<Spot> run;
    for (std::size_t i = 0; i < lines->size(); ++i) {
      run.push_back({x_of((*lines)[i]), zero_y - half_height * (*errors_ns)[i] / range_ns});
      if (i + 1 < lines->size() && (*lines)[i + 1] == (*lines)[i] + 1) {
        continue;
      }
      pen.line(run, trace_ink, 1.3);
      run.clear();
    }
  }

  void draw_needle(Pen& pen, double range_ns) const {
    const auto dial = [](double part, double radius) {
      const std::complex<double> way = radius * phasor((145 - 110 * part) / 360);
      return Spot{pivot.x + way.real(), pivot.y - way.imag()};
    };
    pen.arc(pivot, needle_length, graticule_ink, 35, 145);
    for (int tick = 0; tick <= 20; ++tick) {
      pen.line(dial(tick / 20.0, needle_length), dial(tick / 20.0, needle_length - (tick % 4 == 0 ? 12 : 6)),
               graticule_ink);
      if (tick % 4 == 0) {
        pen.text(dial(tick / 20.0, needle_length + 16), fmt::format("{:g}", range_ns * tick / 20), graticule_ink, 0.5);
      }
    }
    pen.text({pivot.x, pivot.y + 16}, "ns rms", graticule_ink, 0.5);
    pen.line(pivot, dial(std::min(needle_ns_.value() / range_ns, 1.03), needle_length - 3), trace_ink, 2);
  }

  const Scan& scan_;
  ImageSink& sink_;
  JitterSettings settings_;
  JitterMeter meter_;
  RunningMean<> needle_ns_{8};
  double held_peak_ns_ = 0;
};

}  // namespace

std::unique_ptr<Stage> make_jitter_display(const StreamFormat& format, ImageSink& sink) {
  return std::make_unique<JitterDisplay>(format, sink);
}

}  // namespace cvbs
