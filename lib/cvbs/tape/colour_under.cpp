#include "cvbs/tape/colour_under.hpp"

#include "cvbs/colour/chroma_kernels.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/radio/radio_kernels.hpp"

namespace cvbs {
namespace {

// MESECAM's oscillator is as far above PAL's subcarrier as PAL's colour is put above 0 Hz.
constexpr double mesecam_centre_hz = 4433618.75;

void append(SampleWindow& window, const Row& samples) {
  WritableBlock block(samples.size());
  copy_samples(samples.span(), block.samples.data());
  window.append(block.finish(0, 0));
}

}  // namespace

ColourUnder::ColourUnder(const TapeFormat& tape, const StreamFormat& format, std::size_t video_step, double lead_s)
    : tape_(tape),
      format_(format),
      selector_({format.rate.value(), 1, UnderBand::step, 2.2e-6, video_step / UnderBand::step}),
      selected_(video_step / UnderBand::step),
      band_{SampleWindow(format), SampleWindow(format)},
      tracker_(tape_, format),
      upsampler_({.taps = 8}, 1.0 / UnderBand::step, ceil_int(format.line_samples())),
      line_samples_(ceil_int(1.03 * format.line_samples())),
      shifted_(line_samples_ / UnderBand::step + std::size_t{4} * pad),
      combed_(line_samples_ / UnderBand::step + std::size_t{2} * pad),
      smooth_(combed_),
      u_(line_samples_),
      v_(u_),
      no_luma_(u_),
      burst_(ceil_int(Scan::porch_end_us * format.samples_per_us())) {
  lines_.fill({{}, combed_});
  const Standard& standard = tape_.standard();
  const double carrier_hz = tape_.colour.line_rates[0] * standard.scan.line_rate_hz();
  // The band's two edges are alike, or each colour difference would leave an edge in the other.
  const double reach_hz = tape_.sound != nullptr ? 0.45e6 : 0.58e6;
  selector_.tune([&](double hz) {
    return 2 * smooth_step(reach_hz - std::abs(hz - carrier_hz), 1.3 * reach_hz) * phasor(-hz * lead_s);
  });
  const double end_us = standard.burst_start_us + 1e6 * standard.burst_cycles / standard.subcarrier_hz;
  for (std::size_t i = 0; i < burst_.size(); ++i) {
    burst_.data()[i] =
        static_cast<float>(standard.burst_amplitude * smooth_pulse(static_cast<double>(i) / format.samples_per_us(),
                                                                   standard.burst_start_us, end_us, 0.5));
  }
}

void ColourUnder::take(const float* first) {
  selector_.select(first, selected_);
  append(band_.re, selected_.re);
  append(band_.im, selected_.im);
}

void ColourUnder::release_before(std::int64_t video_sample) {
  band_.re.release_before(video_sample / UnderBand::step);
  band_.im.release_before(video_sample / UnderBand::step);
}

void ColourUnder::demodulate(Baseband& baseband) {
  const UnderLine& line = baseband.line;
  const double origin = (line.zero_h + line.delay) / UnderBand::step;
  const std::int64_t first = floor_int(origin) - std::int64_t{2} * pad;
  const double lead = origin - static_cast<double>(first);
  const double cycles = line.carrier.cycles_per_sample * UnderBand::step;
  copy_samples(band_.re.read(first, shifted_.re.size()), shifted_.re.data());
  copy_samples(band_.im.read(first, shifted_.re.size()), shifted_.im.data());
  shift_frequency(shifted_.in(), {cycles * lead - line.carrier.phase_cycles, -cycles}, shifted_.out());
  const auto gain = static_cast<float>(line.gain);
  aligner_.resample(shifted_.re.span(), {lead - pad}, baseband.samples.re.span(), {gain});
  aligner_.resample(shifted_.im.span(), {lead - pad}, baseband.samples.im.span(), {line.v_inverted ? -gain : gain});
}

void ColourUnder::add(const SyncLine& line) {
  tracker_.add(line, band_);
  std::ranges::rotate(lines_, lines_.begin() + 1);
  lines_.back().line = tracker_.decide();
  if (lines_.back().line.gain > 0) {
    demodulate(lines_.back());
  }
}

void ColourUnder::weigh_lines(const std::array<float, 5>& weights, ComplexRow& out) const {
  const Baseband& own = lines_[2];
  scale(own.samples.re.data(), weights[2], 0, out.re.span());
  scale(own.samples.im.data(), weights[2], 0, out.im.span());
  for (const int i : {0, 1, 3, 4}) {
    if (const ComplexRow& samples = (lines_[i].line.gain > 0 ? lines_[i] : own).samples; weights[i] > 0) {
      add_scaled(samples.re.data(), weights[i], out.re.span());
      add_scaled(samples.im.data(), weights[i], out.im.span());
    }
  }
}

/// The next track's colour turns by a half or a quarter of a cycle from line to line. Each comb has a double zero at
/// its own, and the smoothing has one at both.
void ColourUnder::comb() {
  constexpr std::array<std::array<float, 5>, 3> combs{
      {{0, 0, 1, 0, 0}, {0, 0.25, 0.5, 0.25, 0}, {0.25, 0, 0.5, 0, 0.25}}};
  weigh_lines(combs.at(tape_.colour.comb_lines), combed_);
  if (tape_.standard().colour == ColourId::secam) {
    return;
  }
  weigh_lines({0.125, 0.25, 0.25, 0.25, 0.125}, smooth_);
  // Within sync, where S-VHS's pilot has no U.
  canceller_.learn(combed_.re.span().subspan(pad, round_int(3.6 * format_.samples_per_us() / UnderBand::step)),
                   smooth_.re.data() + pad);
  canceller_.cancel(smooth_.re.data(), combed_.re.span());
  canceller_.cancel(smooth_.im.data(), combed_.im.span());
}

/// The tape's own is smeared, may be doubled, and has S-VHS's pilot before it. Its phase and size are in the picture by
/// now.
void ColourUnder::draw_burst(const UnderLine& line, double first) {
  const auto skipped =
      static_cast<std::size_t>(std::clamp<std::int64_t>(round_int(first), 0, std::ssize(burst_.span())));
  const bool is_pal = tape_.standard().colour == ColourId::pal;
  const float part = !line.has_burst ? 0 : is_pal ? std::numbers::sqrt2_v<float> / 2 : 1;
  const std::size_t count = burst_.size() - skipped;
  scale(burst_.data() + skipped, -part, 0, u_.span().first(count));
  scale(burst_.data() + skipped, !is_pal ? 0 : line.v_inverted ? -part : part, 0, v_.span().first(count));
}

void ColourUnder::draw(std::int64_t first, double burst_gain, std::span<float> out) {
  const UnderLine& line = lines_[2].line;
  const double into_line = static_cast<double>(first) - line.zero_h;
  const std::int64_t room = static_cast<std::int64_t>(line_samples_) - std::max<std::int64_t>(ceil_int(into_line), 0);
  const bool has_colour = line.gain > 0 && into_line > -2 * UnderBand::step && room > 0;
  const std::size_t count = has_colour ? std::min<std::size_t>(out.size(), room) : 0;
  if (count > 0) {
    comb();
    const auto gain = static_cast<float>(burst_gain);
    upsampler_.resample({{{combed_.re.span(), u_.span().first(count), {gain}},
                          {combed_.im.span(), v_.span().first(count), {line.v_inverted ? gain : -gain}}}},
                        pad + into_line / UnderBand::step);
    const bool is_secam = tape_.standard().colour == ColourId::secam;
    if (!is_secam) {
      draw_burst(line, into_line);
    }
    const double cycles = (is_secam ? mesecam_centre_hz : tape_.standard().subcarrier_hz) / format_.rate.value();
    modulate(no_luma_.data(), u_.data(), v_.data(), {wrap_cycles(cycles * static_cast<double>(first)), cycles},
             out.first(count));
  }
  std::ranges::fill(out.subspan(count), 0.0F);
}

}  // namespace cvbs
