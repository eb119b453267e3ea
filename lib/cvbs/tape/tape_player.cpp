#include "cvbs/tape/tape_player.hpp"

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/tape/tape_kernels.hpp"

namespace cvbs {
namespace {

constexpr int steps_between_carrier_readings = 100;

StreamFormat luma_format(const Tuning& tuning, bool live) {
  return {.standard = &tuning.tape.format->standard(), .rate = rate_fraction(tuning.video_rate_hz()), .live = live};
}

}  // namespace

TapePlayer::TapePlayer(const Tuning& tuning, Output& output, bool live)
    : tuning_(tuning),
      tape_(*tuning.tape.format),
      output_(output),
      format_(luma_format(tuning, live)),
      luma_(tuning),
      colour_(tape_, format_, luma_.video_step(), luma_.low_band_lead_s()),
      feed_(luma_.step(), luma_.margin(), 1),
      window_(format_),
      envelope_(format_),
      separator_(format_),
      tracks_(format_),
      judge_(tape_, format_, tuning.tape.speed),
      de_emphasis_(tape_.at(tuning.tape.speed).sub_emphasis, format_.scan(), format_.rate.value()),
      detail_reach_(static_cast<int>(round_int(1.3 * tuning.video_rate_hz() / tape_.luma.top_hz))),
      detail_filter_(Fir::mean(detail_reach_)),
      mender_(format_),
      luma_out_(luma_.video_step()),
      chroma_out_(luma_out_),
      smooth_(luma_out_) {
  // What was measured before counts as a few tracks.
  slope_db_.restart(tuning.tape.slope_db, tuning.tape.is_measured ? 4 : 0);
}

Tuning TapePlayer::tuning() const {
  Tuning tuning = tuning_;
  tuning.tape.slope_db = luma_.tuning().tape.slope_db;
  tuning.tape.speed = tape_.at(tuning.tape.speed).speed;
  if (depth_.count() > 0) {
    const double hz_per_level = tuning_.sync_hz / -format_.scan().sync_level;
    tuning.carrier_hz += blanking_.value() * hz_per_level;
    tuning.sync_hz = depth_.value() * hz_per_level;
    tuning.tape.is_measured = true;
  }
  return tuning;
}

double TapePlayer::time_ns(std::int64_t sample) const {
  return origin_ns_.value_or(0) + 1e9 * static_cast<double>(sample) / tuning_.video_rate_hz();
}

void TapePlayer::push(const Block& block) {
  origin_ns_ = origin_ns_.value_or(block.start_ns);
  feed_.push(block.samples, [this](const float* first, std::size_t count) { take(first, count); });
}

void TapePlayer::finish() {
  feed_.finish([this](const float* first, std::size_t count) { take(first, count); });
  window_.close();
  run();
  draw_until(window_.end(), nullptr);
  send();
}

void TapePlayer::take(const float* first, std::size_t count) {
  const auto kept = static_cast<std::int64_t>(count) / tuning_.decimation();
  if (kept == 0) {
    return;
  }
  WritableBlock video(luma_.video_step());
  luma_.demodulate(first, video.samples);
  const Block block =
      video.finish(kept, time_ns(window_.end()), time_ns(window_.end() + kept), damage_metadata(luma_.take_losses()));
  damage_.add(block, window_.end());
  window_.append(block);
  WritableBlock envelope(luma_.video_step() / TrackMeter::envelope_step);
  run_means(luma_.envelope(), TrackMeter::envelope_step, envelope.samples);
  envelope_.append(envelope.finish(0, 0));
  colour_.take(luma_.low_band());
  run();
  if (++steps_ % steps_between_carrier_readings == 0) {
    report_carrier();
  }
}

void TapePlayer::run() {
  const double past_the_end = static_cast<double>(window_.end()) + (ColourUnder::lag + 2) * format_.line_samples();
  while (separator_.advance(window_) && separator_.last().position < past_the_end) {
    add_line(separator_.last());
  }
  // The filters need a little of what follows.
  const std::int64_t first_line = lines_.empty() ? separator_.oldest_needed() : floor_int(lines_.front().zero_h);
  draw_until(std::min(first_line, window_.end() - ceil_int(format_.line_samples())), nullptr);
  send();
  const std::int64_t oldest = std::min(sent_, separator_.oldest_needed()) - ceil_int(format_.line_samples());
  window_.release_before(oldest);
  envelope_.release_before(oldest / TrackMeter::envelope_step);
  colour_.release_before(oldest);
}

void TapePlayer::add_line(const SyncLine& line) {
  judge_.add(line, window_);
  if (const std::optional<TrackMeter::Track> track = tracks_.add(line, window_, envelope_)) {
    begin_track(*track);
  }
  colour_.add(line);
  lines_.push_back({line.pulse ? line.pulse.edge : line.position, line.pulse.kind == PulseKind::horizontal});
  if (lines_.size() <= ColourUnder::lag) {
    return;
  }
  if (lines_to_switch_ > 0 && --lines_to_switch_ == 0) {
    levels_ = next_levels_;
  }
  draw_until(floor_int(lines_[0].zero_h), nullptr);
  draw_until(floor_int(lines_[1].zero_h), &lines_.front());
  lines_.pop_front();
}

void TapePlayer::begin_track(const TrackMeter::Track& track) {
  const double gain = -format_.scan().sync_level / (track.blanking - track.tip);
  next_levels_ = {static_cast<float>(gain), static_cast<float>(-gain * track.blanking)};
  lines_to_switch_ = ColourUnder::lag - TrackMeter::lines_since_switch + 1;
  blanking_.add(track.blanking);
  depth_.add(track.blanking - track.tip);
  if (track.mistracking_db) {
    mistracking_db_.add(*track.mistracking_db);
  }

  if (separator_.last().position > static_cast<double>(retuned_at_) + 5 * format_.line_samples()) {
    follow_slope(track);
  }

  judge_.judge((tuning_.carrier_hz - track.own_blanking * tuning_.sync_hz / format_.scan().sync_level) / track.speed);
  if (!tuning_.tape.speed_is_given && judge_.speed() != tuning_.tape.speed) {
    send();
    tuning_.tape.speed = judge_.speed();
    de_emphasis_ = SubDeEmphasis(tape_.at(judge_.speed()).sub_emphasis, format_.scan(), format_.rate.value());
  }
}

void TapePlayer::follow_slope(const TrackMeter::Track& track) {
  constexpr double widest_step_db = 4;
  constexpr double finest_step_db = 0.1;
  const double now_db = luma_.tuning().tape.slope_db;
  const double slope_db = luma_.slope_db_from(track.envelope_ratio, track.blanking, track.tip);
  if (std::isfinite(slope_db)) {
    slope_db_.add(std::clamp(slope_db, now_db - widest_step_db, now_db + widest_step_db));
  }
  if (std::abs(slope_db_.value() - now_db) > finest_step_db) {
    luma_.set_slope(slope_db_.value());
    retuned_at_ = window_.end();
  }
}

void TapePlayer::report_carrier() {
  Reading reading{time_ns(sent_), time_ns(sent_), {}};
  reading.add("event", "carrier");
  reading.add("level", 20 * std::log10(luma_.level() + 1e-10));
  reading.add("carrier", tuning().carrier_hz);
  reading.add("head-slope", luma_.tuning().tape.slope_db);
  reading.add("tape-speed", name_of(tuning().tape.speed));
  if (mistracking_db_.count() > 0) {
    reading.add("mistracking", mistracking_db_.value());
  }
  output_.report(reading);
}

void TapePlayer::draw_until(std::int64_t end, const Line* line) {
  for (end = std::min(end, window_.end()); drawn_ < end; line = nullptr) {
    const std::size_t count = std::min<std::size_t>(end - drawn_, chroma_out_.size());
    if (drawn_ - sent_ + count > chroma_out_.size()) {
      send();
    }
    const std::span<float> chroma = chroma_out_.span().subspan(drawn_ - sent_, count);
    if (line != nullptr) {
      colour_.draw(drawn_, tape_.at(tuning_.tape.speed).burst_gain, chroma);
    } else {
      std::ranges::fill(chroma, 0.0F);
    }
    stretches_.push_back({count, levels_, line != nullptr && line->has_sync && drawn_ == floor_int(line->zero_h)});
    drawn_ += static_cast<std::int64_t>(count);
  }
}

/// Into `luma_out_`. It reads `detail_reach_` samples beyond each end.
void TapePlayer::cancel_noise(std::span<const float> luma) {
  constexpr Interval quiet{1.2, 3.8};
  detail_filter_.apply(luma.data(), smooth_.span().first(luma.size()));
  std::size_t first = 0;
  for (const Stretch& stretch : stretches_) {
    const std::size_t start = first + round_int(quiet.start_us * format_.samples_per_us());
    const std::size_t count = round_int(quiet.length_us() * format_.samples_per_us());
    first += stretch.count;
    if (stretch.has_sync && start + count <= first) {
      canceller_.learn(luma.subspan(start, count), smooth_.data() + start);
    }
  }
  copy_samples(luma, luma_out_.data());
  canceller_.cancel(smooth_.data(), luma_out_.span().first(luma.size()));
}

void TapePlayer::send() {
  const std::size_t count = drawn_ - sent_;
  if (count == 0) {
    return;
  }
  const auto [before, after] = SubDeEmphasis::reach(format_.rate.value());
  const std::size_t wanted = detail_reach_ + count + detail_reach_;
  cancel_noise(de_emphasis_.apply(window_.read(sent_ - detail_reach_ - before, before + wanted + after))
                   .subspan(detail_reach_, count));
  std::size_t first = 0;
  for (const auto& [length, levels, has_sync] : std::exchange(stretches_, {})) {
    scale(luma_out_.data() + first, levels.gain, levels.offset, luma_out_.span().subspan(first, length));
    if (has_sync) {
      mender_.mend(luma_out_.span().subspan(first, length));
    }
    first += length;
  }
  WritableBlock both(2 * count);
  interleave_two(luma_out_.span().first(count), chroma_out_.data(), both.samples.data());
  const std::int64_t start = std::exchange(sent_, drawn_);
  output_.write(both.finish(time_ns(start), time_ns(sent_), damage_metadata(damage_.take(start, sent_))));
}

}  // namespace cvbs
