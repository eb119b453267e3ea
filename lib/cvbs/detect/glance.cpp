#include "cvbs/detect/glance.hpp"

#include "cvbs/colour/secam_tracker.hpp"
#include "cvbs/detect/line_gates.hpp"
#include "cvbs/detect/receiver.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/radio/sound_carriers.hpp"
#include "cvbs/tape/tape_format.hpp"

namespace cvbs {
namespace {

constexpr int glance_lines = PulseSearch::train_lines + 1;
constexpr int glance_steps = 2;  // Of a demodulator, which hold those lines.
constexpr double most_clarity_db = 40;

// As parts of sync's height.
constexpr double least_burst = 0.1;  // A fifth of nominal.
constexpr double least_colour_difference = 0.1;

// Within each line, as 525 and 625 lines have them. Tri-level sync is a quarter as long, in a line half as long.
constexpr Interval tip_gate{1.1, 3.5};
constexpr Interval tri_level_tip_gate{-0.95, -0.35};
constexpr Interval burst_gate{5.4, 7.8};
constexpr Interval before_burst_gate{2.6, 4.6};
constexpr Interval after_burst_gate{8.4, 10.4};
constexpr Interval picture_gate{16, 58};

/// A burst that is there on most lines turns by the same angle from each to the next, but for PAL's swing of ±90°. So
/// the second difference of its phase is 0 or 180°, whatever the speed.
BurstKind kind_of_bursts(std::span<const std::complex<double>> bursts, bool is_358) {
  double steadiness = 0;
  for (std::size_t i = 2; i < bursts.size(); ++i) {
    steadiness += std::cos(std::arg(bursts[i] * std::conj(bursts[i - 1] * bursts[i - 1]) * bursts[i - 2]));
  }
  if (!(std::abs(steadiness) > 0.55 * static_cast<double>(bursts.size()))) {
    return BurstKind::none;
  }
  return steadiness > 0 ? (is_358 ? BurstKind::steady_358 : BurstKind::steady_443)
                        : (is_358 ? BurstKind::swinging_358 : BurstKind::swinging_443);
}

BurstKind burst_in(const SampleWindow& window, const PulseTrain& train, bool may_be_secam) {
  if (may_be_secam && secam::has_carrier_after_burst(window, train, 0)) {
    return BurstKind::secam;
  }
  const LineGates lines(window, train);
  BurstKind kind = BurstKind::none;
  double strongest = least_burst * train.levels.height;
  for (const StandardId id : {StandardId::ntsc, StandardId::pal}) {
    const std::vector<std::complex<double>> bursts = lines.tones(burst_gate, standard_for(id).subcarrier_hz);
    const double size = LineGates::median_size(bursts);
    if (const BurstKind found = kind_of_bursts(bursts, id == StandardId::ntsc);
        size > strongest && found != BurstKind::none) {
      strongest = size;
      kind = found;
    }
  }
  return kind;
}

/// Of the standard that a tape's colour-under stands for. A head turns its carrier by a steady angle on each line,
/// which leaves PAL's swing to be seen. MESECAM's carrier runs on through the porch.
BurstKind colour_under_burst_in(const LineGates& rf, const TapeFormat& tape) {
  const Scan& scan = tape.standard().scan;
  const double hz = tape.colour.line_rates[0] * scan.line_rate_hz();
  const std::vector<std::complex<double>> bursts = rf.tones(burst_gate, hz);
  const double size = LineGates::median_size(bursts);
  if (scan.lines == 625 && LineGates::median_size(rf.tones(after_burst_gate, hz)) > 0.7 * size &&
      LineGates::median_size(rf.tones(before_burst_gate, hz)) < 0.4 * size) {
    return BurstKind::secam;
  }
  return kind_of_bursts(bursts, scan.lines == 525);
}

/// Chroma has its burst where luma's porch is, and has no sync. Another source's composite video has both somewhere.
bool is_chroma(const LineGates& wire) {
  const auto size_in = [&](Interval gate) {
    return std::max(LineGates::median_size(wire.tones(gate, 3.58e6)), LineGates::median_size(wire.tones(gate, 4.35e6)));
  };
  const double burst = size_in(burst_gate);
  return burst > 3 * size_in(tip_gate) && std::abs(wire.level(tip_gate) - wire.level(burst_gate)) < burst / 3;
}

/// Colour differences rest through blanking, and go both ways from there in the picture. R, G and B only go up.
bool are_colour_differences(const LineGates& one, const LineGates& other, double sync_height) {
  const auto rests = [&](const LineGates& wire) {
    return wire.scatter({tip_gate.start_us, burst_gate.end_us}) < least_colour_difference * sync_height;
  };
  const auto falls = [&](const LineGates& wire) {
    return wire.lowest_level(picture_gate) < wire.level(burst_gate) - least_colour_difference * sync_height;
  };
  return rests(one) && rests(other) && (falls(one) || falls(other));
}

}  // namespace

BurstKind burst_kind_of(const Standard& standard) {
  const bool is_low = standard.subcarrier_hz < 4e6;
  switch (standard.colour) {
    case ColourId::ntsc: return is_low ? BurstKind::steady_358 : BurstKind::steady_443;
    case ColourId::pal: return is_low ? BurstKind::swinging_358 : BurstKind::swinging_443;
    case ColourId::secam: return BurstKind::secam;
    default: return BurstKind::none;
  }
}

SampleWindow window_of(Bytes bytes, const SampleLayout& layout, const ChannelPick& pick, double samples) {
  const std::int64_t count = layout.samples_before(std::min(std::ssize(bytes), layout.byte_of(ceil_int(samples))));
  const std::uint8_t* first = bytes.subspan(std::min(std::ssize(bytes), layout.offset)).data();
  SampleWindow window({.rate = {1, 1}, .signal = static_cast<Signal>(pick.count - 1)});
  if (const std::optional<WordCoding> coding = layout.native_coding(pick)) {
    window.append({.lazy = lazy_words(*coding, nullptr, first, count)});
  } else {
    WritableBlock writable(count * pick.count);
    layout.unpack(first, pick, writable.samples);
    window.append(writable.finish(0, 0));
  }
  window.close();
  return window;
}

Fit fit_of_train(Bytes bytes, const PulseTrain& train, bool finds_wires, Identity& video) {
  const Scan& scan = standard_for(video.standard).scan;
  const auto wire = [&](int channel) {
    return window_of(bytes, video.layout, ChannelPick::from(channel, 1, video.pick().gain),
                     glance_lines * train.period);
  };
  const SampleWindow luma = wire(video.channels[0]);
  const double noise = LineGates(luma, train).scatter(scan.tri_level ? tri_level_tip_gate : tip_gate);
  const double clarity_db = 20 * std::log10(train.levels.height / (noise + 1e-30));
  Fit fit{1, clarity_db > 0 ? std::min(clarity_db, most_clarity_db) : 0, BurstKind::none, train.period, video.signal};
  fit.sync_height = train.levels.height;
  if (video.signal == Signal::y_pb_pr) {
    return fit;
  }
  // A slow source of 525 lines has the line rate of 625, so SECAM is looked for whatever the count is taken to be.
  const bool may_be_secam = !scan.tri_level;
  fit.burst = video.signal == Signal::y_c ? burst_in(wire(video.channels[1]), train, may_be_secam)
                                          : burst_in(luma, train, may_be_secam);
  if (!finds_wires || video.signal != Signal::composite || fit.burst != BurstKind::none) {
    return fit;
  }
  const int first = video.channels[0];
  for (int channel = 0; channel < video.layout.channels; ++channel) {
    const SampleWindow other = channel != first ? wire(channel) : luma;
    if (const BurstKind burst = channel != first ? burst_in(other, train, may_be_secam) : BurstKind::none;
        burst != BurstKind::none && is_chroma({other, train})) {
      video.channels[1] = channel;
      fit.signal = video.signal = Signal::y_c;
      fit.burst = burst;
      return fit;
    }
  }
  if (first + 2 < video.layout.channels &&
      are_colour_differences({wire(first + 1), train}, {wire(first + 2), train}, train.levels.height)) {
    fit.signal = video.signal = Signal::y_pb_pr;
  }
  return fit;
}

Glancer::Glancer(const Identity& identity, bool finds_wires)
    : identity_(identity),
      finds_wires_(finds_wires),
      format_(identity.stream_format()),
      meter_(format_),
      search_(format_),
      carrier_(identity.has_carrier() ? make_carrier_demodulator(identity.tuning) : nullptr) {
  identity_.layout.offset = 0;
}

std::int64_t Glancer::bytes_wanted() const {
  return carrier_ ? identity_.layout.byte_of(
                        static_cast<std::int64_t>(glance_steps * carrier_->step() + 2 * carrier_->margin() + 4))
                  : identity_.bytes_in_lines(glance_lines);
}

Fit Glancer::glance(Bytes bytes) {
  if (std::ssize(bytes) < bytes_wanted()) {
    return {};
  }
  if (carrier_) {
    return glance_at_carrier(bytes);
  }
  Identity video = identity_;
  const std::optional<PulseTrain> train = find_train(bytes, video);
  return train ? fit_of_train(bytes, *train, finds_wires_, video) : Fit{};
}

std::optional<PulseTrain> Glancer::find_train(Bytes bytes, const Identity& video) {
  const SampleWindow window = window_of(bytes, video.layout, ChannelPick::from(video.channels[0], 1, video.pick().gain),
                                        glance_lines * format_.line_samples());
  return search_.find_train(window, meter_, 0);
}

Fit Glancer::glance_at_carrier(Bytes bytes) {
  const Tuning& tuning = identity_.tuning;
  const std::vector<float> rf =
      identity_.layout.samples_in(bytes, identity_.pick(), identity_.layout.samples_before(bytes_wanted()));
  AlignedFloats video(glance_steps * carrier_->video_step());
  for (std::size_t step = 0; step < glance_steps; ++step) {
    carrier_->demodulate(&rf[(carrier_->margin() + step * carrier_->step()) * tuning.channels],
                         std::span(video).subspan(step * carrier_->video_step(), carrier_->video_step()));
  }
  carrier_->take_losses();
  Identity demodulated{.layout = {SampleFormat::f32le}, .standard = identity_.standard};
  std::optional<PulseTrain> train = find_train(bytes_of_floats(video), demodulated);
  if (!train) {
    return {};
  }
  Fit fit = fit_of_train(bytes_of_floats(video), *train, finds_wires_, demodulated);
  const double rf_per_video = tuning.rate_hz / tuning.video_rate_hz();
  fit.period *= rf_per_video;
  if (tuning.modulation == Modulation::tape) {
    train->period = fit.period;
    train->edge = train->edge * rf_per_video + static_cast<double>(carrier_->margin());
    const SampleWindow window = window_of(bytes_of_floats(rf), demodulated.layout, {}, static_cast<double>(rf.size()));
    fit.burst = colour_under_burst_in({window, *train}, *tuning.tape.format);
  }
  if (tuning.may_have_sound()) {
    fit.sound = sound_carriers_in(Spectrum(rf, tuning.channels, 2048, 8), carrier_->tuning(),
                                  format_.standard->subcarrier_hz < 4e6);
  }
  return fit;
}

}  // namespace cvbs
