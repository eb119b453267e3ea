#pragma once

#include "cvbs/frame/h_phase_lock.hpp"
#include "cvbs/lock/genlock.hpp"

namespace cvbs {

/// Frames from samples of any timing. The line counter counts samples of the grid, so free ones are locked first.
class Framer : public Stage, private Output {
 public:
  Framer(const StreamFormat& format, const WindowSettings& settings, Output& output);

  void adjust(const WindowSettings& settings) { counter_.adjust(settings); }
  void push(const Block& block) override { first_->push(block); }
  void finish() override;
  [[nodiscard]] double latency_lines() const override;
  [[nodiscard]] bool found_no_sync() const override { return first_->found_no_sync(); }

 private:
  // What the lock gives. Its readings are not the counter's, and are left out.
  void write(Block block) override { counter_.push(block); }
  void report(const Reading& /*reading*/) override {}
  void doubt(const Remark& remark) override { output_.doubt(remark); }
  [[nodiscard]] LogLevel log_level() const override { return output_.log_level(); }
  void log(LogLevel level, const Remark& remark) override { output_.log(level, remark); }

  Output& output_;
  HPhaseLock counter_;
  std::unique_ptr<Genlock> lock_;
  Stage* first_ = &counter_;
};

}  // namespace cvbs
