#include "cvbs/detect/video_trial.hpp"

#include <fmt/core.h>

#include "cvbs/capture/signedness.hpp"
#include "cvbs/capture/word_finder.hpp"
#include "cvbs/detect/glance.hpp"
#include "cvbs/detect/rate_estimate.hpp"
#include "cvbs/detect/trial_lock.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr double least_found_part = 0.6;  // Of lines with a pulse. Noise has none, and a signal at 10 dB nine tenths.
constexpr double line_error_at_limit = 0.01;  // A source this far off speed may really be at the limit of rate.
constexpr double outdone_points = 30;         // For a header's format, where another explains the bytes better.

bool is_tri_level(const Lead& lead) { return standard_for(lead.guess.standard).scan.tri_level; }

/// Enough for two vertical syncs, wherever in a field the trial begins.
double samples_to_try(const Lead& lead) { return (is_tri_level(lead) ? 1300 : 760) * lead.train.period; }

class VideoTrial {
 public:
  VideoTrial(Bytes bytes, const Lead& lead, const Hints& hints)
      : bytes_(bytes.first(std::min(bytes_to_try_video(lead), std::ssize(bytes)))),
        lead_(lead),
        hints_(hints),
        video_(lead.guess) {}

  Trial run(double least_points) {
    settle_signedness();
    // The count of lines is not known yet.
    video_.standard = is_tri_level(lead_) ? video_.standard : StandardId::pal;
    video_.fit = fit_of_train(bytes_, lead_.train, hints_.leaves_signal_open(), video_);
    if (!hints_.binds_format() && is_outdone(middle(), video_.layout.from_byte(middle_byte()))) {
      if (hints_.format == SampleFormat::automatic) {
        return {};
      }
      video_.prior_points -= outdone_points;
    }
    const SampleWindow window = window_of(bytes_, video_.layout, video_.pick(), samples_to_try(lead_));
    Trial trial;
    if (!follow_sync(window, trial)) {
      return trial;
    }
    const bool may_be_secam = video_.fit.burst == BurstKind::secam;
    video_.fit.sync_share = sync_.found_part;
    video_.fit.period = sync_.period;
    video_.fit.burst = burst_kind_of(standard_for(video_.standard));
    video_.has_line_count = sync_.frame_lines.has_value();
    if (video_.points() < least_points) {
      return trial;
    }
    trial.identity =
        hints_.standard == StandardId::automatic ? name_standard(window) : check_standard(window, may_be_secam);
    check_limits(*trial.identity);
    look_for_components(*trial.identity);
    return trial;
  }

 private:
  struct Colour {
    Identity identity;
    double burst_amplitude = 0;
    bool is_unmistakable = false;
  };

  /// The first look may have seen little but the noise before the picture, so the words are judged again from here on.
  [[nodiscard]] std::int64_t middle_byte() const {
    return std::min(std::ssize(bytes_), video_.layout.next_packing(std::ssize(bytes_) / 2));
  }
  [[nodiscard]] Bytes middle() const { return bytes_.subspan(middle_byte()); }

  /// A tape usually begins with black. If that wraps neither way, the reading that leaves room for a picture is taken.
  void settle_signedness() {
    constexpr double peak_in_sync_heights = 3.3;  // That of 100% bars.
    if (hints_.binds_format()) {
      return;
    }
    const SyncLevels& levels = lead_.train.levels;
    const bool lacks_room = levels.blanking > 0 && levels.blanking + peak_in_sync_heights * levels.height > 1;
    SampleFormat& format = video_.layout.format;
    const bool is_stated = hints_.format != SampleFormat::automatic;
    format = format_that_wraps_less(bytes_, video_.layout)
                 .value_or(is_stated ? hints_.format : (lacks_room ? twin_of(format) : format));
  }

