#include "cvbs/display/scope.hpp"

#include <fmt/core.h>

#include "cvbs/lock/genlock.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {

Scope::Scope(const StreamFormat& format, const ScopeSettings& settings, ImageSink& sink)
    : format_(format), sink_(sink), to_display_([this](const Block& block) { display_->push(block); }) {
  adjust(settings);
}

void Scope::adjust(const ScopeSettings& settings) {
  if (settings.line > format_.scan().lines) {
    throw SettingsError(fmt::format("line={} is past the frame's {} lines", settings.line, format_.scan().lines));
  }
  const bool same_display = display_ && settings.mode == settings_.mode;
  settings_ = settings;
  if (same_display) {
    return;
  }
  lock_.reset();
  if (settings.mode == ScopeMode::jitter) {
    display_ = make_jitter_display(format_, sink_);
    return;
  }
  StreamFormat shown = format_;
  if (format_.timing == Timing::free) {
    shown.timing = Timing::locked;
    shown.rate = format_.standard->grid_rate();
    lock_ = std::make_unique<Genlock>(format_, GenlockSettings{}, to_display_);
  }
  display_ =
      (settings.mode == ScopeMode::waveform ? make_waveform_display : make_vector_display)(shown, settings_, sink_);
}

void Scope::finish() {
  if (lock_) {
    lock_->finish();
  }
  display_->finish();
}

}  // namespace cvbs
