#include "cvbs/colour/quadrature_system.hpp"

#include "cvbs/colour/quadrature_decoder.hpp"
#include "cvbs/colour/quadrature_tracker.hpp"

namespace cvbs {
namespace {

class QuadratureModulator : public LineModulator {
 public:
  explicit QuadratureModulator(Signal signal) : signal_(signal) {}

  void modulate_line(const LineRecord& record, std::int64_t first, const BasebandPlanes& planes) override {
    if (record.is(LineRecord::v_inverted)) {
      scale(planes[2].data(), -1, 0, planes[2]);
    }
    modulate_planes(planes, signal_, {record.phase_at(static_cast<double>(first)), record.cycles_per_sample});
  }

 private:
  Signal signal_;
};

class QuadratureRemodulator : public LineRemodulator {
 public:
  QuadratureRemodulator(const StreamFormat& format, const QuadratureAxes& axes)
      : format_(format),
        // From the breezeway to the front porch, so that neither edge of sync is touched.
        span_(LineSpan::covering(*format.standard, {format.scan().sync.end_us + 0.35, format.scan().line_us() - 1}, 0)),
        comb_(*format.standard, axes.v_switch, span_),
        turned_(span_.count) {}

  [[nodiscard]] LineSpan span() const override { return span_; }
  void begin(const FrameView& /*frame*/) override { comb_.forget(); }

  Changed remodulate(const FrameView& frame, int line, const LineRecord& wanted) override {
    const std::int64_t first = frame.first_sample(line, span_);
    const Carrier theta =
        rotation(frame.carrier(line, first), {wanted.phase_at(static_cast<double>(first)), wanted.cycles_per_sample},
                 wanted.is(LineRecord::v_inverted) != frame.record(line).is(LineRecord::v_inverted));
    const double turn_cycles =
        std::abs(wrap_cycles(theta.phase_cycles)) + std::abs(theta.cycles_per_sample) * span_.count;
    constexpr double least_turn_cycles = 1e-3;  // 0.4°, which is not worth the comb's errors.
    // The lines of the vertical interval have no chroma, and the edges of their pulses must stay as they are.
    const bool has_chroma = format_.standard->has_burst(0, line) || format_.standard->has_burst(1, line);
    if (turn_cycles < least_turn_cycles || !frame.has_colour(line) || !has_chroma) {
      return {};
    }
    if (format_.signal == Signal::y_c) {
      rotate_chroma(frame.read(line, span_, 1), theta, 1, nullptr, turned_.span());
    } else {
      // A line of the vertical interval has nothing in common with its neighbours.
      const float* chroma =
          format_.scan().is_picture_line(line) ? comb_.combed(frame, line) : comb_.notched(frame, line);
      subtract(frame.read(line, span_), chroma, turned_.span());
      rotate_chroma(chroma, theta, 1, turned_.data(), turned_.span());
    }
    return {turned_.span()};
  }

 private:
  StreamFormat format_;
  LineSpan span_;
  LineComb comb_;
  Row turned_;
};

}  // namespace

std::unique_ptr<ColourTracker> QuadratureSystem::make_tracker(const StreamFormat& format) const {
  return std::make_unique<QuadratureTracker>(format, axes_);
}

std::unique_ptr<ChromaDecoder> QuadratureSystem::make_decoder(const StreamFormat& format, const PixelGrid& grid) const {
  return std::make_unique<QuadratureDecoder>(format, axes_, grid);
}

std::unique_ptr<LineModulator> QuadratureSystem::make_modulator(const StreamFormat& format) const {
  return std::make_unique<QuadratureModulator>(format.signal);
}

std::unique_ptr<LineRemodulator> QuadratureSystem::make_remodulator(const StreamFormat& format) const {
  return std::make_unique<QuadratureRemodulator>(format, axes_);
}

void QuadratureSystem::set_standard_carrier(LineRecord& record, const Standard& standard,
                                            std::int64_t colour_frame) const {
  const double slope = standard.cycles_per_line() / standard.line_samples();
  const double late = record.zero_h - standard.zero_h(record.number);
  record.phase_cycles =
      static_cast<float>(wrap_cycles(standard.phase_cycles(colour_frame, record.number) + slope * late));
  record.cycles_per_sample = static_cast<float>(slope);
  record.set(LineRecord::v_inverted, axes_.v_inverted(colour_frame, record.number));
  record.set(LineRecord::burst_locked, standard.colour_frames > 0);
  if (standard.colour_frames > 0) {
    record.colour_field = static_cast<std::uint8_t>(2 * (colour_frame % standard.colour_frames) +
                                                    standard.scan.field_of(record.number) + 1);
  }
}

std::vector<double> QuadratureSystem::burst_angles_cycles() const {
  std::vector<double> angles{axes_.burst_angle_cycles(false)};
  if (axes_.v_switch) {
    angles.push_back(axes_.burst_angle_cycles(true));
  }
  return angles;
}

}  // namespace cvbs
