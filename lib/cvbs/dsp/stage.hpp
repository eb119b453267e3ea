// The shape that every circuit has: blocks go in; blocks and readings come out.
#pragma once

#include <functional>
#include <source_location>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "cvbs/dsp/block.hpp"

namespace cvbs {

/// Measurements of a span of time, under their public names.
struct Reading {
  using Value = std::variant<double, int, bool, std::string, std::vector<double>>;

  double start_ns = 0;
  double end_ns = 0;
  std::vector<std::pair<const char*, Value>> values;

  template <class T>
  void add(const char* name, T value) {
    values.emplace_back(name, std::move(value));
  }

  /// Null where the value was left out.
  template <class T>
  [[nodiscard]] const T* find(std::string_view name) const {
    for (const auto& [key, value] : values) {
      if (key == name) {
        return std::get_if<T>(&value);
      }
    }
    return nullptr;
  }
};

/// Words for a person, and the line of code that has them to say.
struct Remark {
  Remark(std::string words, std::source_location place = std::source_location::current())
      : text(std::move(words)), where(place) {}
  Remark(const char* words, std::source_location place = std::source_location::current()) : text(words), where(place) {}

  std::string text;
  std::source_location where;
};

enum class LogLevel {
  none,
  decisions,  ///< Each change of mind, with its reason.
  lines,      ///< Also what was measured on every line.
};

class Output {
 public:
  virtual ~Output() = default;
  virtual void write(Block block) = 0;
  virtual void report(const Reading& reading) = 0;
  /// Says, in a user's words, why the result may be wrong.
  virtual void doubt(const Remark& /*remark*/) {}
  /// Nothing is put into words for log() beyond this level.
  [[nodiscard]] virtual LogLevel log_level() const { return LogLevel::none; }
  virtual void log(LogLevel /*level*/, const Remark& /*remark*/) {}
};

/// Hands blocks and readings to functions; either may be empty.
class CallbackOutput : public Output {
 public:
  explicit CallbackOutput(std::function<void(Block)> on_block = {}, std::function<void(const Reading&)> on_reading = {})
      : on_block_(std::move(on_block)), on_reading_(std::move(on_reading)) {}

  void write(Block block) override {
    if (on_block_) {
      on_block_(std::move(block));
    }
  }
  void report(const Reading& reading) override {
    if (on_reading_) {
      on_reading_(reading);
    }
  }

 private:
  std::function<void(Block)> on_block_;
  std::function<void(const Reading&)> on_reading_;
};

class Stage {
 public:
  virtual ~Stage() = default;
  virtual void push(const Block& block) = 0;
  /// True if a block may be pushed whose samples are lazy. The stage may then write such blocks too.
  [[nodiscard]] virtual bool reads_lazily() const { return false; }
  /// Gives up all that is held back. Nothing may be pushed afterwards.
  virtual void finish() = 0;
  /// How long a live stream is held back.
  [[nodiscard]] virtual double latency_lines() const { return 0; }
  /// True if the stream was long enough to show sync and showed none.
  [[nodiscard]] virtual bool found_no_sync() const { return false; }
};

}  // namespace cvbs
