// Cuts a locked stream into frames with a line counter that clears itself, and that sync re-phases only reluctantly.
#pragma once

#include "cvbs/frame/frame_assembler.hpp"
#include "cvbs/frame/metadata_source.hpp"
#include "cvbs/frame/phase_window.hpp"

namespace cvbs {

class HPhaseLock : public Stage {
 public:
  HPhaseLock(const StreamFormat& format, const WindowSettings& settings, Output& output);

  void adjust(const WindowSettings& settings);
  void push(const Block& block) override;
  void finish() override;
  [[nodiscard]] double latency_lines() const override;
  [[nodiscard]] bool found_no_sync() const override { return metadata_.found_no_sync(window_); }

 private:
  void run();
  bool start();
  void set_phase(double zero_h);
  [[nodiscard]] double expected_zero_h() const;
  void phase_line();
  void follow_number(const LineRecord& record);
  void write_line(int length);
  [[nodiscard]] Reading event(const char* name, std::int64_t shift) const;

  StreamFormat format_;
  const Standard& standard_;
  WindowSettings settings_;
  Output& output_;
  SampleWindow window_;
  MetadataSource metadata_;
  PhaseWindow phase_window_;
  FrameAssembler assembler_;

  bool started_ = false;
  bool locked_ = false;
  std::int64_t line_start_ = 0;  ///< Where the counter next clears.
  std::int64_t missing_lines_ = 0;
  int number_ = 1;
  double centre_ = 0;               ///< Of the window, from where the standard puts 0H, in samples.
  std::optional<LineRecord> line_;  ///< Phased, and waiting for its samples.
};

}  // namespace cvbs
