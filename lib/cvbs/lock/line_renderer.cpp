#include "cvbs/lock/line_renderer.hpp"

#include "cvbs/lock/damage.hpp"

namespace cvbs {
namespace {

constexpr double sync_lead_us = 0.3;    // Digital video's line ends so near sync that its edge may be felt.
constexpr float lowest_picture = 0.7F;  // Of sync's depth. 100% colour reaches 0.8, but only at its peaks.

}  // namespace

double video_band_hz(const Standard& standard) {
  if (standard.scan.tri_level) {
    return 16e6;
  }
  return standard.subcarrier_hz > 4e6 ? 5.9e6 : 4.7e6;
}

LineRenderer::LineRenderer(const StreamFormat& format)
    : format_(format),
      standard_(*format.standard),
      resampler_(
          Interpolator::design_for(format.rate.value(), standard_.grid_rate().value(), video_band_hz(standard_))) {}

void LineRenderer::add(const PlacedLine& line, const Warp& warp, const Place& place, const LineTracker& levels,
                       double gain) {
  const SyncLine& sync = line.tracked.sync;
  const Scan& scan = standard_.scan;
  const std::int64_t count = std::ssize(place.out) / format_.channels();
  const auto index_at = [&](double us) {
    const std::int64_t sample = round_int(line.zero_h + us * standard_.samples_per_us()) - place.first;
    return static_cast<int>(std::clamp<std::int64_t>(sample, 0, count));
  };
  const bool has_picture =
      sync.locked() && sync.numbered && scan.is_picture_line(sync.number) && format_.signal == Signal::composite;
  Job& job = jobs_.emplace_back(
      Job{.warp = warp,
          .place = place,
          .picture_start = has_picture ? index_at(scan.active().start_us) : 0,
          .picture_end = has_picture ? index_at(scan.active().end_us - sync_lead_us) : 0,
          .lowest_picture = lowest_picture * scan.sync_level - static_cast<float>(2 * sync.levels.noise * gain)});
  for (int channel = 0; channel < format_.channels(); ++channel) {
    job.levels[channel] = {static_cast<float>(gain), static_cast<float>(-gain * levels.blanking(channel))};
  }
}

void LineRenderer::resample(const SampleWindow& window, const Job& job, int channel, std::span<float> out) {
  const auto first = static_cast<double>(job.place.first);
  constexpr double tolerance_us = 1e-4;
  const std::size_t chords = job.warp.chords(standard_.line_samples(), tolerance_us * format_.samples_per_us());
  const std::size_t chord = whole_vectors((out.size() + chords - 1) / chords);
  for (std::size_t done = 0; done < out.size(); done += chord) {
    const auto part = out.subspan(done, std::min(chord, out.size() - done));
    const double from = job.warp.position(first + static_cast<double>(done));
    const double to = std::max(from, job.warp.position(first + static_cast<double>(done + part.size())));
    resampler_.resample(window, channel, from, to, part, job.levels[channel]);
  }
}

/// A mark is cut where the picture starts and ends, so that no span runs from one line's picture into another's.
void LineRenderer::carry_marks(const Job& job, std::vector<DamagedSpan>& damage) {
  const auto count = static_cast<int>(job.place.out.size()) / format_.channels();
  const auto input_at = [&](int index) {
    return round_int(job.warp.position(static_cast<double>(job.place.first + index)));
  };
  const std::array cuts{0, job.picture_start, job.picture_end, count};
  for (std::size_t part = 0; part + 1 < cuts.size(); ++part) {
    const std::int64_t first = input_at(cuts[part]);
    const std::int64_t end = input_at(cuts[part + 1]);
    for (const DamagedSpan& mark : marks_.take(first, end)) {
      const double ratio = (cuts[part + 1] - cuts[part]) / static_cast<double>(end - first);
      const auto from = static_cast<int>(floor_int(ratio * mark.first));
      const auto to = static_cast<int>(round_int(ratio * (mark.first + mark.count)));
      damage.push_back({job.place.in_block + cuts[part] + from, to - from});
    }
  }
}

void LineRenderer::render(const SampleWindow& window, std::vector<DamagedSpan>& damage) {
  constexpr float any_signal = -1e6F;
  const int channels = format_.channels();
  for (const Job& job : jobs_) {
    const std::size_t count = job.place.out.size() / channels;
    planar_.resize(channels > 1 ? job.place.out.size() : 0);
    for (int channel = 0; channel < channels; ++channel) {
      const std::span<float> samples =
          channels > 1 ? std::span(planar_).subspan(channel * count, count) : job.place.out;
      resample(window, job, channel, samples);
      const int start = job.picture_start;
      const int end = job.picture_end;
      find_damage(samples.first(start), job.place.in_block, any_signal, damage);
      find_damage(samples.subspan(start, end - start), job.place.in_block + start, job.lowest_picture, damage);
      find_damage(samples.subspan(end), job.place.in_block + end, any_signal, damage);
    }
    if (channels > 1) {
      interleave(planar_, channels, job.place.out);
    }
    if (!marks_.empty()) {
      carry_marks(job, damage);
      std::ranges::stable_sort(damage, {}, &DamagedSpan::first);
    }
  }
  jobs_.clear();
}

}  // namespace cvbs
