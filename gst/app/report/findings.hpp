// What the elements' messages say of a whole capture, in bounded memory.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <vector>

#include "app/cli/phrases.hpp"
#include "app/report/gallery.hpp"
#include "app/report/level_tally.hpp"
#include "app/report/series.hpp"
#include "cvbs/detect/identity.hpp"
#include "cvbs/measure/cadence.hpp"
#include "cvbs/measure/jitter_spectrum.hpp"
#include "support/programme_tally.hpp"

namespace cvbs::app {

/// Whose limits a capture is held to.
enum class SourceKind { automatic, studio, disc, tape };

constexpr auto names_of(SourceKind /*tag*/) {
  return std::to_array<Named<SourceKind>>({
      {SourceKind::automatic, "auto", "Found from the signal"},
      {SourceKind::studio, "studio", "A good studio path"},
      {SourceKind::disc, "disc", "A LaserDisc and its player in good order"},
      {SourceKind::tape, "tape", "A VHS deck in good order"},
  });
}

struct Upset {
  double start_s;
  std::optional<double> end_s;  ///< Nothing where it lasts to the end.
  std::string cause;
};

/// Of one that was stacked.
struct PlaybackUse {
  std::string path;
  double used_s;
  std::int64_t mended_words;  ///< Of digital sound.
};

class Findings {
 public:
  static constexpr std::size_t most_upsets = 2000;

  /// As part of a pipeline's description, before genlock.
  static constexpr const char* wander_meter = "jittermeasure name=wander quantity=position waveform=true";

  void take(const GstStructure& message, const std::string& element);
  /// The last frame so far ends at this time.
  void note_end(double time_s);
  /// For each frame of the range.
  void take_frame(GstBuffer* buffer, const SourceFrame& frame);
  /// The readings of one recording alone.
  [[nodiscard]] Findings part_for(const Programme::Recording& recording) const;
  /// NTSC most of which has no set-up is NTSC-J. An archive's standard is its sidecar's.
  [[nodiscard]] Identity found_identity() const;

  std::string path;  ///< Of the capture.
  SourceKind given_limits = SourceKind::automatic;
  bool is_archive = false;
  bool is_measured = false;  ///< Otherwise there are too few readings to judge by.
  bool is_decode = false;
  bool is_complete = true;
  std::optional<Identity> identity;
  std::vector<std::pair<double, Identity>> changes;  ///< Where a later recording was read in another way, in seconds.
  int adc_bits = 0;
  std::map<std::string, Series> series;  ///< By the name of the reading.
  std::vector<double> multiburst_mhz;
  std::vector<Upset> upsets;
  std::size_t upset_count = 0;
  std::vector<Upset> spells;  ///< For which an alarm of cvbsmonitor was raised.
  std::size_t spell_count = 0;
  std::vector<std::string> warnings;
  std::set<std::string> data;  ///< The kinds that the vertical interval has carried.
  double start_s = 0;          ///< Of the range that was asked for.
  std::int64_t fields = 0;
  std::int64_t locked_fields = 0;
  std::int64_t burst_locked_fields = 0;
  std::set<SoundKind> sound;  ///< On the capture's own carrier.
  int sound_channels = 0;
  bool locked = false;
  double end_s = 0;
  Series wander_detail;                       ///< Time-base error, line by line, for the first few frames.
  std::map<double, Series::Bin> spectrum_ns;  ///< By frequency in Hz.
  std::int64_t frames = 0;
  std::int64_t signal_frames = 0;
  std::int64_t progressive_frames = 0;
  std::int64_t dropouts = 0;
  std::vector<PlaybackUse> playbacks;
  CadenceMeter cadence;
  LevelTally levels;
  gst::ProgrammeTally tally;
  Gallery gallery;

 private:
  /// Adds a field of the message, if it has one, to the series of that name.
  void note(const GstStructure& message, const char* field, const std::string& name);
  void note_all(const GstStructure& message, std::initializer_list<const char*> names);
  void take_capture_event(const GstStructure& message, double time_s, double until_s);
  void take_wander(const GstStructure& message, double time_s);
  void take_lock_event(const std::string& event, double time_s);
  void take_alarm(const GstStructure& message, double time_s);
  void add_upset(Upset upset);

  std::optional<double> locked_at_s_;  ///< When lock was last found.
  bool has_recording_ = false;
  bool is_cut_ = false;
  std::int64_t wander_messages_ = 0;
};

}  // namespace cvbs::app
