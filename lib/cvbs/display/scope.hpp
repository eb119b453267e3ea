// A waveform monitor, a vectorscope and a jitter meter's displays.
#pragma once

#include "cvbs/display/screen.hpp"
#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/dsp/stage.hpp"

namespace cvbs {

enum class ScopeMode { waveform, vector, jitter };

constexpr auto names_of(ScopeMode /*tag*/) {
  return std::to_array<Named<ScopeMode>>({
      {ScopeMode::waveform, "waveform", "Level against time"},
      {ScopeMode::vector, "vector", "V against U, with targets for 75% bars"},
      {ScopeMode::jitter, "jitter", "Time-base error: trace, needle and digits"},
  });
}

enum class Sweep { line, two_line, field };

constexpr auto names_of(Sweep /*tag*/) {
  return std::to_array<Named<Sweep>>({
      {Sweep::line, "line", "One line across the screen"},
      {Sweep::two_line, "two-line", "Two lines, with blanking in the middle"},
      {Sweep::field, "field", "One field across the screen"},
  });
}

enum class Graticule { automatic, ire, millivolts };

constexpr auto names_of(Graticule /*tag*/) {
  return std::to_array<Named<Graticule>>({
      {Graticule::automatic, "auto", "IRE for 525 lines, otherwise millivolts"},
      {Graticule::ire, "ire", "White is 100"},
      {Graticule::millivolts, "mv", "White is 700, or 714 for 525 lines"},
  });
}

struct ScopeSettings {
  ScopeMode mode = ScopeMode::waveform;
  Sweep sweep = Sweep::line;
  Graticule graticule = Graticule::automatic;
  int line = 0;  ///< The only line to show; 0 shows them all.

  bool operator==(const ScopeSettings&) const = default;
};

/// Where a scope's pictures go.
class ImageSink {
 public:
  virtual ~ImageSink() = default;
  virtual std::span<std::uint32_t> begin_image() = 0;
  virtual void end_image(double start_ns, double end_ns) = 0;
};

/// Draws one picture for each frame. Free-running input is locked first, except for the jitter display.
class Scope : public Stage {
 public:
  Scope(const StreamFormat& format, const ScopeSettings& settings, ImageSink& sink);

  /// A new mode starts afresh. Throws SettingsError, and changes nothing, for a line that the frame does not have.
  void adjust(const ScopeSettings& settings);
  void push(const Block& block) override { (lock_ ? lock_ : display_)->push(block); }
  void finish() override;
  [[nodiscard]] double latency_lines() const override {
    return display_->latency_lines() + (lock_ ? lock_->latency_lines() : 0);
  }
  [[nodiscard]] bool found_no_sync() const override { return (lock_ ? lock_ : display_)->found_no_sync(); }

 private:
  StreamFormat format_;
  ScopeSettings settings_;
  ImageSink& sink_;
  CallbackOutput to_display_;
  std::unique_ptr<Stage> display_;
  std::unique_ptr<Stage> lock_;
};

// The displays. The first two follow `settings` as it changes.
std::unique_ptr<Stage> make_waveform_display(const StreamFormat& format, const ScopeSettings& settings,
                                             ImageSink& sink);
std::unique_ptr<Stage> make_vector_display(const StreamFormat& format, const ScopeSettings& settings, ImageSink& sink);
std::unique_ptr<Stage> make_jitter_display(const StreamFormat& format, ImageSink& sink);

}  // namespace cvbs