  /// Returns true where the lines and fields are those of a known standard.
  bool follow_sync(const SampleWindow& window, Trial& trial) {
    // Each scan's counter distrusts the other's vertical sync, so both are tried, whatever standard was given.
    for (const StandardId scan :
         is_tri_level(lead_) ? std::vector{StandardId::hd_1125} : std::vector{StandardId::ntsc, StandardId::pal}) {
      const StreamFormat format =
          trial_format(video_.signal, scan, lead_.train.period * standard_for(scan).scan.line_rate_hz());
      sync_ = try_sync(window, format);
      if (sync_.found_part < least_found_part) {
        break;
      }
      trial.has_line_sync = true;
      // Read at twice its rate, a signal can show a train of every other pulse, but then its fields are half as long.
      const int lines = format.scan().lines;
      const bool is_last_chance = static_cast<double>(window.end()) < samples_to_try(lead_);
      const bool has_other_count = sync_.seen_twice && !is_count_of(sync_.seen_lines.value_or(lines), lines);
      if (is_count_of(sync_.frame_lines.value_or(lines), lines) && !has_other_count &&
          sync_.verticals >= (is_last_chance ? 1 : 2)) {
        return true;
      }
    }
    const std::optional<int> lines = trial.has_line_sync ? count_lines(window, lead_.train.period) : std::nullopt;
    trial.other_lines = lines && is_other_count(*lines) ? lines : std::nullopt;
    return false;
  }

  static bool is_count_of(std::int64_t count, int lines) {
    return std::abs(count - lines) <= std::int64_t{2} * field_length_range;
  }

  /// A train of every second or third pulse gives that part of the true count.
  static bool is_other_count(int count) {
    constexpr int most_pulses_missed = 12;
    for (int pulses = 2; pulses <= most_pulses_missed; ++pulses) {
      if (std::min(std::abs(count * pulses - 525), std::abs(count * pulses - 625)) <= 2 * pulses) {
        return false;
      }
    }
    return !is_count_of(count, 525) && !is_count_of(count, 625);
  }

  [[nodiscard]] RateEstimate settle_rate(StandardId standard, const SampleWindow& window) const {
    if (hints_.rate_hz > 0) {
      return {hints_.rate_hz};
    }
    const double by_lines_hz = sync_.period * standard_for(standard).scan.line_rate_hz();
    std::optional<RateEstimate> stated =
        stated_rate_if_borne_out(hints_.stated.rate_hz, by_lines_hz, is_steady(lead_.train.period, sync_.period));
    if (stated && !hints_.stated_rate_is_provisional) {
      return *stated;
    }
    const auto subcarrier = try_colour(window, trial_format(video_.signal, standard, by_lines_hz));
    // A console's line may be a whole number of cycles off the standard's, which passes for line-locked.
    if (subcarrier && subcarrier->tells_rate && (sync_.progressive || !subcarrier->line_locked)) {
      return rate_from_subcarrier(by_lines_hz, *subcarrier, sync_.progressive);
    }
    return stated ? RateEstimate{.hz = stated->hz, .is_provisional = true} : rate_from_lines(by_lines_hz);
  }

  /// The capture as one standard, with the rate that follows from that.
  [[nodiscard]] Colour try_standard(StandardId standard, const SampleWindow& window) const {
    const RateEstimate rate = settle_rate(standard, window);
    const auto subcarrier = try_colour(window, trial_format(video_.signal, standard, rate.hz));
    Colour colour{video_, subcarrier ? subcarrier->amplitude : 0, subcarrier && subcarrier->is_unmistakable};
    colour.identity.standard = standard;
    colour.identity.set_rate(rate.hz, rate.is_estimate);
    colour.identity.rate_is_provisional = rate.is_provisional;
    colour.identity.fit.burst = subcarrier ? burst_kind_of(standard_for(standard)) : BurstKind::none;
    if (rate.rival_hz > 0) {
      colour.identity.doubt = fmt::format(
          "the rate is taken as {:.9g} samples a second, but {:.9g} fits nearly as well; if hue turns along each line, "
          "give the rate",
          rate.hz, rate.rival_hz);
    }
    return colour;
  }

  /// Those that the count of lines allows, the commonest first.
  [[nodiscard]] std::vector<StandardId> standards_to_try() const {
    using enum StandardId;
    if (is_tri_level(lead_)) {
      return {hd_1125};
    }
    if (!sync_.frame_lines) {
      return {ntsc, pal, pal_m, pal_60, ntsc_443, pal_n, secam};
    }
    return *sync_.frame_lines < 575 ? std::vector{ntsc, pal_m, pal_60, ntsc_443} : std::vector{pal, pal_n, secam};
  }

