#include "cvbs/frame/framer.hpp"

namespace cvbs {
namespace {

StreamFormat once_locked(const StreamFormat& format) {
  if (format.timing != Timing::free) {
    return format;
  }
  StreamFormat locked = StreamFormat::on_grid(*format.standard, Timing::locked, format.signal);
  locked.live = format.live;
  return locked;
}

}  // namespace

Framer::Framer(const StreamFormat& format, const WindowSettings& settings, Output& output)
    : output_(output), counter_(once_locked(format), settings, output) {
  if (format.timing == Timing::free) {
    lock_ = std::make_unique<Genlock>(format, GenlockSettings{}, static_cast<Output&>(*this));
    first_ = lock_.get();
  }
}

void Framer::finish() {
  if (lock_) {
    lock_->finish();
  }
  counter_.finish();
}

double Framer::latency_lines() const { return counter_.latency_lines() + (lock_ ? lock_->latency_lines() : 0); }

}  // namespace cvbs
