#pragma once

#include <string>

#include "cvbs/generate/encoder.hpp"
#include "cvbs/picture/frame_stage.hpp"

namespace cvbs {

struct InserterSettings {
  /// Line numbers for the signals in their usual order, with 0 to leave one out. Empty means the usual lines.
  std::string lines;
};

class TestLineInserter : public FrameStage {
 public:
  TestLineInserter(const StreamFormat& format, const InserterSettings& settings, Output& output);

  /// Throws SettingsError, and changes nothing, for lines that cannot carry a test signal.
  void adjust(const InserterSettings& settings);

 private:
  void take(const FrameView& frame) override;
  void draw(std::size_t signal);
  void draw_staircase_line(bool with_modulated_pulse, bool with_chroma);
  void draw_multiburst();

  Output& output_;
  std::vector<int> lines_;
  BasebandLine line_;
};

}  // namespace cvbs