  [[nodiscard]] Identity name_standard(const SampleWindow& window) const {
    // PAL-M's subcarrier is so near NTSC's that each shows the other's burst at full size.
    constexpr double clearly_stronger = 1.2;
    const std::vector<StandardId> standards = standards_to_try();
    Colour best = try_standard(standards.front(), window);
    for (const StandardId standard : std::span(standards).subspan(1)) {
      Colour colour = try_standard(standard, window);
      if (colour.is_unmistakable || colour.burst_amplitude > clearly_stronger * best.burst_amplitude) {
        best = std::move(colour);
      }
    }
    if (!best.identity.has_colour() && !sync_.frame_lines && !is_tri_level(lead_)) {
      best.identity.doubt =
          "with no burst and less than a frame to count, this could be 625 lines as well as 525; give the standard if "
          "it is pal";
    }
    return best.identity;
  }

  /// SECAM's porch can pass for a PAL burst.
  [[nodiscard]] Identity check_standard(const SampleWindow& window, bool may_be_secam) const {
    const Standard& given = standard_for(hints_.standard);
    Identity identity = try_standard(given.id, window).identity;
    // A cut can leave any number of lines between two vertical syncs, so only the other system's own count tells.
    const int other_lines = given.scan.lines == 525 ? 625 : 525;
    const bool wrong_count =
        sync_.frame_lines && std::abs(*sync_.frame_lines - other_lines) <= 3 && !is_tri_level(lead_);
    if (identity.has_colour() && !wrong_count && !(may_be_secam && given.scan.lines == 625)) {
      return identity;
    }
    const Identity likely = name_standard(window);
    if (wrong_count && (likely.has_colour() || !identity.has_colour())) {
      identity.refusal = fmt::format("the standard was given as {}, but the signal has {} lines; it looks like {}",
                                     given.name(), other_lines, name_of(likely.standard));
    } else if (likely.has_colour() &&
               (!identity.has_colour() || standard_for(likely.standard).colour != given.colour)) {
      identity.doubt = fmt::format("the standard was given as {}, but the burst is that of {}, so {}", given.name(),
                                   name_of(likely.standard),
                                   identity.has_colour() ? "the colour will be wrong" : "there will be no colour");
    }
    return identity;
  }

  /// The first lines may have had no colour.
  void look_for_components(Identity& identity) const {
    if (!hints_.leaves_signal_open() || identity.signal != Signal::composite || identity.has_colour() ||
        identity.channels[0] + 2 >= identity.layout.channels || !identity.refusal.empty()) {
      return;
    }
    Glancer glancer(identity, true);
    for (std::int64_t place = 0; place < std::ssize(bytes_); place += 2 * glancer.bytes_wanted()) {
      const std::int64_t first = std::min(identity.layout.next_packing(place), std::ssize(bytes_));
      if (glancer.glance(bytes_.subspan(first)).signal == Signal::y_pb_pr) {
        identity.fit.signal = identity.signal = Signal::y_pb_pr;
      }
    }
  }

  void check_limits(Identity& identity) const {
    const double nearest_hz = std::clamp(identity.rate_hz, lowest_rate_hz, highest_rate_hz);
    if (hints_.format == SampleFormat::automatic &&
        has_rough_lanes(middle(), identity.layout.from_byte(middle_byte()), identity.channels[0])) {
      identity.refusal =
          "there is video sync, but no known sample format explains the rest of the bytes; give the format, the "
          "channels and the offset, or convert the samples to plain words";
    } else if (std::abs(nearest_hz / identity.rate_hz - 1) > line_error_at_limit) {
      identity.refusal =
          fmt::format("the capture looks like {}, which is outside the {:g} to {:g} million that can be decoded",
                      identity.describe(), lowest_rate_hz / 1e6, highest_rate_hz / 1e6);
    }
    identity.rate_hz = nearest_hz;
  }

  Bytes bytes_;
  const Lead& lead_;
  const Hints& hints_;
  Identity video_;
  SyncTrial sync_;
};

}  // namespace

std::int64_t bytes_to_try_video(const Lead& lead) { return lead.guess.layout.byte_of(ceil_int(samples_to_try(lead))); }

Trial try_video(Bytes bytes, const Lead& lead, const Hints& hints, double least_points) {
  return VideoTrial(bytes, lead, hints).run(least_points);
}

}  // namespace cvbs
