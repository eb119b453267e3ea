#include "cvbs/colour/secam_system.hpp"

#include "cvbs/colour/secam_demodulator.hpp"
#include "cvbs/colour/secam_modulator.hpp"
#include "cvbs/colour/secam_tracker.hpp"
#include "cvbs/dsp/steady_resampler.hpp"

namespace cvbs {
namespace secam {
namespace {

bool has_subcarrier(const FrameView& frame, int line) {
  return frame.has_colour(line) && carrier_interval(frame.scan(), line).length_us() > 0;
}

class Decoder : public ChromaDecoder {
 public:
  Decoder(const StreamFormat& format, const PixelGrid& grid)
      : grid_(grid),
        demodulator_(format),
        filter_({.taps = 8, .phase_bits = 7, .cutoff = std::min(0.5, 2 / grid.chroma_step), .kaiser_beta = 4},
                grid.chroma_step / 4, grid.chroma_count),
        pixels_{Row(grid.chroma_count), Row(grid.chroma_count)} {}

  [[nodiscard]] int frame_distance() const override { return 0; }
  void begin(const FrameView& frame, const Neighbours& /*neighbours*/) override {
    frame_ = &frame;
    demodulator_.begin(frame);
  }

  DecodedLine decode(int line, const ChromaSettings& settings) override {
    if (!has_subcarrier(*frame_, line)) {
      return {frame_->read(line, grid_.span), {}, {}};
    }
    demodulator_.set_plain(settings.comb == Comb::one_d);
    auto& [cb, cr] = colours_;
    demodulator_.colour(line, true, cb);
    demodulator_.colour(line, false, cr);
    if (settings.hue_degrees != 0) {
      turn(std::complex<float>(phasor(settings.hue_degrees / 360)));
    }
    const int offset = grid_.span.offset - span.offset;
    const double first = Row::margin + (grid_.first(frame_->record(line)) + offset + step_lag) / 4;
    const Levels levels{static_cast<float>(settings.saturation), 0};
    filter_.resample(
        {{{cb.widened(Row::margin), pixels_[0].span(), levels}, {cr.widened(Row::margin), pixels_[1].span(), levels}}},
        first);
    return {demodulator_.luma(line) + offset, pixels_[0].span(), pixels_[1].span()};
  }

 private:
  /// In the plane of U and V, as PAL's hue is.
  void turn(std::complex<float> by) {
    auto& [cb, cr] = colours_;
    scale(cb.data(), by.imag() * u_per_cb / v_per_cr, 0, spare_.span());
    scale(cb.data(), by.real(), 0, cb.span());
    add_scaled(cr.data(), -by.imag() * v_per_cr / u_per_cb, cb.span());
    scale(cr.data(), by.real(), 0, cr.span());
    add_scaled(spare_.data(), 1, cr.span());
  }

  PixelGrid grid_;
  Demodulator demodulator_;
  SteadyResampler filter_;
  std::array<Row, 2> colours_{Row(band_count), Row(band_count)};
  std::array<Row, 2> pixels_;
  Row spare_{band_count};
  const FrameView* frame_ = nullptr;
};

/// A line that has the wrong colour difference, rest frequency or porch is decoded and encoded again.
class Remodulator : public LineRemodulator {
 public:
  explicit Remodulator(const StreamFormat& format) : format_(format), demodulator_(format), modulator_(format) {}

  [[nodiscard]] LineSpan span() const override { return secam::span; }
  void begin(const FrameView& frame) override { demodulator_.begin(frame); }

  Changed remodulate(const FrameView& frame, int line, const LineRecord& wanted) override {
    const LineRecord& own = frame.record(line);
    const bool swaps = carries_db(own) != carries_db(wanted);
    if (swaps && may_identify(line) && identifies(frame, line)) {
      const int other = may_identify(line + 1) ? line + 1 : line - 1;
      return {{frame.read(other, secam::span, format_.chroma_channel()), secam::span.count}, false};
    }
    constexpr double tolerance_hz = 2e3;  // BT.1700's.
    const bool is_off = std::abs(own.cycles_per_sample - wanted.cycles_per_sample) * grid_hz > tolerance_hz;
    if (!has_subcarrier(frame, line) || (!swaps && !is_off && own.is(LineRecord::sync_found))) {
      return {};
    }
    std::ranges::fill(samples_.span(), 0.0F);
    if (format_.signal == Signal::composite) {
      const int porch_end = 4 * band_index(format_.standard->burst_gate.end_us);
      std::copy_n(demodulator_.luma(line) + porch_end, secam::span.count - porch_end, samples_.data() + porch_end);
    }
    demodulator_.colour(line, carries_db(wanted), colour_);
    modulator_.add_subcarrier(wanted, colour_, samples_.data());
    return {samples_.span()};
  }

 private:
  /// Only field identification has a subcarrier on the porch of such a line.
  [[nodiscard]] bool identifies(const FrameView& frame, int line) const {
    const LineSpan porch = LineSpan::covering(*format_.standard, {6.2, Scan::porch_end_us}, 0);
    const float half = frame.record(line).burst_amplitude / 2;
    const RangeSurvey found = survey_range(
        {frame.read(line, porch, format_.chroma_channel()), static_cast<std::size_t>(porch.count)}, -half, half);
    return half > 0 && std::min(found.below, found.above) > porch.count / 5;
  }

  StreamFormat format_;
  Demodulator demodulator_;
  Modulator modulator_;
  Row colour_{band_count}, samples_{secam::span.count};
};

}  // namespace
}  // namespace secam

std::unique_ptr<ColourTracker> SecamSystem::make_tracker(const StreamFormat& format) const {
  return std::make_unique<secam::Tracker>(format);
}

std::unique_ptr<ChromaDecoder> SecamSystem::make_decoder(const StreamFormat& format, const PixelGrid& grid) const {
  return std::make_unique<secam::Decoder>(format, grid);
}

std::unique_ptr<LineModulator> SecamSystem::make_modulator(const StreamFormat& format) const {
  return std::make_unique<secam::Modulator>(format);
}

std::unique_ptr<LineRemodulator> SecamSystem::make_remodulator(const StreamFormat& format) const {
  return std::make_unique<secam::Remodulator>(format);
}

void SecamSystem::set_standard_carrier(LineRecord& record, const Standard& standard, std::int64_t colour_frame) const {
  const std::int64_t line = colour_frame * standard.scan.lines + record.number - 1;
  const int field = standard.scan.field_of(record.number);
  record.set(LineRecord::v_inverted, line % 2 != 0);
  record.cycles_per_sample = static_cast<float>(secam::kind_of(record).rest_hz / secam::grid_hz);
  // Inverting every third line, and every other field, makes the subcarrier less visible.
  record.phase_cycles = (line % 3 == 2) != (field == 1) ? 0.5F : 0;
  record.colour_field = static_cast<std::uint8_t>(2 * (colour_frame % standard.colour_frames) + field + 1);
}

std::optional<double> SecamSystem::unbroken_chroma_start_us() const { return secam::start_us - secam::edge_us / 2; }

double SecamSystem::test_cycles_per_sample(const LineRecord& /*record*/) const {
  return secam::test_cycles_per_sample();
}

/// Each neighbour borrows the line's colour, and the de-emphasis draws a click out to the right.
ChromaSpread SecamSystem::spread_of_damage(const Scan& /*scan*/, const LineRecord& /*record*/) const {
  return {{-1, 0, 1}, 6};
}

}  // namespace cvbs
