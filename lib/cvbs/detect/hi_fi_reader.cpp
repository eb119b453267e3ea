#include "cvbs/detect/hi_fi_reader.hpp"

#include <fmt/core.h>

#include "cvbs/capture/sample_rates.hpp"
#include "cvbs/detect/carrier_words.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/radio/spectrum.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr std::int64_t hi_fi_look_bytes = 3 << 18;
constexpr double lowest_hi_fi_rate_hz = 4e6;

bool has_steady_band(std::span<const float> samples, double centre, double reach) {
  const int decimation = std::max(static_cast<int>(0.3 / reach), 1);
  BandSelector selector({1, 1, decimation, 3 / reach, 1024});
  if (samples.size() < 2 * selector.margin() + std::size_t{1024} * decimation) {
    return false;
  }
  selector.tune([&](double cycles) { return pass_band(cycles - centre, -reach, reach); });
  ComplexRow band(1024);
  selector.select(&samples[selector.margin()], band);
  Row sizes(band.re.size());
  magnitudes(band.in(), sizes.span());
  float size = 0;
  run_means(sizes.data(), sizes.size(), {&size, 1});
  return dot(sizes.span(), sizes.data()) / static_cast<double>(sizes.size()) < 1.1 * square(size);
}

/// In cycles a sample.
std::optional<std::array<double, 2>> carriers_in(std::span<const float> samples) {
  const Spectrum spectrum(samples, 1, 4096, 64);
  // Half of the power is below a place in one of them, or between them.
  const double middle = spectrum.median(0.003, 0.5);
  for (double between : {middle, middle * 1.14, middle / 1.14}) {
    std::array<double, 2> pair{};
    for (int round = 0; round < 2; ++round, between = std::midpoint(pair[0], pair[1])) {
      pair = {spectrum.median(0.74 * between, between), spectrum.median(between, 1.26 * between)};
    }
    const double reach = 0.48 * (pair[1] - pair[0]);
    if (std::abs(pair[1] / pair[0] - 1.297) < 0.04 &&
        spectrum.power(0.74 * between, 1.26 * between) > 0.5 * spectrum.power(0.003, 0.5) &&
        has_steady_band(samples, pair[0], reach) && has_steady_band(samples, pair[1], reach)) {
      return pair;
    }
  }
  return std::nullopt;
}

std::optional<HiFiIdentity> with_rate(HiFiIdentity identity, std::array<double, 2> carriers, const Hints& hints) {
  const double said_hz = hints.rate_hz > 0 ? hints.rate_hz : hints.stated.rate_hz;
  std::optional<HiFiIdentity> best;
  double least_misfit = HUGE_VAL;
  for (const int lines : {525, 625}) {
    const auto& [left, right] = TapeSoundFormat::hi_fi(lines).carrier_hz;
    const double by_carriers_hz = (left[0] + right[0]) / (carriers[0] + carriers[1]);
    // Each carrier may be 10 kHz off.
    const std::vector<double> known = known_rates_near(by_carriers_hz, 0.01);
    identity.lines = lines;
    identity.rate_hz = said_hz > 0 ? said_hz : known.empty() ? by_carriers_hz : known.front();
    const double off = identity.rate_hz / by_carriers_hz - 1;
    const double misfit = square((carriers[1] / carriers[0] * left[0] / right[0] - 1) / 0.006) +
                          (said_hz == 0 && known.empty() ? 5 : square(off / 0.005));
    const bool is_allowed = hints.standard == StandardId::automatic || standard_for(hints.standard).scan.lines == lines;
    if (is_allowed && std::abs(off) < 0.025 && misfit < least_misfit && identity.rate_hz >= lowest_hi_fi_rate_hz &&
        identity.rate_hz <= highest_rate_hz) {
      least_misfit = misfit;
      best = identity;
    }
  }
  return best;
}

}  // namespace

