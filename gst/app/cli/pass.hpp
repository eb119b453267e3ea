// One pass over a capture: the pipeline as far as a tee of its frames, with their measurements and a progress line.
#pragma once

#include "app/cli/playbacks.hpp"
#include "app/cli/progress.hpp"
#include "app/cli/range.hpp"
#include "app/cli/sound.hpp"
#include "app/output/frame_log.hpp"
#include "app/report/findings.hpp"

namespace cvbs::app {

std::vector<Option> pass_options();

/// For a pass with these outputs besides its own. Throws UsageError where two have one name.
Protection protection_for(const Arguments& arguments, std::vector<std::string> inputs,
                          std::vector<std::string> outputs);

class Pass {
 public:
  struct Plan {
    Range range;
    std::string branches = "frames. ! fakesink";  ///< From the tee, which is named "frames".
    bool measures = false;
    bool makes_pictures = false;
    bool fills_time = true;
    int most_frames = 0;
    double run_in_s = 0;  ///< Before the range, besides the few frames that the picture needs.
    int own_tracks = 0;   ///< Of the capture's sound, that are embedded.
    std::optional<Sound> sound;
    int sound_rate_hz = 0;             ///< 0 keeps its own.
    std::span<const Playback> others;  ///< To be stacked.
  };

  Pass(const Arguments& arguments, const Capture& capture, const Protection& protection, Plan plan);

  /// To the end of the range, or an interrupt. The sinks have then closed their files, even if this throws.
  void run();

  [[nodiscard]] Pipeline& pipeline() { return pipeline_; }
  void warn(const std::string& text) { pipeline_.warn(capture_.path(), text); }
  /// As they stand. During the run, only the pipeline's callbacks may ask.
  Findings& findings();
  /// Where the last frame ends, on the capture's clock.
  [[nodiscard]] double position_s() const { return position_s_; }
  [[nodiscard]] double elapsed_s() const { return progress_.elapsed_s(); }

  /// Under the pipeline's guard.
  std::function<void(GstBuffer*)> on_frame;
  std::function<void(const GstStructure& fields, const std::string& element)> on_message;

 private:
  void take_frame(GstBuffer* buffer, GstCaps* caps);
  void play();
  void take_use(const GstStructure& message);

  const Capture& capture_;
  Plan plan_;
  bool keeps_pictures_;
  std::optional<FrameLog> log_;
  Findings findings_;
  Progress progress_;
  double position_s_;
  Pipeline pipeline_;
};

}  // namespace cvbs::app
