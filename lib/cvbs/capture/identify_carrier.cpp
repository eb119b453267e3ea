#include "cvbs/capture/identify_carrier.hpp"

#include <fmt/core.h>

#include "cvbs/capture/rate_estimate.hpp"
#include "cvbs/radio/carrier_watch.hpp"
#include "cvbs/radio/receiver.hpp"
#include "cvbs/radio/spectrum.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr double carrier_survey_lines = 900;
constexpr int lines_between_looks = 30;  // More than the vertical interval, in which no train can be seen.

/// A lead, and the samples that it is tried on.
class CarrierSurvey {
 public:
  CarrierSurvey(Bytes bytes, const CarrierLead& lead)
      : bytes_(bytes),
        lead_(lead),
        count_(std::min(lead.layout.samples_before(std::ssize(bytes)), ceil_int(carrier_survey_lines * lead.period)) /
               4 * 4),
        start_(carrier_samples(bytes, lead.layout, std::min<std::int64_t>(count_, 1 << 18))),
        spectrum_(start_, lead.layout.tuning.channels(), 4096, 64) {}

  std::optional<Identity> run() {
    Tuning tuning = lead_.layout.tuning;
    tuning.cx = lead_.layout.cx;
    if (tuning.modulation == Modulation::laserdisc && tuning.rate_hz < lowest_disc_rate_hz) {
      throw InputError(fmt::format(
          "this is a LaserDisc's RF at {:.3g} million samples a second, but {:g} million are needed to hold it",
          tuning.rate_hz / 1e6, lowest_disc_rate_hz / 1e6));
    }
    if (tuning.rate_hz < 0.99 * lowest_iq_rate_hz || tuning.rate_hz > 1.01 * highest_rate_hz) {
      return std::nullopt;
    }
    if (is_iq(tuning.modulation) && (tuning.modulation == Modulation::fm || std::abs(tuning.carrier_hz) > 10e3)) {
      tuning.spike = mean_of_iq(start_);
    }
    std::optional<Identity> found = tuning.modulation == Modulation::am ? try_sidebands(tuning) : try_tuning(tuning);
    if (!found) {
      return std::nullopt;
    }
    if (tuning.modulation == Modulation::laserdisc) {
      equalise(found->layout.tuning);
    }
    add_doubts(*found);
    return found;
  }

 private:
  /// Returns the tuning as the receiver left it.
  Tuning receive(const Tuning& tuning, const std::function<void(Block)>& on_video) const {
    CallbackOutput output(on_video);
    Receiver receiver(tuning, output);
    constexpr std::int64_t piece = 1 << 15;
    for (std::int64_t first = 0; first < count_; first += piece) {
      const Bytes rest = bytes_.subspan(lead_.layout.packing().bytes_for(first));
      receiver.push({.samples = carrier_samples(rest, lead_.layout, std::min(piece, count_ - first))});
    }
    return receiver.tuning();
  }

  std::optional<Identity> try_tuning(Tuning tuning) {
    std::vector<float> video;
    video.reserve(count_ / tuning.decimation() * tuning.interpolation());
    const Tuning followed = receive(
        tuning, [&](const Block& block) { video.insert(video.end(), block.samples.begin(), block.samples.end()); });
    const Layout& given = lead_.layout;
    const double video_per_sample = tuning.video_rate_hz() / tuning.rate_hz;
    // FM's levels were read at one polarity, and are wrong if that is.
    const Layout floats{.format = SampleFormat::f32le,
                        .rate_hz = tuning.video_rate_hz(),
                        .standard = given.standard,
                        .polarity = tuning.modulation == Modulation::am ? given.polarity : Polarity::normal,
                        .channels = 1,
                        .offset = 0};
    for (int look = 0; look < 4; ++look) {
      const auto skipped = static_cast<std::size_t>((1 + look * lines_between_looks) * lead_.period * video_per_sample);
      const Bytes rest = bytes_of_floats(std::span(video).subspan(std::min(skipped, video.size())));
      const std::vector<Candidate> candidates = detector_.look(rest, floats);
      if (candidates.empty()) {
        continue;
      }
      std::optional<Identity> found = identify(rest, candidates);
      if (found) {
        // A carrier that drifts must be tuned as it was at the start.
        tuning.carrier_hz +=
            std::abs(followed.carrier_hz - tuning.carrier_hz) < 20e3 ? followed.carrier_hz - tuning.carrier_hz : 0;
        found->layout = completed(found->layout, tuning, candidates.front().period / video_per_sample);
      }
      return found;
    }
    return std::nullopt;
  }

  /// With what the video has shown: its standard, its polarity and, from its lines, the rate.
  [[nodiscard]] Layout completed(const Layout& video, Tuning tuning, double period) const {
    Layout layout = lead_.layout;
    const Scan& scan = standard_for(video.standard).scan;
    layout.standard = video.standard;
    layout.channels = layout.capture_channels();
    if (layout.rate_hz == 0) {
      const RateEstimate rate = tuning.rate_hz == layout.header_rate_hz ? RateEstimate{tuning.rate_hz}
                                                                        : rate_from_lines(period * scan.line_rate_hz());
      layout.rate_hz = std::clamp(rate.hz, lowest_iq_rate_hz, highest_rate_hz);
      layout.rate_is_estimate = rate.is_estimate;
    }
    tuning.carrier_hz *= layout.rate_hz / tuning.rate_hz;
    tuning.sync_hz *= layout.rate_hz / tuning.rate_hz;
    tuning.rate_hz = layout.rate_hz;
    tuning.lines = scan.lines;
    tuning.inverted = tuning.inverted || video.polarity == Polarity::inverted;
    layout.polarity = tuning.inverted ? Polarity::inverted : Polarity::normal;
    layout.tuning = tuning;
    return layout;
  }