std::string HiFiIdentity::describe() const {
  return fmt::format("VHS Hi-Fi of {} lines at {:.9g} samples a second, as {}{}", lines, rate_hz,
                     name_of(layout.format), layout.channels > 1 ? fmt::format(", on channel {}", channel) : "");
}

std::optional<HiFiIdentity> find_hi_fi(Bytes bytes, const Hints& hints) {
  constexpr std::size_t fewest_bytes = 1 << 16;
  const Hints said = hints.as_stated();
  std::optional<SampleLayout> layout;
  if (said.format != SampleFormat::automatic) {
    layout = {said.format, said.least_channels(), std::max<std::int64_t>(said.offset, 0) % said.alignment()};
  } else if (bytes.size() >= fewest_bytes) {
    layout = guess_carrier_words(bytes, said).real;
  }
  const int last = said.channel >= 0 ? said.channel : layout.value_or(SampleLayout{}).channels - 1;
  for (int channel = std::max(said.channel, 0); layout && channel <= last; ++channel) {
    std::vector<float> samples = layout->samples_in(bytes, ChannelPick::from(channel), 1 << 18);
    zero_wild_samples(samples);
    const auto carriers = samples.size() >= fewest_bytes / 2 ? carriers_in(samples) : std::nullopt;
    if (const auto found = carriers ? with_rate({*layout, channel}, *carriers, hints) : std::nullopt) {
      return found;
    }
  }
  return std::nullopt;
}

std::optional<HiFiIdentity> survey_hi_fi(const ByteSource& capture, const Hints& hints) {
  constexpr std::int64_t most_places = 16;
  const std::int64_t places = std::clamp<std::int64_t>(capture.size() / hi_fi_look_bytes, 1, most_places);
  std::optional<HiFiIdentity> found;
  for (std::int64_t place = 0; place < places && !found; ++place) {
    const std::int64_t first = capture.size() / places * place / hints.alignment() * hints.alignment();
    std::vector<std::uint8_t> bytes(hi_fi_look_bytes);
    found = find_hi_fi(capture.read(first, bytes), hints);
  }
  return found;
}

void HiFiReader::push(Bytes bytes) {
  bytes_.append(bytes);
  search();
  decode();
}

void HiFiReader::search() {
  const std::int64_t stride = hi_fi_look_bytes / hints_.alignment() * hints_.alignment();
  while (!sound_ && place_ < bytes_.end() && bytes_.reaches(place_ + stride)) {
    if (const std::optional<HiFiIdentity> found = find_hi_fi(bytes_.view(place_, stride), hints_)) {
      return begin(*found);
    }
    // The carriers may begin within the last look.
    bytes_.release_before(place_);
    place_ += stride;
  }
}

void HiFiReader::begin(const HiFiIdentity& identity) {
  place_ = identity.layout.next_packing(bytes_.first());
  Reading reading;
  reading.add("format", name_of(identity.layout.format));
  reading.add("rate", identity.rate_hz);
  reading.add("lines", identity.lines);
  reading.add("channel", identity.channel);
  output_.report(reading);
  sound_.emplace(TapeSoundFormat::hi_fi(identity.lines), identity.rate_hz, output_);
  unpacker_.emplace(Unpacker::Design{identity.layout, ChannelPick::from(identity.channel), identity.rate_hz, 0, false},
                    [this](const Block& block) { sound_->push(block); });
}

void HiFiReader::decode() {
  if (unpacker_) {
    place_ = unpacker_->unpack(bytes_, place_, bytes_.end());
    bytes_.release_before(place_);
  }
}

void HiFiReader::finish() {
  bytes_.close();
  search();
  decode();
  if (!sound_ || !unpacker_) {
    throw InputError(
        "no Hi-Fi carriers were found. Check that it is the audio heads' RF, and that any format and rate given are "
        "right");
  }
  unpacker_->flush();
  sound_->finish();
}

}  // namespace cvbs
