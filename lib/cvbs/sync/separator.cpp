#include "cvbs/sync/separator.hpp"

namespace cvbs {
namespace {

constexpr int rewind_lines = 64;  // A search fails in the vertical interval, so the signal may have begun earlier.
constexpr double look_ahead_frames = 1.15;  // Two whole vertical syncs, even of a console's longest fields.

}  // namespace

SyncSeparator::SyncSeparator(const StreamFormat& format)
    : SyncTracker(format), stage_(format.live ? Acquisition::done : Acquisition::searching) {}

std::int64_t SyncSeparator::oldest_needed() const {
  const double line_samples = format().line_samples();
  if (!is_tracking()) {
    return floor_int(search_from_ - (rewind_lines + 3) * line_samples);
  }
  return floor_int(flywheel().position() - (format().live ? search_lines + 1 : 1) * line_samples);
}

bool SyncSeparator::found_no_sync(const SampleWindow& window) const {
  return !format().live && !has_ever_locked() && window.end() > 0;
}

bool SyncSeparator::acquire(const SampleWindow& window, const Listener& listener) {
  search(window);
  // The pass may have to search again at its very end.
  const double lines = look_ahead_frames * format().scan().lines + 2 * search_lines;
  if (stage_ == Acquisition::buffering && window.reaches(search_from_ + lines * format().line_samples())) {
    look_ahead(window, listener);
    stage_ = Acquisition::done;
  }
  return is_tracking();
}

void SyncSeparator::search(const SampleWindow& window) {
  const double line_samples = format().line_samples();
  while (stage_ == Acquisition::searching && window.reaches(search_from_ + search_lines * line_samples) &&
         search_from_ < static_cast<double>(window.end())) {
    if (const std::optional<PulseTrain> train = find_train(window, search_from_)) {
      first_train_ = *train;
      stage_ = Acquisition::buffering;
    } else {
      search_from_ += search_step_lines * line_samples;
    }
  }
}

/// Walks back from the first train, to where its pulses begin or the kept samples do.
double SyncSeparator::first_line(const SampleWindow& window) const {
  const PulseTrain& train = first_train_;
  const double begin = std::max(0.0, search_from_ - rewind_lines * format().line_samples());
  double position = train.edge;
  for (int missed = 0; position > begin;) {
    position -= train.period;
    if (const Pulse pulse = meter().measure(window, position, train.levels, train.period / format().line_samples())) {
      position = pulse.edge;
      missed = 0;
    } else if (++missed == full_confidence) {
      return position + (full_confidence - 1) * train.period;
    }
  }
  return position;
}

void SyncSeparator::look_ahead(const SampleWindow& window, const Listener& listener) {
  const double line_samples = format().line_samples();
  const PulseTrain& train = first_train_;
  adopt(train, first_line(window));

  SyncTracker ahead = static_cast<const SyncTracker&>(*this);
  const double end = search_from_ + look_ahead_frames * format().scan().lines * line_samples;
  while (ahead.flywheel().next() < end && ahead.read_line(window)) {
    if (listener) {
      listener(ahead);
    }
  }
  learn_from(ahead, train);
}

}  // namespace cvbs