  /// The sound carriers that one side of the vision carrier may have, the strongest first, and then none.
  [[nodiscard]] std::vector<double> sounds_beside(const Tuning& tuning) const {
    std::vector<double> sounds = sound_carriers_in(spectrum_, tuning);
    // What is at 4.5 MHz may be a subcarrier at 4.43.
    sounds.push_back(0);
    sounds.resize(sounds.front() == 4.5e6 ? 2 : 1);
    return sounds;
  }

  /// The side with more beyond the vestige is tried first, and the first tuning that shows colour is taken.
  std::optional<Identity> try_sidebands(Tuning tuning) {
    const auto power_on = [&](double side) {
      const double from = (tuning.carrier_hz + side * 1.3e6) / tuning.rate_hz;
      const double to = (tuning.carrier_hz + side * 6.8e6) / tuning.rate_hz;
      return std::max(spectrum_.power(from, to) - 2 * spectrum_.floor(from, to), 1e-5 * spectrum_.total());
    };
    const double ratio = power_on(-1) / power_on(1);
    const bool first_mirrored = ratio > 2 || (ratio > 0.5 && tuning.carrier_hz > 0.2e6);
    std::optional<Identity> grey;
    for (const bool mirrored : {first_mirrored, !first_mirrored}) {
      tuning.mirrored = mirrored;
      for (const double sound_hz : sounds_beside(tuning)) {
        tuning.sound_hz = sound_hz;
        std::optional<Identity> found = try_tuning(tuning);
        const Standard* standard = found ? &standard_for(found->layout.standard) : nullptr;
        if (standard == nullptr || (sound_hz == 4.5e6 && standard->subcarrier_hz > 4e6)) {
          continue;
        }
        if (found->colour) {
          return found;
        }
        grey = grey ? grey : found;
      }
    }
    return grey;
  }

  void equalise(Tuning& tuning) const {
    tuning.has_disc_sound = !sound_carriers_in(spectrum_, tuning).empty();
    constexpr int most_rounds = 10;
    constexpr double settled = 0.02;  // About 3% of the burst.
    for (int round = 0; round < most_rounds; ++round) {
      DiscMonitor monitor(tuning);
      receive(tuning, [&](const Block& block) { monitor.push(block); });
      monitor.finish();
      tuning.disc_sound = monitor.sound().value_or(tuning.disc_sound);
      const double before = std::exchange(tuning.optics, limited_optics(tuning.optics + monitor.optics_error()));
      if (std::abs(tuning.optics - before) < settled) {
        break;
      }
    }
  }

  /// Floats have no ends to watch, but a receiver that clipped has left many at one value.
  [[nodiscard]] double clipped_floats() const {
    if (code_step(lead_.layout.format) > 0) {
      return 0;
    }
    const auto [lowest, highest] = std::ranges::minmax(start_);
    const auto beyond = [&](float part) {
      const RangeSurvey found =
          survey_range(start_, std::lerp(lowest, highest, part), std::lerp(highest, lowest, part));
      return static_cast<double>(found.below + found.above) / static_cast<double>(start_.size());
    };
    return beyond(1e-6F) > 0.6 * beyond(0.01F) ? beyond(1e-6F) : 0;
  }

  void add_doubts(Identity& identity) const {
    const Tuning& tuning = identity.layout.tuning;
    const double needed_hz = standard_for(identity.layout.standard).subcarrier_hz + 0.3e6;
    if (const double clipped = clipped_floats(); clipped > 0.005) {
      identity.doubt = fmt::format(
          "the capture is clipped: {:.1f}% of its samples are at the receiver's limit; if you can, capture it again "
          "with less gain",
          100 * clipped);
    } else if (tuning.sound_hz == 0 && tuning.top_hz() < needed_hz) {
      identity.doubt = fmt::format(
          "the band is too narrow for colour: it holds video up to {:.1f} MHz, and colour needs {:.1f}; capture at a "
          "higher rate{}",
          tuning.top_hz() / 1e6, needed_hz / 1e6,
          tuning.modulation == Modulation::am ? ", or tune so that the carrier is nearer the edge" : "");
    }
  }

  Bytes bytes_;
  const CarrierLead& lead_;
  std::int64_t count_;  ///< Samples of each channel that are surveyed.
  std::vector<float> start_;
  Spectrum spectrum_;
  FormatDetector detector_;
};

}  // namespace

std::int64_t bytes_to_identify(std::span<const CarrierLead> leads) {
  std::int64_t size = 0;
  for (const CarrierLead& lead : leads) {
    size = std::max(size, lead.layout.byte_of(ceil_int(carrier_survey_lines * lead.period)));
  }
  return size;
}

std::optional<Identity> identify_carrier(Bytes bytes, std::span<const CarrierLead> leads) {
  for (const CarrierLead& lead : leads) {
    if (std::optional<Identity> found = CarrierSurvey(bytes, lead).run()) {
      return found;
    }
  }
  return std::nullopt;
}

}  // namespace cvbs
